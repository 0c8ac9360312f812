import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const toolNamed = (name) => [{ name, description: "Does it.", inputSchema: { type: "object" } }];
const files = { "old.json": toolNamed("a"), "new.json": toolNamed("b"), "summary.md": "Before" };

test("--summary appends the Markdown report, beside the one on stdout and with its exit code", async () => {
  const cwd = createProject(files);
  const diff = (...words) => runCli(["diff", "old.json", "new.json", ...words], { cwd });
  const [both, markdown] = await Promise.all([diff("--summary", "summary.md"), diff("--format", "markdown")]);
  expect([both.code, JSON.parse(both.stdout).breaking]).toEqual([1, true]);
  expect(readFileSync(join(cwd, "summary.md"), "utf8")).toBe(`Before\n${markdown.stdout}`);
});

test("a summary that cannot be written fails a check that passed", async () => {
  expect(await runCli(["check", "old.json", "--summary", "."], { cwd: createProject(files) })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Cannot write the summary to ."),
  });
});
