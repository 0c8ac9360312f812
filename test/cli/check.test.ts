import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { tool, withProperty } from "../support/definitions.ts";
import { createProject } from "../support/project.ts";

async function run(files, ...args) {
  const cwd = typeof files === "string" ? files : createProject(files);
  const result = await runCli(args, { cwd });
  const report = result.stdout.startsWith("{") ? JSON.parse(result.stdout) : undefined;
  return { ...result, cwd, report, found: report?.findings?.map((f) => `${f.severity} ${f.rule} ${f.tool}`) };
}

const check = (tools, ...args) => run({ "t.json": { tools } }, "check", "t.json", ...args);

/** A stdio server that sends these pages as they are. */
const server = (pages) => `
const pages = ${JSON.stringify(pages)};
for await (const line of console) {
  const { id, method, params } = line ? JSON.parse(line) : {};
  if (id === undefined) continue;
  const info = { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo: { name: "s", version: "1" } };
  const result = { initialize: info, "tools/list": pages[params?.cursor === undefined ? 0 : 1] }[method];
  console.log(JSON.stringify({ jsonrpc: "2.0", id, ...(result ? { result } : { error: { code: -32601, message: "no" } }) }));
}`;

const MODULE = `import { writeFileSync } from "node:fs";
const inputSchema = { type: "object", properties: { a: { type: "integer" } } };
const outputSchema = { type: "object", properties: { total: { type: "integer" } }, required: ["total"] };
const reader = { inputSchema, outputSchema, annotations: { readOnlyHint: true }, examples: [{ input: { a: 1 } }] };
export default [
  { ...reader, name: "double", description: "Does double.", execute: ({ a }) => ({ total: a * 2, more: true }) },
  { ...reader, name: "wrong", description: "Does wrong.", execute: () => ({ total: "x" }) },
  { ...reader, name: "quota", description: "Does quota.", execute: () => ({ isError: true, content: [{ type: "text", text: "quota" }], structuredContent: { code: 9 } }) },
  { ...reader, name: "wipe", description: "Does wipe.", annotations: { destructiveHint: true }, execute: () => (writeFileSync("wiped", ""), { total: 0 }) },
];`;

describe("check", () => {
  test("a sound list passes, with a line for each host and the cost in tokens", async () => {
    const { code, report, stderr } = await check([tool({ name: "a.b" })]);
    expect([code, stderr]).toEqual([0, ""]);
    expect(report).toMatchObject({ ok: true, tools: 1, findings: [], tokens: { largest: [{ tool: "a.b" }] } });
    expect(report.hosts).toHaveLength(8);
    expect(report.hosts[0]).toEqual({ host: "openai", refused: 1, refusesList: false, rules: ["openai/name"] });
  });

  test("a named host fails it, once for a rule that two hosts share", async () => {
    const { code, found } = await check([tool({ name: "a.b" })], "--host", "openai", "--host", "openai-strict");
    expect([code, found]).toEqual([1, ["error openai/name a.b"]]);
    expect((await check([tool()], "--host", "opnai")).stderr).toContain('Did you mean "openai"?');
  });

  test("a warning fails it only under --strict", async () => {
    const tools = [tool({ description: "" })];
    expect([(await check(tools)).code, (await check(tools, "--strict")).code]).toEqual([0, 1]);
  });

  test("no tools, a repeated name and a nameless tool are errors", async () => {
    expect(await check([])).toMatchObject({ code: 1, found: ["error no-tools "] });
    const { found } = await check([tool(), tool(), tool({ name: "" })]);
    expect(found).toEqual(["error name-duplicate t", "error name-missing (tool 3)"]);
  });

  test("a finding in a JSON file has its line", async () => {
    const { report, cwd } = await check([tool({ name: "first" }), withProperty({ type: "str" })]);
    const [{ file, line }] = report.findings;
    expect(readFileSync(join(cwd, file), "utf8").split("\n")[line - 1].trim()).toBe('"type": "str"');
    expect(file).toBe("t.json");
  });

  test("a folder's broken file is an error beside the findings of the others", async () => {
    const good = 'export default [\n  {\n    name: "quiet",\n    execute: () => "",\n  },\n];';
    const { code, report } = await run(
      { "tools/a.ts": good, "tools/b.ts": 'export default [];\nthrow new Error("boom");' },
      "check",
    );
    expect(code).toBe(1);
    expect(report.findings).toMatchObject([
      { rule: "source-fault", file: "tools/b.ts", line: 2, message: expect.stringContaining("boom") },
      { rule: "description-missing", file: "tools/a.ts", line: 3 },
    ]);
  });

  test("a server's malformed tool, on a page behind an empty cursor, is one finding", async () => {
    const pages = [
      { tools: [tool()], nextCursor: "" },
      { tools: [tool({ name: "b", description: "Does more.", title: null })] },
    ];
    const { code, report, cwd } = await run({ "s.ts": server(pages) }, "check", "--", process.execPath, "s.ts");
    const findings = [{ tool: "b", path: "/title", severity: "error" }];
    expect([code, report]).toMatchObject([1, { tools: 2, findings }]);
    const sarif = await run(cwd, "check", "--format", "sarif", "--", process.execPath, "s.ts");
    expect(sarif.report.runs[0].results[0].locations[0].physicalLocation.artifactLocation.uri).toBe("s.ts");
  });

  test("toolpane.yaml sets levels, for all tools or one", async () => {
    const tools = ["a", "b", "c d"].map((name) => tool({ name, description: "" }));
    const rules = 'rules:\n  name-advice: off\n  description-missing: {a: off, b: error, "*": info}';
    const { found } = await run({ "t.json": { tools }, "toolpane.yaml": rules }, "check", "t.json");
    expect(found).toEqual(["error description-missing b", "info description-missing c d"]);
  });

  test.each([
    ["rules: {name-advise: off}", 'Did you mean "name-advice"?'],
    ["rules: {name-advice: quiet}", 'rules.name-advice must be "off"'],
    ["rules: {name-advice: {t: quiet}}", 'rules.name-advice.t must be "off"'],
  ])("%s is refused", async (config, message) => {
    const { code, stderr } = await run({ "t.json": [tool()], "toolpane.yaml": config }, "check", "t.json");
    expect([code, stderr]).toEqual([47, expect.stringContaining(message)]);
  });
});

