import { describe, expect, test } from "bun:test";
import { existsSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readScript } from "../../../src/sources/project/manifest.ts";
import { runCli, startServe } from "../../support/cli.ts";
import { listNames, sdk1, takePort, tinyServer } from "../../support/programs.ts";
import { createProject } from "../../support/project.ts";
import { cliOnTerminal } from "../../support/terminal.ts";
import { until } from "../../support/wait.ts";

const server = (name) => tinyServer([name]);
const tool = (name) => `export default [{ name: "${name}", description: "d", execute: () => 1 }];`;
const MARK = 'require("node:fs").writeFileSync("RAN", "");';
const list = (files, ...args) => listNames(args, { cwd: createProject(files) });

describe("the entry", () => {
  test.each([
    ["bin", { bin: "cli.js" }, "cli.js", "bin in package.json"],
    [
      "the bin of several that is the server",
      { name: "a", bin: { a: "other.js", "a-mcp": "x.js" } },
      "x.js",
      "bin in package.json",
    ],
    [
      "a bin that is not built yet",
      { bin: { a: "dist/esm/cli.mjs" } },
      "src/cli.ts",
      "the source of bin in package.json",
    ],
    ["tsconfig's folders", { bin: "gen/run.js" }, "code/run.mts", "the source of bin in package.json"],
    ["start", { scripts: { start: "tsx other.js && tsx watch app/go.ts" } }, "app/go.ts", "the start script"],
    ["dev", { scripts: { start: "tsc --watch", dev: "nodemon --exec 'ts-node go.ts'" } }, "go.ts", "the dev script"],
    [
      "another script",
      { scripts: { "start:http": "bun b.ts", "start:stdio": "bun a.ts" } },
      "a.ts",
      "the start:stdio script",
    ],
    ["main", { main: "lib/entry" }, "lib/entry.js", "main in package.json"],
    [
      "exports",
      { exports: { ".": { types: "a.d.ts", import: "./build/x.js" } } },
      "src/x.ts",
      "the source of exports in package.json",
    ],
    ["a usual name", { bin: "other.js" }, "src/server.ts", "found by its name"],
    ["tsconfig's root", {}, "code/index.ts", "found by its name"],
  ])("is found by %s, and nothing else is run", async (_kind, manifest, file, reason) => {
    const cwd = createProject({
      "package.json": manifest,
      "base/tsconfig.json": '// shared\n{ "compilerOptions": { "outDir": "../gen", "rootDir": "../code", } }',
      "tsconfig.json": { extends: "./base/tsconfig.json" },
      "other.js": MARK,
      "b.ts": MARK + server("b"),
      [file]: server("a"),
    });
    const before = readdirSync(cwd);
    expect(await listNames([], { cwd })).toMatchObject({
      names: ["a"],
      stderr: `Using ${file} (${reason}), on stdio.\n`,
    });
    expect(readdirSync(cwd)).toEqual(before);
  });

  test("gets its script's arguments, variables and folder, and ours in their place", async () => {
    const project = createProject({
      "package.json": {
        bin: "index.js",
        scripts: { start: "cross-env A=1 node --env-file=.env.local index.js serve 'a b' > log" },
      },
      ".env.local": "B=2",
      "index.js": `if (!process.argv[2]) process.exit(2); ${tinyServer(["a"], '[process.argv.slice(2), process.env.A, process.env.B, require("node:fs").existsSync("index.js")]')}`,
    });
    const call = async (...more) => JSON.parse((await runCli(["call", project, "a", ...more])).stdout);
    expect(await call()).toEqual([["serve", "a b"], "1", "2", true]);
    expect((await call("--", "mine"))[0]).toEqual(["mine"]);
  });

  test("works for every command, and a finding points at the file that has the tool", async () => {
    const cwd = createProject(
      {
        "package.json": { bin: "dist/index.js" },
        "src/index.ts": `${sdk1()} import { add } from "./add.js"; const server = build(); add(server); await connect(server);`,
        "src/add.ts": 'export const add = (server) =>\n  server.registerTool("bare", {}, () => ({ content: [] }));',
      },
      { packages: true },
    );
    const [checked, called, saved, typo] = await Promise.all(
      [["check"], ["ping"], ["snapshot", "-o", "src/index.ts"], ["chekc"]].map((args) => runCli(args, { cwd })),
    );
    expect(JSON.parse(checked.stdout).findings).toContainEqual(
      expect.objectContaining({ tool: "bare", file: "src/add.ts", line: 2 }),
    );
    expect(called).toMatchObject({ code: 0, stdout: '"pong"' });
    expect(saved).toMatchObject({ code: 2, stderr: expect.stringContaining("is the source itself") });
    expect(typo).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean "check"') });
  });

  test("is watched", async () => {
    const cwd = createProject({ "package.json": { bin: "dist/index.js" }, "src/index.ts": server("a") });
    await using served = await startServe(["--watch"], { cwd });
    writeFileSync(join(cwd, "src/index.ts"), server("b"));
    await until(async () => (await (await fetch(`${served.url}/tools`)).json())[0].name === "b");
    expect(served.stderr()).toContain("Using src/index.ts");
  });

  test.each([
    [
      "an app that is no server",
      {
        "package.json": { bin: "a.js", main: "a.js", scripts: { start: "node a.js" } },
        "a.js": MARK,
        "index.js": MARK,
      },
    ],
    [
      "an MCP client",
      {
        "package.json": { name: "mcp-client", bin: "index.js", dependencies: { "@modelcontextprotocol/sdk": "1" } },
        "index.js": `${MARK} require("@modelcontextprotocol/sdk/client/index.js");`,
      },
    ],
  ])("%s is not run", async (_kind, files) => {
    const cwd = createProject(files);
    expect(await listNames([], { cwd })).toMatchObject({
      code: 44,
      stderr: expect.stringContaining("No source was named"),
    });
    expect(await runCli(["sometool"], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Unknown command"),
    });
    expect(existsSync(join(cwd, "RAN"))).toBe(false);
  });

  test.each([
    ["a server", `${sdk1()} await connect();`],
    ["a library", `import "zod"; ${tool("a")}`],
  ])("the packages of %s are never installed", async (_kind, code) => {
    using registry = takePort();
    const dependencies = { "@modelcontextprotocol/sdk": "1", zod: "4" };
    const cwd = createProject({
      "package.json": { main: "index.ts", dependencies },
      "pnpm-lock.yaml": "",
      "index.ts": code,
    });
    const result = await listNames([], { cwd, env: { BUN_CONFIG_REGISTRY: registry.url } });
    expect(result).toMatchObject({ code: 44, stderr: expect.stringContaining('not installed: run "pnpm install"') });
    expect(registry.requests).toEqual([]);
  });

  test.each([
    ["a byte-order mark", (text) => `\ufeff${text}`],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["comments", (text) => `// mine\r\n${text}`],
  ])("is read from a package.json with %s", async (_kind, save) => {
    expect((await list({ "package.json": save('{ "bin": "a.js" }'), "a.js": server("a") })).names).toEqual(["a"]);
  });

  test("a broken package.json is named with its line", async () => {
    expect(await list({ "package.json": '{\n"bin" }' })).toMatchObject({
      code: 44,
      stderr: expect.stringContaining("package.json:2"),
    });
  });
});

