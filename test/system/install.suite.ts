import { describe, expect, test } from "bun:test";
import { cpSync, existsSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { runNode } from "../support/node.ts";
import { createProject, ROOT } from "../support/project.ts";

const bun = process.execPath;

const FILES = {
  "package.json": { name: "user", type: "module" },
  "tsconfig.json": {
    compilerOptions: { strict: true, noEmit: true, skipLibCheck: true, module: "nodenext", target: "esnext" },
  },
  "tools.ts": `import { defineTool } from "toolpane";
    import { z } from "zod";
    const inputSchema = z.object({ name: z.string() });
    // @ts-expect-error The arguments have their real type, and not any.
    defineTool({ name: "wrong", inputSchema, execute: ({ name }) => name.toFixed() });
    export default [defineTool({ name: "greet", description: "Greets.", inputSchema, execute: ({ name }) => name.toUpperCase() })];`,
  "app.ts": `import { createHandler } from "toolpane";
    import tools from "./tools.js";
    // @ts-expect-error
    export const wrong = () => createHandler({ tools, allowExecute: "yes" });
    const response = await createHandler({ tools, allowExecute: true })(new Request("http://localhost/tools/greet/call", { method: "POST", body: '{"name":"a"}' }));
    console.log(await response.text());`,
  "app.cjs": `const { createClient } = require("toolpane");
    const { z } = require("zod");
    const tools = [{ name: "greet", inputSchema: z.object({ name: z.string().default("a") }), execute: ({ name }) => name }];
    createClient({ tools }).call("greet", {}).then(({ content }) => console.log(content[0].text));`,
};

const CALLED = { stdout: "a\n", stderr: "", code: 0 };

/** A PATH with only these programs. */
function pathOf(...names) {
  const dir = createProject();
  for (const name of names) symlinkSync(Bun.which(name), join(dir, name));
  return dir;
}

async function pack() {
  const dir = createProject();
  await $`${bun} pm pack --quiet --filename ${join(dir, "toolpane.tgz")}`.cwd(ROOT).quiet();
  return join(dir, "toolpane.tgz");
}

/** A repository of the files as they are now, committed or not. */
async function createRepository() {
  const dir = createProject();
  const names = await $`git ls-files --cached --others --exclude-standard`.cwd(ROOT).text();
  for (const name of names.trim().split("\n")) cpSync(join(ROOT, name), join(dir, name));
  await $`git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test`
    .cwd(dir)
    .quiet();
  return dir;
}

/** Reads the URL that a starting server prints, and gives the answer to one of its tools' routes. */
async function serveAndGet(command, cwd, route, env = process.env) {
  const child = Bun.spawn([...command, "--port", "0"], { cwd, env, stderr: "ignore", detached: true });
  try {
    const { value } = await child.stdout.getReader().read();
    const url = Buffer.from(value).toString().trim();
    expect(await (await fetch(url)).text()).toContain("MCP Tool Explorer");
    return await (await fetch(url + route.path, route.init)).json();
  } finally {
    process.kill(-child.pid);
  }
}

describe.each([
  ["a tarball", pack],
  ["a git URL", async () => `git+file://${await createRepository()}`],
])("installed from %s into an empty project", (_from, getSpec) => {
  test("bunx serves and checks, and the library has working types", async () => {
    const cwd = createProject(FILES);
    await $`${bun} add ${`toolpane@${await getSpec()}`} zod`.cwd(cwd).quiet();
    expect(await $`${bun} x toolpane check --format json`.cwd(cwd).json()).toMatchObject({ ok: true, tools: 1 });
    expect(await serveAndGet([bun, "x", "toolpane"], cwd, { path: "tools" })).toMatchObject([{ name: "greet" }]);
    expect(await $`${bun} x toolpane init`.cwd(cwd).text()).toContain("Next, run:\n  node_modules/.bin/toolpane check");
    // Bun links its own entry, also when it installs from the lockfile, so that the command needs no Node.
    await $`${bun} install --force`.cwd(cwd).quiet();
    expect(realpathSync(join(cwd, "node_modules/.bin/toolpane"))).toEndWith("src/cli/main.ts");
    expect(await runNode(["app.cjs"], { cwd })).toEqual(CALLED);
    expect(await $`${bun} app.ts`.cwd(cwd).json()).toMatchObject({ content: [{ text: "A" }] });
    expect(await $`${bun} ${join(ROOT, "node_modules/typescript/bin/tsc")}`.cwd(cwd).nothrow().text()).toBe("");
  }, 300_000);

  test("with only Node, the library runs, and npx fetches Bun once", async () => {
    const cwd = createProject(FILES);
    const env = { ...process.env, PATH: pathOf("node", "npm", "npx", "sh"), BUN_INSTALL: cwd, XDG_CACHE_HOME: cwd };
    const run = (line) => $`sh -c ${line}`.cwd(cwd).env(env).quiet();
    await $`npm install ${await getSpec()} zod`.cwd(cwd).quiet();
    expect(await runNode(["app.cjs"], { cwd })).toEqual(CALLED);
    for (const notices of [1, 0]) {
      const { stdout, stderr } = await run("npx --no-install toolpane call tools.ts greet name=a");
      expect([String(stdout), String(stderr).split("Fetching it with npm").length - 1]).toEqual(["A", notices]);
    }
  }, 600_000);
});

test("npm has no reason to install the dev dependencies for an install from git", async () => {
  const { scripts, workspaces } = await Bun.file(join(ROOT, "package.json")).json();
  expect(workspaces).toBeUndefined();
  expect(Object.keys(scripts).filter((name) => /^(build|prepare|prepack|(pre|post)?install)$/.test(name))).toEqual([]);
});

test("the package ships only what it needs", async () => {
  const names = (await $`tar tzf ${await pack()}`.text()).trim().split("\n");
  const tops = new Set(names.map((name) => name.split("/")[1]));
  expect([...tops].sort()).toEqual([
    "LICENSE",
    "README.md",
    "assets",
    "node",
    "package.json",
    "skills",
    "src",
    "toolpane.schema.json",
    "types",
  ]);
  expect(names.filter((name) => name.includes("src/ui/"))).toEqual([]);
});

test("the README's command serves the examples on a fresh clone, with only Node", async () => {
  const cwd = await createRepository();
  const bin = pathOf("node", "npx", "sh", "env");
  const call = { path: "tools/notes.list/call", init: { method: "POST" } };
  expect(
    await serveAndGet([join(bin, "npx"), "-y", "bun", "start"], cwd, call, { ...process.env, PATH: bin }),
  ).toMatchObject({ isError: false });
  expect(existsSync(join(cwd, "node_modules/playwright-core"))).toBe(false);
}, 300_000);

test("the binary builds on a fresh clone, and needs neither Node nor Bun", async () => {
  const cwd = createProject({ "tools.ts": 'export default [{ name: "t", execute: (): string => "ran" }];' });
  await $`${bun} run build --outfile ${join(cwd, "toolpane")}`.cwd(await createRepository()).quiet();
  const call = { path: "tools/t/call", init: { method: "POST" } };
  expect(
    await serveAndGet([join(cwd, "toolpane"), "--allow-execute"], cwd, call, { HOME: cwd, PATH: cwd }),
  ).toMatchObject({ content: [{ text: "ran" }] });
}, 300_000);
