import { expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { listNames, tinyServer } from "../support/programs.ts";
import { createProject } from "../support/project.ts";

const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");
const readYaml = (cwd, name) => Bun.YAML.parse(read(cwd, name));
const WORKFLOW = ".github/workflows/toolpane.yml";
const PROJECT = { "package.json": { bin: "dist/index.js" }, "src/index.ts": tinyServer(["a"]) };

test("in an empty folder it writes tools that pass the strictest check", async () => {
  const cwd = createProject();
  expect(await runCli(["init"], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(/^Wrote tools.ts.*\n {2}toolpane --allow-execute.*\n$/s),
  });
  expect(readdirSync(cwd)).toEqual(["tools.ts"]);
  const { code, stdout } = await runCli(["check", "--run", "--strict"], { cwd });
  expect([code, JSON.parse(stdout).findings, JSON.parse(stdout).calls.map(({ ok }) => ok)]).toEqual([
    0,
    [],
    [true, true],
  ]);
});

test("in a project it writes the source and a snapshot, which check then holds it to", async () => {
  const cwd = createProject(PROJECT);
  expect(await runCli(["init"], { cwd })).toMatchObject({
    code: 0,
    stderr: "Using src/index.ts (the source of bin in package.json), on stdio.\n",
    stdout: expect.stringMatching(/toolpane check\n$/),
  });
  expect(readYaml(cwd, "toolpane.yaml")).toEqual({
    source: "./src/index.ts",
    check: { against: "toolpane.snapshot.json" },
  });
  expect((await runCli(["check"], { cwd })).code).toBe(0);
  writeFileSync(join(cwd, "src/index.ts"), tinyServer(["b"]));
  expect((await runCli(["check"], { cwd })).code).toBe(1);
});

test.each([
  [
    "a script's words",
    { "package.json": { scripts: { start: "A=1 node a.js 8080" } }, "a.js": tinyServer() },
    [],
    { source: "./a.js", arg: ["8080"], env: ["A=1"] },
  ],
  [
    "a package",
    { "p/package.json": { bin: "a.js" }, "p/a.js": tinyServer() },
    ["p"],
    { source: "./p/a.js", cwd: "./p" },
  ],
  ["a command", { "a.js": tinyServer() }, ["--", "node", "a.js"], { source: ["node", "a.js"] }],
  [
    "a default module",
    { "tools.ts": 'export default [{ name: "ping", execute() {} }];' },
    [],
    { source: "./tools.ts" },
  ],
  [
    "a project whose file alone would not start",
    {
      "package.json": { scripts: { start: "node --env-file=vars a.js" } },
      vars: "A=1",
      "a.js": `if (!process.env.A) process.exit(1); ${tinyServer()}`,
    },
    [],
    { source: "." },
  ],
])("it records %s", async (_kind, files, args, settings) => {
  const cwd = createProject(files);
  expect((await runCli(["init", ...args], { cwd })).code).toBe(0);
  expect(readYaml(cwd, "toolpane.yaml")).toEqual({ ...settings, check: expect.anything() });
  expect((await listNames([], { cwd })).names).toEqual(["ping"]);
});

test("it overwrites nothing", async () => {
  const kept = { "toolpane.yml": "timeout: 5", "toolpane.snapshot.json": "mine", [WORKFLOW]: "mine" };
  const cwd = createProject({ ...PROJECT, ...kept });
  const { code, stdout } = await runCli(["init", "--ci"], { cwd });
  expect([code, stdout.match(/^Kept/gm).length, readdirSync(cwd).includes("toolpane.yaml")]).toEqual([0, 3, false]);
  for (const [name, text] of Object.entries(kept)) expect(read(cwd, name)).toBe(text);
});

test.each([
  ["a server that fails", { ...PROJECT, "src/index.ts": `process.exit(1); ${tinyServer()}` }, [], 44],
  ["a server that is not found", { "package.json": { dependencies: { fastmcp: "4" } } }, [], 44],
  ["a secret in an argument", PROJECT, ["--arg=--api-key=sk-0123456789"], 2],
])("it writes nothing for %s", async (_kind, files, args, code) => {
  const cwd = createProject(files);
  const before = readdirSync(cwd);
  expect([(await runCli(["init", ...args], { cwd })).code, readdirSync(cwd)]).toEqual([code, before]);
});

test("--ci writes a workflow at the repository's root, for the project's package manager", async () => {
  const manifest = { bin: "a.js", devDependencies: { toolpane: "1" } };
  const root = createProject({
    ".git/HEAD": "",
    "pnpm-lock.yaml": "",
    "p/package.json": manifest,
    "p/a.js": tinyServer(),
  });
  await runCli(["init", "--ci"], { cwd: join(root, "p") });
  const { defaults, steps } = readYaml(root, WORKFLOW).jobs.check;
  expect([defaults.run["working-directory"], ...steps.flatMap(({ run }) => run ?? [])]).toEqual([
    "p",
    "corepack enable && pnpm install --frozen-lockfile",
    'bunx --no-install toolpane check --format github --summary "$GITHUB_STEP_SUMMARY"',
  ]);
});

test("a lockfile outside the repository is not the project's", async () => {
  const cwd = join(createProject({ "yarn.lock": "", "p/.git/HEAD": "", "p/package.json": {} }), "p");
  await runCli(["init", "--ci"], { cwd });
  expect(readYaml(cwd, WORKFLOW).jobs.check.steps).toContainEqual({ run: "npm install" });
});

test("without toolpane among the dependencies, the workflow stops until it is told where that is", async () => {
  const cwd = createProject();
  expect((await runCli(["init", "--ci"], { cwd })).stdout).toContain("Set the repository variable TOOLPANE_PACKAGE");
  const [install, check] = readYaml(cwd, WORKFLOW).jobs.check.steps.flatMap(({ run }) => run ?? []);
  const { exitCode, stderr } = Bun.spawnSync(["bash", "-c", install], { env: { PATH: "/usr/bin:/bin", PACKAGE: "" } });
  expect([exitCode === 0, stderr.toString()]).toEqual([false, expect.stringContaining("TOOLPANE_PACKAGE")]);
  expect((await runCli(check.split(" ").slice(1), { cwd })).code).toBe(0);
});

test("a tool named init wins, with its own flags, help and man page", async () => {
  const schema = '{ type: "object", properties: { ci: { type: "string" } } }';
  const cwd = createProject({
    "tools.ts": `export default [{ name: "init", description: "Mine.", inputSchema: ${schema}, execute: ({ ci = "none" }) => ci }];`,
  });
  const outputs = await Promise.all(
    [["init"], ["init", "--ci", "x"], ["init", "--help"], ["man", "init"]].map((args) => runCli(args, { cwd })),
  );
  expect(outputs.map(({ stdout }) => stdout)).toEqual([
    "none",
    "x",
    expect.stringContaining("Mine."),
    expect.stringContaining("Mine."),
  ]);
  expect(readdirSync(cwd)).toEqual(["tools.ts"]);
  expect(
    (await runCli(["init"], { cwd: createProject({ ...PROJECT, "src/index.ts": tinyServer(["init"]) }) })).stdout,
  ).toBe('"pong"');
});

test("its help starts no server", async () => {
  const result = await runCli(["init", "--help"], { cwd: createProject(PROJECT) });
  expect(result).toMatchObject({ code: 0, stderr: "", stdout: expect.stringContaining("--ci") });
});