describe("source and build", () => {
  const files = (source) => ({
    "package.json": { bin: "dist/index.js" },
    "tsconfig.json": {},
    "dist/index.js": server("built"),
    "src/index.ts": source,
  });

  test("the source goes first, also where only a script leads to it", async () => {
    expect((await list(files(server("source")))).names).toEqual(["source"]);
    const bundled = {
      "package.json": { bin: "bin/cli.js", scripts: { dev: "tsx run/go.ts" } },
      "tsconfig.json": {},
      "bin/cli.js": server("built"),
      "run/go.ts": server("source"),
    };
    expect((await list(bundled)).names).toEqual(["source"]);
  });

  test.each([
    ["has no tools", tinyServer([])],
    ["does not run under Bun", `import "node:os"; module.exports = {}; ${server("source")}`],
    ["does not run under Bun", `const a: number = 1; throw new Error("x is not yet implemented"); ${server("source")}`],
  ])("the build is used where the source %s, with a warning when it is older", async (why, source) => {
    const cwd = createProject(files(source));
    utimesSync(join(cwd, "dist/index.js"), 1, 1);
    const { names, stderr } = await listNames([], { cwd });
    expect(names).toEqual(["built"]);
    expect(stderr).toContain("dist/index.js is older than src/index.ts");
    expect(stderr).toContain(`Using dist/index.js (the build, since src/index.ts ${why})`);
  });

  test.each(["let = = 1;", 'throw new Error("broken");', 'import "./gone.js";', "process.exit(1);"])(
    "a build never hides a broken source: %s",
    async (fault) => {
      const result = await runCli(["check"], { cwd: createProject(files(`${fault} ${server("source")}`)) });
      expect(result).toMatchObject({ code: 44, stdout: "", stderr: expect.stringContaining("Error: src/index.ts") });
    },
  );

  test("a server that has no tools is still a server", async () => {
    expect((await list({ "package.json": { bin: "a.js" }, "a.js": tinyServer([]) })).names).toEqual([]);
  });

  test("an installed package runs its build, in our folder", async () => {
    const installed = Object.entries({
      ...files(server("source")),
      "dist/index.js": 'require("./real.js");',
      "dist/real.js": tinyServer(["a"], "process.cwd()"),
    });
    const cwd = createProject(Object.fromEntries(installed.map(([name, text]) => [`node_modules/pkg/${name}`, text])));
    expect((await runCli(["call", "node_modules/pkg", "a"], { cwd })).stdout).toBe(JSON.stringify(cwd));
  });
});

