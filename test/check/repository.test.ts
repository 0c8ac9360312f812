import { expect, test } from "bun:test";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const TOOLS = JSON.stringify([{ name: "a b", inputSchema: { type: "object" } }]);

async function check(format, marks, workspace, file = "tools.json") {
  const files = Object.fromEntries(marks.map((mark) => [mark, ""]));
  const root = createProject({ ...files, "repo/a/tools.json": TOOLS, "repo/b/tools.json": TOOLS });
  const env = { GITHUB_WORKSPACE: workspace === undefined ? "" : join(root, workspace) };
  return (await runCli(["check", file, "--format", format], { cwd: join(root, "repo/a"), env })).stdout;
}

test.concurrent.each([
  ["a checkout", ["repo/.git/HEAD"], undefined, "a/tools.json"],
  ["a checkout below the workspace", ["repo/.git/HEAD"], ".", "a/tools.json"],
  ["a submodule", ["repo/.git/HEAD", "repo/a/.git"], "repo", "a/tools.json"],
  ["a workspace with no .git", [], "repo", "a/tools.json"],
  ["no repository", [], "repo/b", "tools.json"],
])("an annotation's path in %s", async (_, marks, workspace, path) => {
  expect(await check("github", marks, workspace)).toContain(` file=${path},line=1,`);
});

test.concurrent("SARIF has paths from the root, also of a file beside the working folder", async () => {
  const [{ results }] = JSON.parse(await check("sarif", ["repo/.git"], undefined, "../b/tools.json")).runs;
  expect(results[0].locations[0].physicalLocation.artifactLocation).toEqual({ uri: "b/tools.json" });
});

test.concurrent("JSON keeps paths from the working folder", async () => {
  expect(JSON.parse(await check("json", ["repo/.git"])).findings[0].file).toBe("tools.json");
});
