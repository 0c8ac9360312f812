import { expect, test } from "bun:test";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const VISIBILITIES = { app: ["app"], none: [], both: ["app", "model"], unset: undefined, odd: 1 };
const tools = Object.entries(VISIBILITIES).map(([name, visibility]) => ({
  ...{ name, description: "Does it.", inputSchema: { type: "object" } },
  _meta: { ui: { visibility } },
}));
const cwd = createProject({ "tools.json": JSON.stringify(tools) });
const exportAs = (format) => runCli(["export", "tools.json", "--as", format], { cwd });

test.concurrent.each(["openai", "anthropic"])("%s gets only the tools that are for a model", async (format) => {
  const { stdout, stderr } = await exportAs(format);
  expect(JSON.parse(stdout).map((tool) => (tool.function ?? tool).name)).toEqual(["both", "unset", "odd"]);
  expect(stderr).toContain("hides them from models: app, none.");
});

test.concurrent("OpenAPI describes every route that is served", async () => {
  expect(Object.keys(JSON.parse((await exportAs("openapi")).stdout).paths).join()).toContain("/app/");
});
