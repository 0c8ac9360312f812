import { expect, test } from "bun:test";
import { createCallPath } from "../../src/core/call.ts";
import { createCatalog } from "../../src/core/catalog.ts";
import { runCli } from "../support/cli.ts";
import { captureLog, failureOf } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject } from "../support/project.ts";

const holding = (a) => ({ type: "object", properties: { a } });

/** A tool that gives back its arguments, or else `structuredContent`. */
function setUp(remote, definition, structuredContent) {
  const call = (args) => ({ content: [], structuredContent: structuredContent ?? args });
  const listing = { tools: [{ definition, call }] };
  const catalog = createCatalog({ info: { label: "s", remote }, list: () => listing });
  const path = createCallPath(catalog);
  return {
    call: async (args, surface = "cli") => path.call(definition.name, args, { surface }),
    validate: (args) => path.validate(catalog.load().tools[0], args),
  };
}

test("a server gets a call that is in doubt, with one warning however often it is made", async () => {
  using log = captureLog();
  const schema = holding({ type: "string", format: "date-time" });
  const { call, validate } = setUp(true, { name: "plan", inputSchema: schema, outputSchema: schema });
  const args = { a: "2024-01-01T10:00:00" };
  expect([await validate(args), log.text()]).toEqual([[], ""]);
  for (let round = 0; round < 3; round++) expect(await call(args)).toMatchObject({ isError: false });
  expect(log.text().trim().split("\n")).toEqual([
    expect.stringContaining(
      'input schema of plan, at /properties/a/format: the value is not in the format "date-time"',
    ),
    expect.stringContaining("output schema of plan"),
  ]);
  expect(await failureOf(call({ a: 1 }))).toMatchObject({ code: "invalid_arguments" });
  expect(await failureOf(call(args, "check"))).toMatchObject({ code: "invalid_arguments" });
});

test("a habit in every property gives three warnings", async () => {
  using log = captureLog();
  const properties = Object.fromEntries([..."abcdef"].map((name) => [name, { type: "STRING" }]));
  await setUp(true, { name: "shout", inputSchema: { type: "object", properties } }).call({ a: "x" });
  expect(log.text().trim().split("\n")).toHaveLength(3);
});

test.each([[{ pattern: "\\X" }], [{ $ref: "#/$defs/missing" }], [{ maximum: null }], [{ format: "date" }]])(
  "a module does not run past %j",
  async (a) => {
    const { call } = setUp(false, { name: "guarded", inputSchema: holding(a) });
    expect(await failureOf(call({ a: "X" }))).toMatchObject({ code: "invalid_arguments" });
  },
);

test("PHP's [] for every empty object leaves a tool that works, and check --run still minds", async () => {
  using log = captureLog();
  const outputSchema = { type: "object", properties: [] };
  const { call } = setUp(true, { name: "php", inputSchema: [], annotations: [], outputSchema }, []);
  expect(await call({})).toMatchObject({ isError: false, structuredContent: {} });
  expect(log.text()).toMatch(/any arguments are sent.*\[\] for an empty object/s);
  expect(await call({}, "check")).toMatchObject({ isError: true });
});

test("an error about arguments names --no-validate, where that would work", async () => {
  const tools = [{ name: "t", inputSchema: holding({ type: "integer", minimum: 1 }) }];
  using mock = startMock("http", (tools) => ({ "tools/list": () => ({ tools }) }), { data: tools });
  const cwd = createProject({ "tools.ts": `export default [{ ...${JSON.stringify(tools[0])}, execute() {} }];` });
  const runs = [
    [...mock.args, "t", "a=0"],
    [...mock.args, "t", "a=x"],
    ["tools.ts", "t", "a=0"],
  ];
  const outcomes = await Promise.all(runs.map((words) => runCli(["call", ...words], { cwd })));
  expect(outcomes.map(({ code, stderr }) => [code, stderr.includes("--no-validate")])).toEqual([
    [45, true],
    [45, true],
    [45, false],
  ]);
});
