/** `snapshot`, `diff` and `check` on all that a server offers. */
import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openSource } from "../../src/sources/open.ts";
import { runCli, startServe } from "../support/cli.ts";
import { tool } from "../support/definitions.ts";
import { startMock } from "../support/mcp-mock.ts";
import { startEverything } from "../support/mcp-servers.ts";
import { createProject } from "../support/project.ts";

const SKILL = { uri: "skill://s/SKILL.md", frontmatter: { name: "s", description: "d" }, resources: "dynamic" };
const OFFERED = {
  instructions: "Ask first.",
  tools: [tool()],
  prompts: [{ name: "b" }, { name: "a", arguments: [{ name: "z" }, { name: "y" }] }],
  resourceTemplates: [{ name: "note", uriTemplate: "note://{id}" }],
  skills: [SKILL],
};

/** `state` may be changed while it runs. Its `tools` may be a function of the client's capabilities. */
function serve(fields = {}, intercept = undefined) {
  const state = { ...OFFERED, ...fields };
  const capabilities = { tools: {}, prompts: {}, resources: {}, extensions: { "io.modelcontextprotocol/skills": {} } };
  const script = () => ({
    initialize({ protocolVersion, capabilities: client }) {
      state.client = client;
      return {
        protocolVersion,
        capabilities,
        serverInfo: { name: "s", version: "1" },
        instructions: state.instructions,
      };
    },
    "tools/list": () => ({ tools: Array.isArray(state.tools) ? state.tools : state.tools(state.client) }),
    "prompts/list": () => ({ prompts: state.prompts, nextCursor: state.cursor }),
    "resources/templates/list": () => ({ resourceTemplates: state.resourceTemplates }),
    "skills/list": () => ({ skills: state.skills }),
  });
  return { ...startMock("http", script, { intercept }), state };
}

async function run(cwd, ...args) {
  const result = await runCli(args, { cwd });
  return { ...result, json: result.stdout.startsWith("{") ? JSON.parse(result.stdout) : undefined };
}

const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");

test("a snapshot has all of it, sorted and without secrets, and is its own snapshot", async () => {
  const key = "made-up-key-0123456789";
  using server = serve({ instructions: `Send ${key}.`, prompts: [{ name: "c", title: key }, ...OFFERED.prompts] });
  const [cwd, source] = [createProject(), [server.url, "-H", `X-Api-Key: ${key}`]];
  const { stderr } = await run(cwd, "snapshot", ...source, "-o", "s.json");
  expect(stderr).toContain("Saved 1 tool, 3 prompts, 1 resource template, 1 skill and the instructions");
  expect(JSON.parse(read(cwd, "s.json"))).toEqual({
    ...OFFERED,
    toolpane: { snapshot: 1, declared: ["apps", "elicitation", "sampling", "tasks"] },
    instructions: "Send [redacted].",
    prompts: [...OFFERED.prompts.toReversed(), { name: "c", title: "[redacted]" }],
  });
  expect((await run(cwd, "snapshot", "s.json")).stdout).toBe(read(cwd, "s.json"));
  const { json, stdout } = await run(cwd, "check", ...source, "--against", "s.json");
  expect(json).toMatchObject({ changes: [], findings: [{ rule: "text-credential" }, { rule: "text-credential" }] });
  expect(stdout).not.toContain(key);
});

test("a change is placed in the snapshot, and having none is recorded", async () => {
  using server = serve({ instructions: undefined });
  const cwd = createProject();
  await run(cwd, "snapshot", server.url, "-o", "s.json");
  Object.assign(server.state, { instructions: "New.", prompts: [OFFERED.prompts[1]] });
  const { code, json } = await run(cwd, "diff", "s.json", server.url);
  const line = read(cwd, "s.json").split("\n").indexOf('      "name": "b"');
  expect([code, json.changes]).toMatchObject([
    1,
    [
      { tool: "", subject: { type: "prompt", name: "b" }, verdict: "breaking", file: "s.json", line },
      { tool: "", subject: { type: "instructions" }, verdict: "compatible", after: "New." },
    ],
  ]);
});

test("a snapshot is a source that lists and does not read", async () => {
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, ...OFFERED, resourceTemplates: undefined } });
  const { info, request } = await openSource(join(cwd, "s.json"));
  expect(info).toMatchObject({ offers: { prompts: true, resources: true }, server: { instructions: "Ask first." } });
  expect(await request("skills/get", { uri: SKILL.uri })).toEqual({ skill: SKILL });
  await expect(request("resources/read", { uri: SKILL.uri })).rejects.toThrow("s.json only describes");
  await expect(request("resources/templates/list", {})).rejects.toThrow("did not record");
  await using page = await startServe(["s.json", "--allow-execute"], { cwd });
  expect(await (await fetch(`${page.url}/prompts`)).json()).toEqual({ prompts: OFFERED.prompts });
});

test("a damaged snapshot is refused, and another's file is read for its tools alone", async () => {
  const odd = { tools: [], prompts: "none" };
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, ...odd }, "other.json": odd });
  await expect(openSource(join(cwd, "s.json"))).rejects.toThrow('"prompts" must be a list');
  expect((await openSource(join(cwd, "other.json"))).request).toBeUndefined();
});