describe("smoke calls", () => {
  const smoke = (cases, ...args) => run({ "tools.ts": MODULE, "c.json": cases }, "check", "--cases", "c.json", ...args);

  test("--run calls the examples of read-only tools and no others, even with --yes", async () => {
    const { code, report, cwd } = await run({ "tools.ts": MODULE }, "check", "--run", "--yes");
    expect([code, existsSync(join(cwd, "wiped"))]).toEqual([1, false]);
    expect(report.calls.map(({ tool, ok }) => `${tool} ${ok}`)).toEqual(["double true", "wrong false", "quota false"]);
    expect(report.findings).toMatchObject([
      { rule: "example-failed", path: "/examples/0", message: expect.stringContaining("output schema: /total") },
      { message: 'Example 1: the call failed with "quota".', file: "tools.ts", line: 8 },
    ]);
  });

  test("nothing runs unless asked", async () => {
    const { code, report } = await run({ "tools.ts": MODULE }, "check");
    expect([code, report.calls]).toEqual([0, undefined]);
  });

  test("cases pass and fail by what they expect", async () => {
    const passing = [
      { tool: "double", input: { a: 2 }, expect: { result: { total: 4 }, contains: ["total", "4"] } },
      { tool: "double", input: { a: "x" }, expect: { error: "/a must be integer" } },
      { tool: "quota", expect: { error: "quota", result: { code: 9 } } },
    ];
    const failing = [
      { tool: "double", input: { a: 2 }, expect: { result: { total: 5 } } },
      { tool: "double", input: { a: 2 }, expect: { contains: "sum" } },
      { tool: "quota", expect: { error: "denied" } },
      ...["wrong", "doubel", "wipe"].map((name) => ({ tool: name, expect: { error: true } })),
      { tool: "double", input: { a: 2 }, expect: { error: true } },
    ];
    const { code, report } = await smoke([...passing, ...failing]);
    expect([code, report.calls.map(({ ok }) => ok)]).toEqual([
      1,
      [...passing.map(() => true), ...failing.map(() => false)],
    ]);
    expect(report.findings[0]).toMatchObject({ file: "c.json", message: "Case 4: /total in the result is 4, not 5." });
    expect(report.findings[4].fix).toBe('Did you mean "double"?');
  });

  test("a destructive tool runs only with --yes", async () => {
    const outcome = async (...args) => {
      const { code, cwd } = await smoke([{ tool: "wipe" }], ...args);
      return [code, existsSync(join(cwd, "wiped"))];
    };
    expect([await outcome(), await outcome("--yes")]).toEqual([
      [1, false],
      [0, true],
    ]);
  });

  test("--run says when it has nothing to call, or cannot", async () => {
    expect((await check([tool()], "--run")).found).toEqual(["warning nothing-to-run "]);
    const runnable = tool({ annotations: { readOnlyHint: true }, examples: [{ input: {} }] });
    expect(await check([runnable], "--run")).toMatchObject({
      code: 44,
      stderr: expect.stringContaining("cannot be called"),
    });
  });
});

