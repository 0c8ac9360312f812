import { expect, test } from "bun:test";
import { join } from "node:path";
import { createLevels } from "../../src/check/levels.ts";
import { openProjectRules } from "../../src/check/project-rules.ts";
import { runCli, startServe } from "../support/cli.ts";
import { failureOf } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";

const TOOLS = ["add", "drop"].map((name) => ({ name, description: `Does ${name}.`, inputSchema: { type: "object" } }));

const RULES = `import type { CheckRule } from "toolpane";
export default [
  {
    id: "needs-title",
    summary: "A tool has no title.",
    async tool({ title }) {
      console.log("a print");
      if (!title) return { message: "It has no title.", path: "/title", fix: "Add one." };
    },
  },
  { id: "few-tools", severity: "warning", tools: (tools) => [\`There are \${tools.length}.\`, { tool: "drop", message: "Drop it." }] },
] satisfies CheckRule[];`;

const cwd = createProject({
  "tools.json": JSON.stringify(TOOLS, null, 2),
  "other.json": JSON.stringify([TOOLS[1]]),
  "rules.ts": RULES,
  "broken.ts": `export default { id: "broken",\ntool() { throw new Error("a private reason"); } };`,
  "toolpane.yaml": 'check:\n  rule-files: [rules.ts]\n  rules:\n    needs-title: { add: "off" }\n',
});

const open = (code, options) => openProjectRules([join(createProject({ "rules.ts": code }), "rules.ts")], options);
const brief = (findings) => findings.map(({ tool, rule, severity }) => `${severity} ${rule} ${tool}`.trim());

test("a project's rules give findings, with levels and places like any other", async () => {
  const { stdout, code } = await runCli(["check", "tools.json"], { cwd });
  const { findings } = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(brief(findings)).toEqual(["error needs-title drop", "warning few-tools", "warning few-tools drop"]);
  expect(findings[0]).toMatchObject({ path: "/title", fix: "Add one.", file: "tools.json", line: 9 });
});

test("they show in every kind of report, and for several sources", async () => {
  const formats = ["table", "junit", "sarif", "github", "markdown"];
  const run = (format) => runCli(["check", "tools.json", "other.json", "--format", format], { cwd });
  const reports = await Promise.all(formats.map(run));
  for (const { stdout } of reports)
    for (const text of ["needs-title", "There are 1.", "There are 2."]) expect(stdout).toContain(text);
  const { rules } = JSON.parse(reports[2].stdout).runs[0].tool.driver;
  expect(rules[0]).toMatchObject({ id: "needs-title", shortDescription: { text: "A tool has no title." } });
});

test("the page has them, and keeps a rule's failure for the log", async () => {
  const env = { TOOLPANE_RULE_FILES: "rules.ts,broken.ts" };
  await using server = await startServe(["tools.json"], { cwd, env });
  const get = async (path) => (await fetch(server.url + path)).json();
  expect(brief(await get("/tools/drop/findings"))).toEqual(["error needs-title drop", "warning few-tools drop"]);
  const all = await get("/findings");
  expect(all.tools).toEqual([{ name: "drop", error: 1, warning: 1, info: 0 }]);
  expect(brief(all.server)).toEqual(["error rule-failed", "warning few-tools"]);
  expect(JSON.stringify(all)).not.toContain("private");
  await server.stop();
  expect(server.stderr()).toContain("broken.ts:2: For add, the rule broken threw: a private reason.");
});

test("a rule that cannot do its work fails with its line, and the others still run", async () => {
  const failures = [
    ["tool() {\n null.x }", "For add, the rule r0 threw: "],
    ["async tools() { throw 5 }", "The rule r1 threw: 5."],
    ["tool: () => false", "returned false. Return nothing"],
    ["tool: () => ({ msg: 'x' })", "Return nothing"],
    ["tool: () => ({ message: 'x', path: 'title' })", "JSON Pointer"],
    ["tool: () => ({ message: 'x', severity: 'info' })", 'unknown field "severity"'],
    ["tools: () => ({ message: 'x', tool: 'gone' })", "must be the name of one"],
    ["tool() { process.exit(0) }", "its process exited with code 1"],
    ["tool() { Promise.reject(new Error('forgotten')) }", "its process exited with code 1"],
  ];
  const rules = await open(
    `export default [${failures.map(([code], index) => `{ id: "r${index}", ${code} },\n`).join("")}
    { id: "off", tool() { throw 1 } },
    { id: "changes", tools(tools) { tools.pop().name = "x" } },
    { id: "last", tool: ({ name }) => name }]`,
    { levels: { off: "off" } },
  );
  const findings = await rules.run([...TOOLS, null, { name: "no schema" }]).finally(rules.close);
  expect(findings.splice(-2).map(({ message }) => message)).toEqual(["add", "drop"]);
  expect(findings).toEqual(
    failures.map(([, text], index) =>
      expect.objectContaining({
        ...{ rule: "rule-failed", severity: "error", line: index + 2 },
        ...{ file: expect.stringMatching(/rules\.ts$/), message: expect.stringContaining(text) },
      }),
    ),
  );
  expect(() => createLevels({ "rule-failed": "off" })).toThrow("always an error");
});

test.each(["for (;;);", "return new Promise(() => {})"])("a rule that hangs in %p is stopped", async (code) => {
  const rules = await open(`export default { id: "hangs", tool() { ${code} } }`, { runLimitMs: 400 });
  const findings = await rules.run(TOOLS).finally(rules.close);
  expect(findings).toMatchObject([
    { rule: "rule-failed", line: 1, message: expect.stringContaining("did not finish in 0.4 s") },
  ]);
});

test.each([
  ['export default [\n{ id: "name-advice", tool() {} }]', 'rules.ts:2: "name-advice" is the id of a built-in rule'],
  ['export default [{ id: "a", tool() {} }, { id: "a", tool() {} }]', "an earlier rule"],
  ['export default [\n{ id: "a", tol() {} }]', 'rules.ts:2: Rule number 1 has an unknown field "tol"'],
  ['export default { id: "a", severity: "warn", tool() {} }', "has the severity"],
  ["export const rules = []", "It exports no rules"],
  ['\nthrow new Error("at load")', "rules.ts:2: "],
])("%p is refused before anything is checked", async (code, message) => {
  expect(await failureOf(open(code))).toMatchObject({ code: "bad_config", message: expect.stringContaining(message) });
});
