/** `check --generate` on other people's servers, on scratch data and offline, and the failures that take seconds. */
import { expect, test } from "bun:test";
import { join } from "node:path";
import { runCli, TOOLPANE } from "../support/cli.ts";
import { installPackages } from "../support/frameworks.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject, ROOT } from "../support/project.ts";

const packages = await installPackages("servers");
const official = (name) => join(ROOT, "node_modules/@modelcontextprotocol", name, "dist/index.js");
const named = (...tools) => tools.flatMap((tool) => ["--tool", tool]);
const failuresOf = ({ calls }) => calls.filter(({ ok }) => !ok);
const LIMIT_MS = 120_000;

async function generateOffline(flags, ...server) {
  const home = createProject({ "notes.txt": "one\ntwo\n" });
  const offline = ["unshare", process.getuid() === 0 ? "-n" : "-rn"];
  const child = Bun.spawn([...offline, ...TOOLPANE, "check", "--generate", ...flags, "--", "node", ...server], {
    cwd: home,
    env: { PATH: process.env.PATH, HOME: home },
    stderr: "ignore",
  });
  return child.stdout.json();
}

test.each([
  ["server-everything", 9, [official("server-everything")]],
  ["server-filesystem", 10, [official("server-filesystem"), "."]],
  ["server-sequential-thinking", 1, [join(packages, ".bin/mcp-server-sequential-thinking")]],
])(
  "%s has %d tools exercised, and no failure",
  async (_name, count, server) => {
    const report = await generateOffline([], ...server);
    expect([failuresOf(report), report.generated.notExercised]).toEqual([[], []]);
    expect(report.generated.exercised).toHaveLength(count);
  },
  LIMIT_MS,
);

test(
  "a server that wraps every error as -32603 has its one real fault found",
  async () => {
    const flags = ["--yes", ...named("fast_read_file", "fast_write_file", "fast_create_directory")];
    const report = await generateOffline(flags, join(packages, ".bin/fast-filesystem-mcp"));
    expect(failuresOf(report)).toMatchObject([
      { tool: "fast_read_file", input: { encoding: "" }, actual: expect.stringContaining("split is not a function") },
    ]);
  },
  LIMIT_MS,
);

test(
  "a module that loops or exits gets a report, and its other tools their calls",
  async () => {
    const tools = `
      const inputSchema = { type: "object", properties: { n: { type: "integer", minimum: 1, maximum: 9 } } };
      const tool = (name, execute) => ({ name, inputSchema, annotations: { readOnlyHint: true }, execute });
      export default [
        tool("loops", ({ n }) => { while (n === 9); }),
        tool("exits", ({ n }) => n > 5 ? process.exit(0) : "fine"),
        tool("reports", async ({ n }, { progress }) => {
          for (let step = 0; n === 9 && step < 15; step++) progress(step, await Bun.sleep(200));
          return "done";
        }),
      ];`;
    const cwd = createProject({ "tools.ts": tools });
    const { stdout, code } = await runCli(["check", "tools.ts", "--generate", "--timeout", "2"], { cwd });
    const report = JSON.parse(stdout);
    expect([code, ...failuresOf(report).map(({ tool, kind, input }) => [tool, kind, input])]).toEqual([
      1,
      ["loops", "hang", { n: 9 }],
      ["exits", "crash", { n: 6 }],
    ]);
    expect(report.generated.exercised).toHaveLength(3);
  },
  LIMIT_MS,
);

test(
  "an endpoint that does not come back ends the run with a report",
  async () => {
    const tools = ["stops", "later"].map((name) => ({ name, inputSchema: { type: "object" } }));
    const mock = startMock("http", () => ({
      "tools/list": () => ({ tools }),
      "tools/call": () => void mock[Symbol.dispose](),
    }));
    const { stdout, code } = await runCli(["check", "--generate", ...named("stops", "later"), ...mock.args]);
    const report = JSON.parse(stdout);
    expect([code, report.generated.stoppedBy, failuresOf(report)[0].kind]).toEqual([1, "source", "crash"]);
    expect(report.generated.notExercised).toEqual(["stops", "later"]);
  },
  LIMIT_MS,
);