describe("several candidates", () => {
  const packages = {
    "packages/a/package.json": { bin: "index.js" },
    "packages/a/index.js": server("a"),
    "packages/lib/package.json": { main: "index.js" },
    "packages/lib/index.js": MARK,
  };
  const monorepo = {
    ...packages,
    "package.json": { workspaces: ["packages/*"] },
    "packages/b c/package.json": { bin: "index.js" },
    "packages/b c/index.js": server("b"),
  };
  const host = {
    ".vscode/mcp.json": { servers: { mine: { command: "node", args: ["run.js"] }, off: { disabled: true } } },
    "run.js": server("hosted"),
  };

  test.each([
    [monorepo, ["toolpane check ./packages/a", "toolpane check './packages/b c'"]],
    [host, ["toolpane check ./.vscode/mcp.json --server mine"]],
    [
      { "package.json": { bin: { x: "x.js", y: "y.js" } }, "x.js": server("x"), "y.js": server("y") },
      ["toolpane check ./x.js", "toolpane check ./y.js"],
    ],
  ])("are listed as commands that work (%#)", async (files, commands) => {
    const cwd = createProject(files);
    const { code, stderr } = await runCli(["check"], { cwd });
    expect([code, stderr.match(/toolpane check.*/g)]).toEqual([44, commands]);
    const words = commands
      .at(-1)
      .match(/'.*'|\S+/g)
      .slice(1);
    expect(
      (
        await runCli(
          words.map((word) => word.replaceAll("'", "")),
          { cwd },
        )
      ).code,
    ).toBe(0);
  });

  test("a terminal chooses", async () => {
    await using terminal = cliOnTerminal(["list", "--format", "json"], { cwd: createProject(monorepo) });
    await terminal.waitFor("Which one? [1-2]");
    terminal.type("9\n");
    await terminal.waitFor("Which one?");
    terminal.type("2\n");
    expect(await terminal.finished()).toBe(0);
    expect(terminal.text()).toContain('"name": "b"');
  });

  test("a monorepo's only server, a project's own server and a --server need no choice", async () => {
    const pnpm = { ...packages, "package.json": {}, "pnpm-workspace.yaml": "packages:\n  - packages/**" };
    expect([(await list(pnpm)).names, (await list(pnpm, ".")).names]).toEqual([["a"], ["a"]]);
    expect((await list({ ...host, "package.json": { bin: "a.js" }, "a.js": server("own") })).names).toEqual(["own"]);
    expect((await list(host, "--server", "mine")).names).toEqual(["hosted"]);
  });
});

