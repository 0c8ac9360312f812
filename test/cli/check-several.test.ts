import { describe, expect, onTestFinished, test } from "bun:test";
import { combineReports } from "../../src/check/combine.ts";
import { createLevels } from "../../src/check/levels.ts";
import { REPORTERS } from "../../src/check/reports/index.ts";
import { checkOperands, parseCommandLine } from "../../src/cli/grammar/command-line.ts";
import { checkList } from "../support/check-list.ts";
import { runCli } from "../support/cli.ts";
import { tool } from "../support/definitions.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject, ROOT } from "../support/project.ts";

const named = (name, description = `Does ${name}.`) => tool({ name, description });
const entryOf = ({ target: { command } }) => ({ command: command[0], args: command.slice(1) });

async function combine(lists, { hosts = [], rules } = {}) {
  const outcomes = [];
  for (const [source, tools] of Object.entries(lists)) {
    const contract = { listing: { tools: (tools ?? []).map((definition) => ({ definition })) }, parts: {} };
    const checked = tools ? { contract, report: await checkList(tools, {}, hosts) } : { failure: "It exited." };
    outcomes.push({ source, anchor: `${source}.js`, ...checked });
  }
  return combineReports(outcomes, { strict: false, hosts, levels: createLevels(rules) });
}

describe("sources together", () => {
  const found = ({ findings }) => findings.map(({ source, tool, rule }) => `${source} ${tool} ${rule}`);

  test("collide by name, and overlap by name or description", async () => {
    const lists = {
      a: [named("ping"), named("get_user"), named("web", "Searches the public web for recent pages."), named("get")],
      b: [
        named("ping"),
        named("fetchUser"),
        named("ask", "Search the public web for pages"),
        named("fetch", "Loads a URL."),
      ],
    };
    const overlaps = ["b fetchUser tools-overlap", "b ask tools-overlap"];
    expect(found(await combine(lists))).toEqual(["b ping name-collision", ...overlaps]);
    expect(found(await combine(lists, { rules: { "name-collision": { ping: "off" } } }))).toEqual(overlaps);
  });

  test("count against a host's limit as one list", async () => {
    const many = (prefix) => Array.from({ length: 70 }, (_, index) => named(prefix + index, prefix + index));
    const report = await combine({ a: many("a"), b: many("b") }, { hosts: ["openai"] });
    expect(found(report)).toEqual(["(all sources)  openai/tool-count"]);
    expect(report.hosts).toMatchObject([{ host: "openai", refusesList: true }]);
  });

  test.each(Object.keys(REPORTERS))("%s names each finding's source, and gives the shares", async (format) => {
    const report = await combine({ one: [named("ping")], two: [named("ping")], down: undefined });
    const text = REPORTERS[format](report, { paint: (_style, plain) => plain, width: 100 });
    expect(text).toMatch(format === "json" ? /"source": "two",\s+"tool": "ping"/ : /two: ping/);
    expect(text).toMatch(/json|sarif/.test(format) ? /"share": 0\.5/ : /one: 1 tool, \d+ tokens \\?\(50%\\?\)/);
    expect(text).toContain("It exited.");
    if (format === "sarif") expect(text).toContain('"uri": "down.js"');
  });
});

test("the words of a line", () => {
  // In our own folder, `node` is a path.
  process.chdir(createProject());
  onTestFinished(() => process.chdir(ROOT));
  const parse = (text) => parseCommandLine(text.split(" "));
  expect(parse(`check ${import.meta.path} b.json -- ./server`)).toMatchObject({ source: ["./server"], flags: [] });
  expect(parse(`check ${import.meta.path} -- stdio`)).toMatchObject({ operands: [], flags: [{ key: "arg" }] });
  expect(() => checkOperands(parse("check a.json b.ts"))).not.toThrow();
  for (const line of ["check node server.js", "check tools.ts add", "list a.json b.json"])
    expect(() => checkOperands(parse(line))).toThrow("A server's command goes after --");
});

test.concurrent("--all leaves out disabled servers, and goes on after one that fails", async () => {
  using up = startMock("stdio");
  using off = startMock("stdio");
  using web = startMock("http");
  const mcpServers = {
    down: { command: process.execPath, args: ["-e", "process.exit(3)"] },
    up: entryOf(up),
    off: { ...entryOf(off), disabled: true },
    notOn: { ...entryOf(off), enabled: false },
    web: { url: web.url, headers: { "X-Own": "yes" } },
  };
  const cwd = createProject({ "mcp.json": { mcpServers }, "toolpane.yaml": { header: ["X-Other: private-value"] } });
  const { code, stdout, stderr } = await runCli(["check", "mcp.json", "--all"], { cwd });
  const { sources, findings } = JSON.parse(stdout);
  expect(code).toBe(1);
  expect(sources.map(({ source, loaded }) => `${source} ${loaded}`)).toEqual(["down false", "up true", "web true"]);
  expect(findings[0]).toMatchObject({ source: "down", rule: "source-fault", severity: "error" });
  expect(off.pids()).toEqual([]);
  expect(web.requests[0].headers["x-own"]).toBe("yes");
  expect(JSON.stringify(web.requests)).not.toContain("private-value");
  expect(stderr).toContain("--header is for one source");
}, 30_000);

test.concurrent("--generate calls each source, and its command names the server", async () => {
  const script = () => ({
    "tools/list": () => ({
      tools: [{ name: "t", inputSchema: { type: "object" }, annotations: { readOnlyHint: true } }],
    }),
    "tools/call": (_params, { fail }) => fail(-32603, "TypeError: x is not a function"),
  });
  using mock = startMock("stdio", script);
  const cwd = createProject({ "mcp.json": { mcpServers: { a: entryOf(mock), b: entryOf(mock) } } });
  const { calls } = JSON.parse((await runCli(["check", "mcp.json", "--all", "--generate"], { cwd })).stdout);
  expect(calls).toMatchObject(
    ["a", "b"].map((source) => ({ source, command: expect.stringContaining(`--server ${source}`) })),
  );
}, 30_000);

test.concurrent.each([
  ["-H X-Key:1", "--header is for one source"],
  ["-e A=1", "--env is for one source"],
  ["--client-id a --client-secret b", "--client-id is for one source"],
  ["--against a.json", "--against is about one source"],
  ["--generate --tool echo", "--tool is about one source"],
  ["--all", "--all needs a host's config"],
])(
  "%s is refused before anything starts",
  async (words, message) => {
    using mock = startMock("http");
    const cwd = createProject({ "a.json": [tool()] });
    const result = await runCli(["check", mock.url, "a.json", ...words.split(" ")], { cwd });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
    expect(mock.requests).toEqual([]);
  },
  30_000,
);
