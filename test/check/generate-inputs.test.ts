import { expect, test } from "bun:test";
import { chooseTools } from "../../src/check/generate/choose.ts";
import { generateInputs, targetOf } from "../../src/check/generate/inputs.ts";
import { shrink } from "../../src/check/generate/shrink.ts";
import { isValid } from "../support/diff-trial.ts";
import { harmsIn, objectOf } from "../support/generated.ts";
import { createRandom } from "../support/random.ts";
import { randomSchema } from "../support/schema-mutation.ts";

const toolOf = (inputSchema, readOnlyHint = true) => ({ name: "t", inputSchema, annotations: { readOnlyHint } });
const inputsOf = (schema, readOnly = true, seed = 1) =>
  generateInputs(toolOf(schema, readOnly), seed).inputs.map(({ input }) => input);
const valuesOf = (name, node, readOnly = true) =>
  inputsOf(objectOf({ [name]: node }, [name]), readOnly).map((input) => input[name]);

const SEARCH = objectOf(
  {
    query: { type: "string", maxLength: 12 },
    limit: { type: "integer", minimum: 1, exclusiveMaximum: 51, default: 10 },
    order: { enum: ["new", "old", "best"] },
    tags: { type: "array", items: { type: "string" } },
    by: { oneOf: [objectOf({ id: { type: "integer" } }, ["id"]), { type: "boolean" }] },
  },
  ["query"],
);

test("the least, the fullest, each choice, bounds, empty and Unicode text, and empty lists", () => {
  const { inputs } = generateInputs(toolOf(SEARCH), 1);
  const query = "example";
  expect(inputs.slice(0, 2)).toEqual([
    { name: "least", input: { query } },
    { name: "fullest", input: { query, limit: 10, order: "new", tags: [query], by: { id: 1 } } },
  ]);
  const wanted = [
    ...["new", "old", "best"].map((order) => ({ query, order })),
    ...[1, 50].map((limit) => ({ query, limit })),
    ...[{ id: 1 }, true, false].map((by) => ({ query, by })),
    ...["", "examplexxxxx", expect.stringMatching(/日本語/)].map((text) => ({ query: text })),
    { query, tags: [] },
  ];
  for (const input of wanted) expect(inputs.map((one) => one.input)).toContainEqual(input);
  expect(new Set(inputs.map(({ name }) => name)).size).toBe(inputs.length);
});

test("a seed gives the same inputs again, and another seed others", () => {
  expect(inputsOf(SEARCH, true, 7)).toEqual(inputsOf(SEARCH, true, 7));
  expect(inputsOf(SEARCH, true, 7)).not.toEqual(inputsOf(SEARCH, true, 8));
});

test("a long enum does not crowd out the other properties", () => {
  const zone = { enum: Array.from({ length: 900 }, (_, n) => `z${n}`) };
  const first = inputsOf(objectOf({ zone, on: { type: "boolean" }, text: { type: "string" } })).slice(0, 12);
  expect(first).toEqual(expect.arrayContaining([{ on: true }, { text: "" }]));
});

test("what the schema asks of the whole input is met", () => {
  const schema = {
    ...objectOf({ a: { type: "integer" }, url: { type: "string" }, b: { type: "integer" } }),
    dependentRequired: { a: ["url"] },
    not: { required: ["a", "b"] },
  };
  expect(inputsOf(schema)).toContainEqual({ a: 0, url: "https://example.com/" });
});

test("every input for a random schema is valid", () => {
  const random = createRandom(5);
  let count = 0;
  for (let round = 0; round < 60; round++) {
    const schema = randomSchema(random);
    if (typeof schema !== "object") continue;
    const inputs = inputsOf(schema, true, round);
    expect(inputs.filter((input) => !isValid(schema, input))).toEqual([]);
    count += inputs.length;
  }
  expect(count).toBeGreaterThan(200);
});

test("a recursive schema ends", () => {
  const self = { $ref: "#/$defs/node" };
  const members = Object.fromEntries([..."abcdefgh"].map((name) => [name, self]));
  const node = { anyOf: [objectOf(members, ["a", "b"]), { type: "array", items: self }, { type: "integer" }] };
  expect(inputsOf({ ...objectOf({ tree: self }, ["tree"]), $defs: { node } })).toContainEqual({ tree: 1 });
});

test.each([
  ["count", { type: "integer", minimum: -(2 ** 53) + 1, maximum: 2 ** 53 - 1 }, 1],
  ["count", { type: "integer", maximum: 50_000, default: 20_000 }, 1],
  ["duration", { type: "number", maximum: 600, default: 10 }, 1],
])("%s %j stays small", (name, node, most) => {
  expect(Math.max(...valuesOf(name, node).map(Math.abs))).toBe(most);
});