describe("snapshot", () => {
  test("a file and stdout get the same bytes, which check finds unchanged", async () => {
    const { stdout, cwd } = await run({ "tools.ts": MODULE }, "snapshot");
    expect(await run(cwd, "snapshot", "-o", "api/tools.json")).toMatchObject({ code: 0, stdout: "" });
    expect(readFileSync(join(cwd, "api/tools.json"), "utf8")).toBe(stdout);
    expect(await run(cwd, "check", "--against", "api/tools.json")).toMatchObject({ code: 0, report: { changes: [] } });
  });

  test("a source that half loads leaves the old snapshot alone", async () => {
    const files = { "tools/a.ts": MODULE, "tools/b.ts": "export default [", "s.json": "old" };
    const { code, cwd, stderr } = await run(files, "snapshot", "-o", "s.json");
    expect([code, readFileSync(join(cwd, "s.json"), "utf8"), stderr]).toEqual([
      44,
      "old",
      expect.stringContaining("b.ts"),
    ]);
  });

  test("it does not replace the module that it read", async () => {
    const { code, cwd } = await run({ "tools.ts": MODULE }, "snapshot", "-o", "./tools.ts");
    expect([code, readFileSync(join(cwd, "tools.ts"), "utf8")]).toEqual([2, MODULE]);
  });

  test("it holds no secret, even one that the server repeats", async () => {
    const cwd = createProject({ "s.ts": server([{ tools: [withProperty({ default: "made-up-1234" })] }]) });
    const source = ["-e", "API_KEY=made-up-1234", "--", process.execPath, "s.ts"];
    const { stderr } = await run(cwd, "snapshot", "-o", "s.json", ...source);
    expect(readFileSync(join(cwd, "s.json"), "utf8")).not.toMatch(/made-up|API_KEY|s\.ts/);
    expect(stderr).toContain("t shows a credential");
    expect((await run(cwd, "check", "--against", "s.json", ...source)).report.changes).toEqual([]);
  });
});

describe("changes", () => {
  const [wide, narrow] = [{}, { maximum: 5 }].map((bound) => [withProperty({ type: "integer", ...bound })]);
  const files = { "wide.json": wide, "narrow.json": narrow, "s.ts": server([{ tools: narrow }]) };

  test("diff fails on a break, with a witness and a place", async () => {
    const { code, report } = await run(files, "diff", "wide.json", "narrow.json");
    expect([code, report]).toMatchObject([
      1,
      { breaking: true, changes: [{ verdict: "breaking", file: "narrow.json" }] },
    ]);
    expect(report.changes[0].witness.a).toBeGreaterThan(5);
    expect(await run(files, "diff", "narrow.json", "wide.json")).toMatchObject({
      code: 0,
      report: { breaking: false },
    });
  });

  test("the new side may be a server, and check may do the comparing", async () => {
    expect((await run(files, "diff", "wide.json", "--", process.execPath, "s.ts")).report.breaking).toBe(true);
    const { code, stdout } = await run(files, "check", "narrow.json", "--against", "wide.json", "--format", "table");
    expect([code, stdout]).toEqual([1, expect.stringMatching(/Witness: \{"a":\d+\}.*1 breaking change\.\n$/s)]);
  });

  test("an unknown change fails only under --strict", async () => {
    const unreadable = (name) => [withProperty({ $ref: `https://example.com/${name}` })];
    const cwd = createProject({ "a.json": unreadable("a"), "b.json": unreadable("b") });
    const { code, report } = await run(cwd, "diff", "a.json", "b.json");
    expect([code, report.changes[0].verdict]).toEqual([0, "unknown"]);
    expect((await run(cwd, "diff", "a.json", "b.json", "--strict")).code).toBe(1);
  });

  test("a missing snapshot is an error, never a pass", async () => {
    expect(await check(wide, "--against", "gone.json")).toMatchObject({ code: 44, stdout: "" });
  });
});
