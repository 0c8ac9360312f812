/** Runs the steps of action.yml as a runner does, from a checkout that has no node_modules. GitHub itself is not run. */
import { beforeAll, expect, test } from "bun:test";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { runCli } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";

const INSTALL_MS = 300_000;
const action = Bun.YAML.parse(readFileSync(join(ROOT, "action.yml"), "utf8"));
const checkout = createProject();
const PATH = `${dirname(process.execPath)}:${process.env.PATH}`;

beforeAll(() => {
  const names = readdirSync(ROOT).filter((name) => ![".git", "dist", "test"].includes(name));
  const filter = (path) => basename(path) !== "node_modules";
  for (const name of names) cpSync(join(ROOT, name), join(checkout, name), { recursive: true, filter });
});

async function runStep(step, workspace, inputs, env) {
  const files = createProject({ "step.sh": step.run, summary: "", output: "" });
  const fill = (text) => text.replace(/\$\{\{ inputs\.(\S+) }}/, (_, key) => inputs[key] ?? action.inputs[key].default);
  const child = Bun.spawn([Bun.which(step.shell), "--noprofile", "--norc", "-eo", "pipefail", join(files, "step.sh")], {
    cwd: workspace,
    env: {
      ...process.env,
      PATH,
      CI: "true",
      GITHUB_ACTIONS: "true",
      GITHUB_ACTION_PATH: checkout,
      GITHUB_WORKSPACE: workspace,
      GITHUB_STEP_SUMMARY: join(files, "summary"),
      GITHUB_OUTPUT: join(files, "output"),
      ...env,
      ...Object.fromEntries(Object.entries(step.env ?? {}).map(([name, text]) => [name, fill(text)])),
    },
    stderr: "pipe",
  });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  const read = (name) => readFileSync(join(files, name), "utf8");
  return { stdout, stderr, code, summary: read("summary"), output: read("output") };
}

/** The result of the last step that ran. The one that sets up Bun is left out, as its condition has it here. */
async function runAction(workspace, inputs = {}, env = {}) {
  let result;
  for (const step of action.runs.steps.filter(({ run }) => run)) {
    result = await runStep(step, workspace, inputs, env);
    if (result.code !== 0) break;
  }
  return result;
}

const toolsUpTo = (maximum) => `import { appendFileSync } from "node:fs";
import { defineTool } from "toolpane";

export default [defineTool({
  name: "search",
  description: "Finds notes.",
  inputSchema: { type: "object", properties: { limit: { type: "integer", maximum: ${maximum} } } },
  annotations: { readOnlyHint: true },
  examples: [{ input: { limit: 1 } }],
  execute: () => (appendFileSync("calls.txt", process.env.CHECK_ARGS ?? "called"), "none"),
})];`;

async function createWorkspace(maximum) {
  const { stdout } = await runCli(["snapshot"], { cwd: createProject({ "tools.ts": toolsUpTo(100) }) });
  return createProject({ ".git/HEAD": "", "my app/tools.ts": toolsUpTo(maximum), "my app/last release.json": stdout });
}

const INPUTS = { "working-directory": "my app", args: "--against 'last release.json'\n--run\n" };

test(
  "a project that passes gets a summary, and its tools are called once",
  async () => {
    const workspace = await createWorkspace(100);
    const verdict = "Passed: 1 tool; no findings; no changes; 1 of 1 call passed.";
    expect(await runAction(workspace, INPUTS)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(verdict),
      summary: expect.stringContaining(`**${verdict}**`),
      output: "exit-code=0\n",
    });
    expect(readFileSync(join(workspace, "my app/calls.txt"), "utf8")).toBe("called");
  },
  INSTALL_MS,
);

test("a break fails the step, with an annotation on its file and the witness in the summary", async () => {
  const { code, stdout, summary, output } = await runAction(await createWorkspace(50), INPUTS);
  expect([code, output]).toEqual([1, "exit-code=1\n"]);
  expect(stdout).toMatch(/^::error file=my app\/tools\.ts,line=5,title=change-breaking::/m);
  expect(summary).toContain('`{"limit":51}`');
  expect(summary).not.toContain("before there was a report");
});

test.each([
  [{ args: "missing.ts" }, 44, "missing.ts"],
  [{ args: "uninstalled.ts" }, 44, "left-pad"],
  [{ args: "--no-such-flag" }, 2, "Unknown option --no-such-flag"],
  [{ args: "'open" }, 2, "that it does not close"],
  [{ "working-directory": "nowhere" }, 2, "which is no folder"],
])("%j keeps its exit code, and gives the reason in both places", async (inputs, code, reason) => {
  const result = await runAction(createProject({ "uninstalled.ts": 'import "left-pad";' }), inputs);
  expect([result.code, result.output]).toEqual([code, `exit-code=${code}\n`]);
  expect(result.stdout).toMatch(/^::error title=toolpane check::[^\n]+\n$/);
  for (const text of [result.stdout, result.summary, result.stderr]) expect(text).toContain(reason);
});

test("an input is text, and never reaches a shell as code", async () => {
  expect(action.runs.steps.filter(({ run }) => run?.includes("${{"))).toEqual([]);
  const name = "$(touch ran); `touch ran` $HOME.ts";
  const workspace = createProject({ [name]: toolsUpTo(1) });
  expect((await runAction(workspace, { args: `"./${name}"` })).code).toBe(0);
  expect([workspace, checkout].filter((folder) => existsSync(join(folder, "ran")))).toEqual([]);
});

test("the job's variables set options, and the project's .env does not", async () => {
  const tools = 'export default [{ name: "undescribed", execute: () => "" }];';
  const workspace = createProject({ "tools.ts": tools, ".env": "TOOLPANE_STRICT=1" });
  expect((await runAction(workspace)).code).toBe(0);
  expect((await runAction(workspace, {}, { TOOLPANE_STRICT: "1" })).code).toBe(1);
});

test("Bun is set up only where the job has none, in a version that toolpane takes", async () => {
  const [look, setUp] = action.runs.steps;
  expect(setUp.if).toBe(`steps.${look.id}.outputs.found != 'true'`);
  expect(await runStep(look, checkout, {}, {})).toMatchObject({ code: 0, output: "found=true\n" });
  expect(await runStep(look, checkout, {}, { PATH: createProject() })).toMatchObject({ code: 0, output: "" });
  const { engines } = await Bun.file(join(ROOT, "package.json")).json();
  expect(Bun.semver.satisfies(setUp.with["bun-version"], engines.bun)).toBe(true);
});