test("huge lengths are not tried, and a long default wait is overridden", () => {
  const text = { type: "string", maxLength: 1e6 };
  const inputs = inputsOf(
    objectOf({ text, list: { type: "array", maxItems: 1e6 }, delay: { type: "number", default: 30 } }),
  );
  expect(inputs.filter((input) => JSON.stringify(input).length > 200)).toEqual([]);
  expect(inputs[0]).toEqual({ delay: 1 });
});

test.each([
  ["a", { format: "uri" }, /^https:\/\/example\.com\//],
  ["callbackURL", { default: "https://api.github.com/" }, /^https:\/\/example\.com\//],
  ["a", { pattern: "^https://[a-z.]+/v1$" }, /^https:\/\/example\.com\/v1$/],
  ["a", { description: "The URL to fetch, e.g. 'https://news.ycombinator.com'" }, /^https:\/\/example\.com\//],
  ["host", { examples: ["localhost", "db"], minLength: 1, maxLength: 30 }, /example\.com$/],
  ["a", { format: "email", examples: ["ann@gmail.com"] }, /@example\.com$/],
  ["serverIp", { default: "10.0.0.1" }, /^192\.0\.2\./],
  ["a", { format: "ipv6", default: "::1" }, /^2001:db8:/],
  ["path", { default: "/etc/passwd", examples: ["../up", "~/x", "C:\\x", "src/index.ts"] }, /^toolpane-example/],
  ["a", { description: "Folder to clean" }, /^toolpane-example/],
  ["cmd", { examples: ["rm -rf build"] }, /^toolpane-example/],
  ["pid", {}, /^4194305$/],
])("%s %j is harmless for a tool that may write", (name, keywords, pattern) => {
  const values = valuesOf(name, { type: "string", ...keywords }, false);
  expect(values.length).toBeGreaterThan(0);
  expect(values.filter((value) => !pattern.test(value))).toEqual([]);
});

test("a harmful default is never left to the tool, nor is a harmful example or enum value sent", () => {
  const schema = {
    ...objectOf({
      data: { type: "string", default: "https://raw.githubusercontent.com/a" },
      where: { enum: ["/var/log", "here", "https://github.com"] },
    }),
    examples: [{ data: "http://10.1.1.1/" }],
  };
  const inputs = inputsOf(schema);
  expect(inputs.flatMap(harmsIn)).toEqual([]);
  expect(inputs.filter(({ data }) => data === undefined)).toEqual([]);
  expect(inputs).toContainEqual({ data: "example", where: "here" });
});

test.each([
  [{ type: "string", pattern: "^/etc/" }, "without a real host or an absolute path"],
  [{ type: "string", pattern: "^https://github\\.com/" }, "without a real host or an absolute path"],
  [{ type: "string", minLength: 1e6 }, "no small input"],
  [{ $ref: "#/nowhere" }, "broken"],
])("there is no input for %j, and it says why", (node, reason) => {
  expect(generateInputs(toolOf(objectOf({ a: node }, ["a"])), 1)).toEqual({
    inputs: [],
    reason: expect.stringContaining(reason),
  });
});

test("the default or example of a marked value is never sent", () => {
  const password = { type: "string", writeOnly: true, default: "hunter2" };
  const login = { ...objectOf({ password }), default: { password: "hunter2" } };
  const schema = { ...objectOf({ login, n: { type: "integer" } }), examples: [{ login: login.default, n: 77 }] };
  expect(JSON.stringify(inputsOf(schema))).not.toContain("hunter2");
  expect(inputsOf(schema)).toContainEqual({ login: { password: "toolpane-password" }, n: 77 });
});

test("only read-only tools are chosen, unless named", () => {
  const tools = [
    { name: "read", annotations: { readOnlyHint: true } },
    { name: "guarded", annotations: { readOnlyHint: true, requiresApproval: true } },
    { name: "unmarked" },
  ];
  const choose = (named, approved) => chooseTools(tools, { named, approved });
  expect(choose([], false).skipped).toMatchObject([
    { tool: "guarded", reason: "it needs approval" },
    { tool: "unmarked", reason: "it is not marked read-only" },
  ]);
  expect(choose([], true).chosen.map(({ name }) => name)).toEqual(["read", "guarded"]);
  expect(choose(["unmarked"], false).chosen.map(({ name }) => name)).toEqual(["read", "unmarked"]);
});

test("shrinking finds the smallest input, and tries only valid and harmless ones", async () => {
  const schema = objectOf({ ...SEARCH.properties, path: { type: "string" } }, ["query", "path"]);
  const tried = [];
  const large = { query: "a 😀 b", limit: 50, order: "old", tags: ["x", "y"], path: "toolpane-example.txt" };
  const smallest = await shrink(large, targetOf(toolOf(schema, false)), async (input) => {
    tried.push(input);
    return input.limit > 17 && input.query.includes("😀");
  });
  expect(smallest).toEqual({ query: "😀", limit: 18, path: "toolpane-example" });
  expect(tried.flatMap((input) => (isValid(schema, input) ? harmsIn(input) : input))).toEqual([]);
});
