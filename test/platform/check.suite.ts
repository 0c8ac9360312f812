import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { createFolder, IS_WINDOWS, json, output, read, run, TOOLS, write } from "./support.ts";

test("a snapshot is written beside us, replaced, and catches a breaking change", async () => {
  const cwd = createFolder({ "src/tools.ts": TOOLS, "s.json": "old" });
  await output(cwd, ["snapshot", "src/tools.ts", "-o", "s.json"]);
  expect(JSON.parse(read(cwd, "s.json")).tools[0].name).toBe("add");
  await output(cwd, ["snapshot", "src/tools.ts", "-o", IS_WINDOWS ? "NUL" : "/dev/null"]);
  expect(readdirSync(cwd).sort()).toEqual(["s.json", "src"]);
  await output(cwd, ["check", "src/tools.ts", "--against", "s.json"]);
  write(cwd, "src/tools.ts", TOOLS.replace('b: { type: "integer" }', 'b: { type: "integer", minimum: 1 }'));
  const { code, stdout } = await run(cwd, ["check", "src/tools.ts", "--against", "s.json", "--format", "sarif"]);
  const files = JSON.parse(stdout).runs[0].results.map(
    ({ locations }) => locations[0].physicalLocation.artifactLocation.uri,
  );
  expect([code, [...new Set(files)]]).toEqual([1, ["src/tools.ts"]]);
});

test("check generates calls, records cases and replays them", async () => {
  const cwd = createFolder({ "tools.ts": TOOLS });
  await output(cwd, ["check", "tools.ts", "--generate", "--max-calls", "10"]);
  await output(cwd, ["check", "tools.ts", "--run", "--record", "cases/add.yaml"]);
  write(cwd, "tools.ts", TOOLS.replace("a + b", "a - b"));
  const { code, stdout } = await run(cwd, ["check", "tools.ts", "--cases", "cases/add.yaml"]);
  expect([code, stdout]).toEqual([1, expect.stringContaining("-1")]);
});

test("check runs a project's own rules", async () => {
  const cwd = createFolder({
    "tools.ts": TOOLS,
    "toolpane.yaml": "check:\r\n  rule-files: [lint/rules.ts]\r\n",
    "lint/rules.ts": 'export default [{ id: "needs-owner", tool: ({ name }) => name + " has no owner" }];',
  });
  const { code, stdout } = await run(cwd, ["check", "tools.ts"]);
  expect([code, stdout]).toEqual([1, expect.stringContaining("add has no owner")]);
});

test("init writes a first module, skills, and a module from a source", async () => {
  const cwd = createFolder();
  await output(cwd, ["init"]);
  await output(cwd, ["init", "--skills"]);
  expect(new Bun.Glob("**/SKILL.md").scanSync({ cwd, dot: true }).next().done).toBe(false);
  await output(cwd, ["init", "--from", "tools.ts", "--output", "copy/tools.ts"]);
  const listed = await json(cwd, ["list"]);
  expect(listed).not.toBeEmpty();
  expect(await json(cwd, ["list", "copy/tools.ts"])).toEqual(listed);
});