describe("modules", () => {
  const project = { "package.json": { bin: "index.js" }, "index.js": server("served") };

  test("the default modules go first, unless they have no tools", async () => {
    expect(await list({ ...project, "tools.ts": tool("own") })).toMatchObject({ names: ["own"], stderr: "" });
    expect((await list({ ...project, "tools/add.ts": "export function addTo(server) {}" })).names).toEqual(["served"]);
  });

  test("a tools/ folder in the server's own format gives way to the server, and is reported where there is none", async () => {
    const own = {
      "tools/a.ts": 'export const a = { name: "a", description: "d", schema: { type: "object" }, handler() {} };',
    };
    expect((await list({ ...project, ...own })).names).toEqual(["served"]);
    expect(await list(own)).toMatchObject({ names: [], stderr: expect.stringContaining('"a" is left out') });
  });

  test.each([
    [{ main: "dist/index.js" }, "src/index.ts"],
    [{ bin: { demo: "src/all.ts" } }, "src/all.ts"],
    [{}, "src/tools/a.ts"],
    [{}, "src/index.ts"],
  ])("a library's tools are found (%j)", async (manifest, file) => {
    expect((await list({ "package.json": manifest, [file]: tool("a") })).names).toEqual(["a"]);
  });

  test("a folder of modules keeps loading, whatever its package.json", async () => {
    const modules = { "a.ts": tool("a"), "b.ts": tool("b") };
    const guarded = `export const state = {}; if (import.meta.main) { ${server("served")} }`;
    for (const more of [
      { "package.json": { main: "a.ts", dependencies: { "@modelcontextprotocol/sdk": "1" } } },
      { "package.json": { bin: "serve.ts" }, "serve.ts": guarded },
    ]) {
      expect(await list({ ...modules, ...more }, ".")).toMatchObject({ names: ["a", "b"], stderr: "" });
    }
    expect((await list({ ...modules, "package.json": "{ broken" }, ".")).names).toEqual(["a", "b"]);
  });

  test("where its server fails, a folder's modules load, and check fails", async () => {
    const cwd = createProject({ ...project, "index.js": `process.exit(1); ${server("served")}`, "a.ts": tool("a") });
    expect(await listNames(["."], { cwd })).toMatchObject({
      names: ["a"],
      stderr: expect.stringContaining("exited with code 1"),
    });
    expect((await runCli(["check", "."], { cwd })).code).toBe(1);
  });

  test("a folder with only a program runs it", async () => {
    expect((await list({ "src/index.ts": server("a") }, "src")).names).toEqual(["a"]);
  });

  test("a folder's scripts, configs, helpers and servers are not imported", async () => {
    const cwd = createProject({
      "package.json": { bin: { demo: "src/tools.ts" } },
      "src/tools.ts": tool("a"),
      "scripts/migrate.ts": MARK,
      "scripts/seed.ts": `export const db = { rows: [] }; db.execute?.("drop"); ${MARK}`,
      "scripts/tool.ts": tool("in_scripts"),
      "vite.config.ts": `export default {}; ${MARK}`,
      "cleanup.cjs": MARK,
      "run.ts": `#!/usr/bin/env bun\nexport const flags = {}; ${MARK}`,
      "util.ts": `export const N: number = 1;\nexport async function up() {}\nconst down = (a: string): void => {};\nexport { down };\nexport type T = 1; ${MARK}`,
      "src/listen.ts": `${MARK} ${server("served")}`,
    });
    expect(await listNames(["."], { cwd })).toMatchObject({ names: ["in_scripts", "a"], stderr: "" });
    expect(existsSync(join(cwd, "RAN"))).toBe(false);
  });

  test("a file that only registers a tool elsewhere is still imported", async () => {
    const files = {
      "tools/a.ts": 'import { all } from "./index.ts";\nall.push({ name: "a", description: "d", execute: () => 1 });',
      "tools/index.ts": "export const all = [];",
    };
    expect((await list(files)).names).toEqual(["a"]);
  });
});

test.each([
  ["node --import ./hook.js -r ./env.js dist/a.js -- --port 1", [["dist/a.js", "--port", "1"]]],
  ["npx @modelcontextprotocol/inspector node a.js", [["a.js"]]],
  ["bun run --watch a.ts --port $PORT | pino", [["a.ts"]]],
  ["tsc a.ts && eslint b.js; cp c.js d", []],
])("a script is read, and never run: %s", (script, runs) => {
  expect(readScript(script, "/p").map(({ path, args }) => [path.slice(3), ...args])).toEqual(runs);
});
