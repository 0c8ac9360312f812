import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openSource } from "../../../src/sources/open.ts";
import { runCli } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";
import { until } from "../../support/wait.ts";

const TOOL = "export const add = { name: 'add', execute() {} };";
const PACKAGE = { name: "@acme/sums", version: "1.2.3", description: "Sums." };
const BY_FILE = { name: "calc" };
const declaring = (info) => `export const serverInfo = ${JSON.stringify(info)};`;

async function open(files, path = "src/calc.ts", options = {}) {
  const dir = createProject({ ".git/HEAD": "", "src/calc.ts": TOOL, ...files }, { packages: true });
  return { dir, ...drive(await openSource(join(dir, path), options)) };
}

test.each([
  ["no package.json", {}, BY_FILE],
  ["the nearest package.json", { "package.json": { name: "outer" }, "src/package.json": PACKAGE }, PACKAGE],
  ["one above a mere marker", { "package.json": PACKAGE, "src/package.json": { type: "module" } }, PACKAGE],
  ["one with a byte-order mark", { "package.json": `\ufeff${JSON.stringify(PACKAGE)}` }, PACKAGE],
  ["a broken one", { "package.json": PACKAGE, "src/package.json": '{ "name": ' }, BY_FILE],
  ["one with odd members", { "package.json": { name: "a", version: 2, description: "" } }, { name: "a" }],
  ["toolpane's own", { "package.json": { name: "toolpane", version: "0.1.0" } }, BY_FILE],
  ["a monorepo's root", { "package.json": { ...PACKAGE, workspaces: ["apps/*"] } }, BY_FILE],
  ["pnpm's", { "package.json": PACKAGE, "pnpm-workspace.yaml": "packages: [apps/*]" }, BY_FILE],
  ["pnpm's settings alone", { "package.json": PACKAGE, "pnpm-workspace.yaml": "saveExact: true" }, PACKAGE],
  ["one outside the repository", { "package.json": PACKAGE, "src/.git": "gitdir: elsewhere" }, BY_FILE],
  [
    "an export, over its package",
    { "package.json": PACKAGE, "src/calc.ts": TOOL + declaring({ name: "n", title: "T", icons: [{ src: "data:," }] }) },
    { ...PACKAGE, name: "n", title: "T", icons: [{ src: "data:," }] },
  ],
  [
    "the valid part of an export",
    { "src/calc.ts": TOOL + declaring({ instructions: "Add.", version: 2, icons: "a.png", key: "secret" }) },
    { name: "calc", instructions: "Add." },
  ],
  [
    "a Mastra server that only adds its tools",
    {
      "src/calc.ts": `${TOOL} export const server = new (class { name = "m"; version = "2"; startStdio() {} getToolListInfo() {} })();`,
    },
    { name: "m", version: "2" },
  ],
  [
    "a default export with tools",
    { "src/calc.ts": "export default { serverInfo: { name: 'n' }, tools: [{ name: 'add', execute() {} }] };" },
    { name: "n" },
  ],
])("a module is named by %s", async (_case, files, expected) => {
  await using tools = await open(files);
  expect(tools.source.info.server).toEqual(expected);
  expect([await tools.names(), await tools.faults()]).toEqual([["add"], []]);
});

test("tools that are exported under such names stay tools", async () => {
  const names = ["name", "server", "serverInfo", "version"];
  const code = names.map((name) => `export const ${name} = { name: "${name}", description: "A tool", execute() {} };`);
  await using tools = await open({ "src/calc.ts": code.join("\n") });
  expect([await tools.names(), tools.source.info.server]).toEqual([names, BY_FILE]);
});

test.each([
  [{}, "src"],
  [{ "src/about.ts": declaring({ name: "about" }), "src/z.ts": declaring({ name: "z" }) }, "about"],
  [{ "src/about.ts": declaring({ name: "about" }), "src/index.ts": declaring({ name: "index" }) }, "index"],
])("a folder with %j is named %s", async (files, name) => {
  await using tools = await open(files, "src");
  expect(tools.source.info.server).toEqual({ name });
});

test("an SDK server keeps its own name, under the export", async () => {
  const code = `import { McpServer } from "@modelcontextprotocol/server";
    export const server = new McpServer({ name: "own", version: "9" }); ${declaring({ instructions: "Add." })}`;
  await using tools = await open({ "package.json": PACKAGE, "src/calc.ts": code });
  expect(tools.source.info.server).toMatchObject({ name: "own", description: undefined, instructions: "Add." });
});

test("a sandbox gives the name, and a save of the module or of its package.json changes it", async () => {
  await using tools = await open({ "package.json": PACKAGE }, "src/calc.ts", { watch: true, sandbox: true });
  expect(tools.source.info.server).toEqual(PACKAGE);
  writeFileSync(join(tools.dir, "package.json"), JSON.stringify({ ...PACKAGE, version: "2.0.0" }));
  await until(() => tools.source.info.server.version === "2.0.0");
  writeFileSync(join(tools.dir, "src/calc.ts"), TOOL + declaring({ name: "saved" }));
  await until(() => tools.source.info.server.name === "saved");
});

const FRAMEWORKS = {
  xmcp: {
    "src/tools/add.ts": "export const metadata = { name: 'add' }; export default () => 'Added';",
    "xmcp.config.ts": `export default { template: {
      // name: "old",
      icons: [{ name: "icon" }], name: 'Bob\\'s', description: "a" + b, instructions: \`One {\\nTwo\` }, name: "outside" };`,
  },
  "mcp-framework": {
    "src/tools/add.ts": TOOL,
    "src/index.ts": `new MCPServer({ transport: { name: "http" }, name: "Bob's", version: \`\${major}.0\`, instructions: "One {\\nTwo" }).start();`,
  },
};

test.each(Object.entries(FRAMEWORKS))("%s names its server, and what is not loaded is said", async (name, own) => {
  const files = { ...own, "package.json": { ...PACKAGE, dependencies: { [name]: "*" } } };
  await using tools = await open(files, ".");
  expect(tools.source.info.server).toEqual({ ...PACKAGE, name: "Bob's", instructions: "One {\nTwo" });
  expect((await runCli(["list"], { cwd: tools.dir })).stderr).not.toContain("Only the tools");
  const { code, stderr } = await runCli(["list"], { cwd: createProject({ ...files, "src/prompts/review.ts": "" }) });
  expect([code, stderr]).toEqual([0, expect.stringContaining("are loaded. For its prompts, build it")]);
});