test.each([
  ["need a login", {}, (_, message) => message?.method === "prompts/list" && new Response("", { status: 401 })],
  ["have a gap", { cursor: "again" }, undefined],
  ["are no list", { prompts: {} }, undefined],
])("prompts that %s fail nothing, unless a snapshot has them", async (_, fields, intercept) => {
  using server = serve(fields, intercept);
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, ...OFFERED } });
  const before = read(cwd, "s.json");
  const [fresh, checked, compared, again] = await Promise.all([
    run(cwd, "snapshot", server.url),
    run(cwd, "check", server.url, "--strict"),
    run(cwd, "diff", "s.json", server.url, "--strict"),
    run(cwd, "snapshot", server.url, "-o", "s.json"),
  ]);
  expect([fresh.code, checked.code, compared.code, again.code]).toEqual([0, 0, 1, 44]);
  expect([fresh.json.prompts, fresh.json.skills, read(cwd, "s.json")]).toEqual([undefined, [SKILL], before]);
  expect(fresh.stderr).toContain("The prompts are left out.");
  expect(checked.json.findings).toMatchObject([{ rule: "not-checked", subject: { type: "prompt" } }]);
  expect(compared.json.changes).toMatchObject([{ verdict: "unknown", subject: { type: "prompt" } }]);
});

test("a habit that shows only in the prompts does not fail --strict", async () => {
  using server = serve({ cursor: "" });
  const { code, json } = await run(createProject(), "check", server.url, "--strict");
  expect([code, json.findings]).toMatchObject([0, [{ rule: "protocol", severity: "info" }]]);
});

const byCapability = ({ sampling, tasks, extensions, roots }) => [
  tool({ name: "always", _meta: extensions && { ui: { visibility: ["model"] } } }),
  tool({ name: sampling ? "sampled" : "fallback" }),
  ...(tasks ? [tool({ name: "slow" })] : []),
  ...(roots ? [tool({ name: "rooted" })] : []),
];

test("against a snapshot of 0.1.0, only what has really changed is a change", async () => {
  using server = serve({ tools: byCapability });
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, tools: byCapability({}) } });
  const same = await run(cwd, "check", server.url, "--against", "s.json", "--strict", "--root", ".");
  expect([same.code, same.json.changes]).toEqual([0, []]);
  expect(same.stderr).toMatch(
    /"sampled", "slow"\. Take the snapshot again.*does not record them: instructions, prompts/s,
  );
  expect((await run(cwd, "diff", server.url, "s.json")).json.changes).toEqual([]);

  server.state.tools = (client) => [
    ...[tool({ name: "added" }), { ...byCapability(client)[0], description: "Other." }],
    ...byCapability(client).filter(({ name }) => name === "slow"),
  ];
  const { json } = await run(cwd, "diff", "s.json", server.url);
  expect(json.changes.map(({ tool, verdict, path }) => `${tool} ${verdict} ${path}`)).toEqual([
    "fallback breaking ",
    "added compatible ",
    "always compatible /description",
  ]);
});

test("0.1.0 declared elicitation in every protocol version", async () => {
  using server = serve({ tools: ({ elicitation }) => (elicitation?.url ? [tool()] : []) });
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, tools: [tool()] } });
  expect((await run(cwd, "diff", "s.json", server.url, "--protocol", "2024-11-05")).json.changes).toEqual([]);
});

test("a list that someone saved with every capability keeps the tools that those reveal", async () => {
  using server = serve({ tools: (client) => [...byCapability(client), tool({ name: "added" })] });
  const cwd = createProject({ "s.json": byCapability({ sampling: {}, tasks: {}, extensions: {} }) });
  const { code, json } = await run(cwd, "diff", "s.json", server.url);
  expect([code, json.changes.map(({ tool }) => tool)]).toEqual([0, ["added"]]);
});

test("a tool that only --root reveals says so", async () => {
  using server = serve({ tools: byCapability });
  const cwd = createProject();
  await run(cwd, "snapshot", server.url, "--root", ".", "-o", "s.json");
  expect((await run(cwd, "diff", "s.json", server.url)).json.changes).toMatchObject([
    { tool: "rooted", message: expect.stringContaining("Only the old list was taken with --root") },
  ]);
});

test("server-everything has one note, and a call that asks is cancelled at once", async () => {
  await using server = await startEverything("http");
  const cwd = createProject();
  const cases = [{ tool: "trigger-elicitation-request", expect: { contains: "cancel" } }];
  writeFileSync(join(cwd, "cases.json"), JSON.stringify(cases));
  const { json } = await run(cwd, "check", server.url, "--cases", "cases.json");
  // Its instructions send every client to a tool that only those with roots get.
  const findings = [{ rule: "tool-unlisted", severity: "info", message: expect.stringContaining("get-roots-list") }];
  expect(json).toMatchObject({ ok: true, findings, calls: [{ ok: true }] });
  expect(json.tokens.instructions).toBeGreaterThan(100);
});

test("the skills of an SDK server in a module are saved, verified and listed from the snapshot", async () => {
  const cwd = createProject({
    "skills/pdf/SKILL.md": "---\nname: pdf\ndescription: Reads PDFs.\n---\nGrüße",
    "skills/pdf/a.bin": "\0\u0001",
    "server.ts": `import { McpServer } from ${JSON.stringify(import.meta.resolve("@modelcontextprotocol/server"))};
      import { loadSkills } from ${JSON.stringify(import.meta.resolve("@modelcontextprotocol/server/ext/skills/node"))};
      const server = new McpServer({ name: "s", version: "1" }, { extensions: [await loadSkills("skills")] });
      server.registerTool("t", { description: "d" }, () => ({ content: [] }));
      export default server;`,
  });
  await run(cwd, "snapshot", "server.ts", "-o", "s.json");
  expect((await run(cwd, "list", "s.json", "--skills")).stdout).toContain("Reads PDFs.");
  writeFileSync(join(cwd, "skills/pdf/a.bin"), "other");
  expect((await run(cwd, "check", "server.ts", "--against", "s.json")).json).toMatchObject({
    findings: [],
    changes: [{ verdict: "compatible", message: 'The file "skill://pdf/a.bin" changed.' }],
  });
});
