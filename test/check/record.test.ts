import { describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { saveCases } from "../../src/check/record/file.ts";
import { toCase } from "../../src/check/record/to-case.ts";
import { findDifference, toPattern } from "../../src/check/record/volatile.ts";
import { readCases } from "../../src/check/smoke/cases.ts";
import { findUnmet } from "../../src/check/smoke/expect.ts";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";

const text = (value, isError) => ({ content: [{ type: "text", text: value }], isError });
const data = (structuredContent) => ({ content: [], structuredContent });
const TOOL = { name: "t", inputSchema: { type: "object" } };
const UUID = "123e4567-e89b-42d3-a456-426614174000";

function expectationOf(outcome, second, { input = {}, run = "fresh", definition = TOOL } = {}) {
  return toCase({ definition, input, outcome, second: second && { outcome: second, run } }).written.expect;
}

describe("a recorded expectation", () => {
  const now = new Date();

  test.each([
    ["a member that differs", data({ a: 1, n: 1 }), data({ a: 1, n: 2 }), { result: { a: 1 } }],
    ["a list with an item that differs", data({ a: 1, l: [1] }), data({ a: 1, l: [2] }), { result: { a: 1 } }],
    ["a member of a list's item", data([{ a: 1, n: 1 }]), data([{ a: 1, n: 2 }]), { result: [{ a: 1 }] }],
    ["keys that are ids", data({ a: 1, m: { x: 1 } }), data({ a: 1, m: { y: 1 } }), { result: { a: 1 } }],
    ["a member of JSON in a text", text('{"a":1,"n":1}'), text('{"a":1,"n":2}'), { result: { a: 1 } }],
    [
      "a word",
      text("Order k-17 is ready\nThanks"),
      text("Order k-52 is ready\nThanks"),
      { contains: ["Order", "is ready", "Thanks"] },
    ],
    [
      "a word of an error",
      text("No row 7 here", true),
      text("No row 9 here", true),
      { error: "No row", contains: ["here"] },
    ],
  ])("leaves out %s", (_name, first, second, expected) => {
    expect(expectationOf(first, second)).toEqual(expected);
  });

  test.each([
    now.toISOString(),
    now.toISOString().slice(0, 10),
    now.toUTCString(),
    now.toLocaleTimeString("en-US"),
    now.getTime(),
    Math.round(now.getTime() / 1000),
    "took 3 ms",
    join(process.cwd(), "file"),
  ])("leaves out %p, although a second run has it too, unless it only repeats the input", (value) => {
    const result = data({ a: 1, value });
    expect(expectationOf(result, result)).toEqual({ result: { a: 1 } });
    if (typeof value === "string") expect(expectationOf(result, result, { input: { value } }).result.value).toBe(value);
  });

  test("keeps an old date, and an id that outlasts the process", () => {
    const result = data({ born: "1815-12-10T10:00:00Z", ref: UUID, id: 7 });
    expect(expectationOf(result, result).result).toEqual(result.structuredContent);
    expect(Object.keys(expectationOf(result, result, { run: "same process" }).result)).toEqual(["born", "id"]);
    expect(Object.keys(expectationOf(result).result)).toEqual(["born"]);
  });

  test("has no secret, and neither has its input", () => {
    const marked = {
      type: "object",
      properties: { pin: { writeOnly: true }, codes: { items: { "x-sensitive": true } } },
    };
    const definition = { name: "t", inputSchema: marked, outputSchema: marked };
    const outcome = data({ ok: true, pin: 4711, codes: ["c1"], echo: "got hunter-two", apiKey: "k" });
    expect(toCase({ definition, input: { pin: "hunter-two", user: "ada" }, outcome })).toMatchObject({
      isMasked: true,
    });
    expect(toCase({ definition, input: { pin: "hunter-two", user: "ada" }, outcome }).written).toEqual({
      tool: "t",
      input: { pin: "[redacted]", user: "ada" },
      expect: { result: { ok: true } },
    });
  });

  test("is none for a call that works only at times", () => {
    expect(
      toCase({ definition: TOOL, input: {}, outcome: text("a"), second: { outcome: text("b", true) } }),
    ).toBeUndefined();
  });

  test("is met by both of the runs that it was made from", () => {
    const random = createRandom(16);
    const words = ["a", "bb", "7", "x-1", "\n", " ", "é😀", "{", "[1]", UUID, now.toISOString(), "null", '"'];
    const value = (depth) =>
      random.pick([
        () => Array.from({ length: random.int(0, 5) }, () => random.pick(words)).join(""),
        () => random.pick([null, true, 1, 2, 2n ** 60n]),
        () => (depth > 2 ? 0 : Array.from({ length: random.int(0, 2) }, () => value(depth + 1))),
        () => (depth > 2 ? 0 : { a: value(depth + 1), [random.pick(["b", "c"])]: value(depth + 1) }),
      ])();
    for (let round = 0; round < 2_000; round++) {
      const [a, other] = [value(0), value(0)];
      const b = random.int(0, 2) === 0 ? a : other;
      const pattern = toPattern(a, b, { input: {}, secondRun: "same process" });
      expect([a, b, findDifference(pattern, a), findDifference(pattern, b)]).toEqual([a, b, undefined, undefined]);
      const [first, second] = [a, b].map((one) => (typeof one === "string" ? text(one) : data({ one })));
      const { result, contains = [] } = expectationOf(first, second) ?? {};
      expect([a, b, ...[first, second].map((one) => findUnmet({ result, contains, error: false }, one))]).toEqual([
        a,
        b,
        undefined,
        undefined,
      ]);
    }
  });
});

describe("a file of cases", () => {
  const recorded = (name, input, result) => ({ written: { name, tool: "t", input, expect: { result } }, sent: input });

  test.each([
    ["new.yaml", undefined, 0],
    ["new.json", undefined, 0],
    ["a.yml", "# mine\n", 0],
    ["a.yaml", "# mine\r\n- tool: t # mine\r\n", 1],
    ["a.yaml", "\ufeffcases: # mine\n  - {tool: t}\n", 1],
    ["a.yaml", "# mine\ncases:\n", 0],
    ["a.json", '// mine\n{"cases": [{"tool": "t"},]}', 1],
    ["a.json", "[] // mine", 0],
  ])("%s with %j gets a case, with every digit, and keeps its comments", async (name, content, count) => {
    const path = join(createProject(content === undefined ? {} : { [name]: content }), name);
    const input = { id: 2n ** 60n, zip: "00420", on: "yes", text: "a\n b\n" };
    await saveCases(path, [recorded(undefined, input, "null")], "append");
    const cases = await readCases(path);
    expect([cases.length, cases.at(-1).input, cases.at(-1).expect.result]).toEqual([count + 1, input, "null"]);
    const saved = readFileSync(path, "utf8");
    expect([saved.split("mine").length, saved.includes("\r\n")]).toEqual([
      (content ?? "").split("mine").length,
      (content ?? "").includes("\r\n"),
    ]);
  });

  test.each(["yaml", "json"])(
    "in %s, recording again updates by name or by call, and adds the rest",
    async (extension) => {
      const path = join(createProject(), `cases.${extension}`);
      await saveCases(
        path,
        [recorded("a", { n: 1 }, 1), recorded(undefined, { n: 2 }, 2), recorded("kept", {}, 0)],
        "update",
      );
      await saveCases(
        path,
        [recorded("b", { n: 1 }, 3), recorded(undefined, { n: 2 }, 4), recorded("a", { n: 5 }, 5)],
        "update",
      );
      const cases = (await readCases(path)).map(({ title, input, expect }) => [title, input.n, expect.result]);
      expect(cases).toEqual([
        ["a", 5, 5],
        [undefined, 2, 4],
        ["kept", undefined, 0],
        ["b", 1, 3],
      ]);
    },
  );
});

const moduleWith = (greet, extra = "") => `import { appendFileSync } from "node:fs";
  const boot = Math.random();
  const inputSchema = { type: "object", properties: { name: { type: "string" }, loud: { type: "boolean" } }, required: ["name"] };
  export default [
    { name: "greet", description: "Greets.", inputSchema, annotations: { readOnlyHint: true },
      execute: ({ name, loud }) => ({ at: new Date().toISOString(), id: crypto.randomUUID(), boot, ...(${greet}) }) },
    { name: "write", description: "Writes.", inputSchema: { type: "object" }, ${extra}
      execute: () => (appendFileSync("writes", "x"), "done") },
  ];`;
const HELLO = '{ text: "Hello " + name }';

describe("the commands", () => {
  test("check --record saves cases that pass, and that fail once the result changes", async () => {
    const cwd = createProject({ "tools.ts": moduleWith(HELLO) });
    const recording = await runCli(["check", "tools.ts", "--generate", "--record", "cases.yaml"], { cwd });
    const cases = await readCases(join(cwd, "cases.yaml"));
    expect(recording).toMatchObject({
      code: 0,
      stderr: expect.stringContaining(`Saved ${cases.length} cases to cases.yaml.`),
    });
    for (const { input, expect: wanted } of cases) expect(wanted.result).toEqual({ text: `Hello ${input.name}` });
    expect((await runCli(["check", "tools.ts", "--cases", "cases.yaml"], { cwd })).code).toBe(0);
    writeFileSync(join(cwd, "tools.ts"), moduleWith('{ text: "Hi " + name }'));
    expect((await runCli(["check", "tools.ts", "--cases", "cases.yaml", "--case", cases[0].title], { cwd })).code).toBe(
      1,
    );
  });

  test("call --save-case adds one, runs a tool that writes only once, and not at all for a wrong file", async () => {
    const cwd = createProject({ "tools.ts": moduleWith(HELLO), "package.json": '{"name":"mine"}' });
    const save = (file, ...words) => runCli(["call", "--save-case", file, "tools.ts", ...words], { cwd });
    expect([(await save("package.json", "write")).code, (await save("tools.ts", "write")).code]).toEqual([47, 2]);
    expect((await save("cases.json", "write")).stdout).toBe("done");
    await save("cases.json", "greet", "name=Ada");
    expect(JSON.parse(readFileSync(join(cwd, "cases.json"), "utf8"))).toMatchObject([
      { tool: "write", input: {}, expect: { result: "done" } },
      { tool: "greet", input: { name: "Ada" }, expect: { result: { text: "Hello Ada" } } },
    ]);
    expect(readFileSync(join(cwd, "writes"), "utf8")).toBe("x");
    expect((await runCli(["check", "tools.ts", "--record", "cases.json"], { cwd })).code).toBe(2);
  });

  const diff = async (newer, flags, files = {}) => {
    const cwd = createProject({ "old.ts": moduleWith(HELLO), "new.ts": newer, ...files });
    const { code, stdout, stderr } = await runCli(["diff", "old.ts", "new.ts", ...flags], { cwd });
    return { code, stderr, cwd, changes: stdout && JSON.parse(stdout).changes };
  };

  test("diff --generate sees no change in times and ids, and calls no tool that writes", async () => {
    const { code, changes, stderr, cwd } = await diff(moduleWith(HELLO), ["--generate", "--strict"]);
    expect([code, changes, await Bun.file(join(cwd, "writes")).exists()]).toEqual([0, [], false]);
    expect(stderr).toMatch(/Not called, since it is not marked read-only: write\.\n.*Compared the results of [1-9]/s);
  });

  test("a call that now fails is breaking, another result is unknown, and each has its input and both results", async () => {
    const { code, changes } = await diff(moduleWith('loud ? name.nothing.here : { text: "Hi " + name }'), [
      "--generate",
    ]);
    expect(code).toBe(1);
    expect(changes).toMatchObject([
      {
        tool: "greet",
        verdict: "breaking",
        call: {
          input: { loud: true },
          before: expect.stringContaining("Hello"),
          after: expect.stringMatching(/^an error: /),
        },
      },
      {
        verdict: "unknown",
        message: expect.stringContaining("/text differs"),
        call: { input: { name: "" }, after: expect.stringContaining("Hi") },
      },
    ]);
  });

  test("diff --cases needs approval as check does, and takes no cases that were written for check", async () => {
    const [newer, files] = [
      moduleWith(HELLO, "annotations: { requiresApproval: true },"),
      { "c.yaml": "- tool: write" },
    ];
    expect((await diff(newer, ["--cases", "c.yaml"], files)).code).toBe(46);
    const approved = await diff(newer, ["--cases", "c.yaml", "--yes"], files);
    expect(readFileSync(join(approved.cwd, "writes"), "utf8")).toBe("xx");
    const configured = await diff(newer, [], { ...files, "toolpane.yaml": "cases: c.yaml" });
    expect(await Bun.file(join(configured.cwd, "writes")).exists()).toBe(false);
    expect((await diff(newer, ["--cases", "c.yaml"], { "c.yaml": "- tool: wrote" })).code).toBe(44);
  });
});
