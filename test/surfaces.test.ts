/** One table of callers, tools and rules, which every surface must answer alike. */
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { createJwtHook } from "../src/server/jwt.ts";
import { runCli, startServe, TOOLPANE } from "./support/cli.ts";
import { createClient, readEvents } from "./support/http.ts";
import { createProject } from "./support/project.ts";
import { bearer, JWT_SECRET, readLines, signToken } from "./support/runtime.ts";

const RULES = `
rules:
  - { callers: ["*"], targets: ["*"], effect: deny, conditions: { identities: [eve] } }
  - { callers: ["@external"], targets: [notes.read, report], effect: allow }
  - { callers: [report], targets: [db.query], effect: allow, conditions: { identity_types: [user], max_call_depth: 2 } }
  - { callers: ["@system"], targets: ["db.*"], effect: allow }
  - { callers: ["@external"], targets: ["notes.*"], effect: allow, conditions: { roles: [editor] } }
`;

const MODULE = `
const who = (_, { identity }) => "ran for " + identity.id;
export default [
  { name: "notes.read", execute: who },
  { name: "notes.purge", annotations: { requiresApproval: true }, execute: who },
  { name: "db.query", execute: who },
  { name: "report", execute: (_, { call }) => call("db.query") },
];`;

const CALLERS = {
  ann: { type: "user", roles: ["editor"] },
  bot: { type: "service", roles: [] },
  cron: { type: "system", roles: [] },
  eve: { type: "user", roles: ["editor"] },
};

const [RAN, DENIED, REFUSED] = ["success", "access_denied", "approval_refused"];

/** Each call, and whether the caller approves it when asked. */
const CALLS = [["notes.read"], ["notes.purge", true], ["notes.purge", false], ["db.query"], ["report"]];
const TABLE = {
  ann: [RAN, RAN, REFUSED, DENIED, RAN],
  bot: [RAN, DENIED, DENIED, DENIED, DENIED],
  cron: [RAN, DENIED, DENIED, RAN, RAN],
  eve: [DENIED, DENIED, DENIED, DENIED, DENIED],
};

const cwd = createProject({ "tools.ts": MODULE, "acl.yaml": RULES, "toolpane.yaml": "acl: acl.yaml\n" });
const tokenOf = (id) => signToken({ sub: id, ...CALLERS[id] });
const flagsOf = (id) => [
  ...["--caller", id, "--caller-type", CALLERS[id].type, "--no-audit"],
  ...CALLERS[id].roles.flatMap((role) => ["--caller-role", role]),
];

let server;
beforeAll(async () => {
  server = await startServe(["--allow-execute"], { cwd, env: { TOOLPANE_JWT_SECRET: JWT_SECRET } });
});
afterAll(() => server.stop());

const fromBody = (code, body) => [code ?? RAN, body.error ?? body.content[0].text];

async function fromResponse(response) {
  if (!response.ok) expect(response.status).toBe(403);
  return fromBody(response.headers.get("toolpane-error"), await response.json());
}

/** As the page calls: with a stream, in which it may be asked. */
async function overPage(id) {
  const { headers } = bearer(await tokenOf(id));
  const post = (path, init) => fetch(server.url + path, { method: "POST", headers, ...init });
  return async (name, approves) => {
    const response = await post(`/tools/${name}/call`, { headers: { ...headers, accept: "text/event-stream" } });
    if (!response.ok) return fromResponse(response);
    for await (const event of readEvents(response)) {
      const body = JSON.stringify({ action: approves ? "accept" : "decline" });
      if (event.type === "approval") await post(`/replies/${event.id}`, { body });
      if (event.type === "result") return fromBody(event.code, event.body);
    }
  };
}

async function overLibrary(id) {
  const { default: tools } = await import(join(cwd, "tools.ts"));
  const options = {
    tools,
    allowExecute: true,
    acl: Bun.YAML.parse(RULES),
    authHook: createJwtHook({ secret: JWT_SECRET }),
  };
  return async (name, approves) => {
    const { post } = createClient({ ...options, approve: () => approves });
    return fromResponse(await post(`/tools/${name}/call`, {}, bearer(await tokenOf(id))));
  };
}

async function overMcp(transport, mode) {
  const client = new Client(
    { name: "test", version: "1" },
    { capabilities: { elicitation: {} }, versionNegotiation: { mode } },
  );
  let action;
  client.setRequestHandler("elicitation/create", () => ({ action, content: {} }));
  await client.connect(transport);
  const call = async (name, approves) => {
    action = approves ? "accept" : "decline";
    const result = await client.callTool({ name, arguments: {} });
    return fromBody(result._meta["toolpane/error"], result);
  };
  return Object.assign(call, { close: () => client.close() });
}

async function overEndpoint(id, mode) {
  const requestInit = bearer(await tokenOf(id));
  return overMcp(new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`), { requestInit }), mode);
}

function overStdio(id) {
  const [command, ...args] = [...TOOLPANE, "mcp", ...flagsOf(id)];
  return overMcp(new StdioClientTransport({ command, args, cwd }), "legacy");
}

function overCommand(id) {
  return async (name, approves) => {
    const { code, stdout, stderr } = await runCli(["call", ...flagsOf(id), name, ...(approves ? ["--yes"] : [])], {
      cwd,
    });
    return [{ 0: RAN, 46: REFUSED, 77: DENIED }[code], (stdout || stderr).replace(/^Error: /, "").trim()];
  };
}

describe.each([
  ["the page's route", overPage],
  ["the library", overLibrary],
  ["/mcp on 2025-11-25", (id) => overEndpoint(id, "legacy")],
  ["/mcp on 2026-07-28", (id) => overEndpoint(id, { pin: "2026-07-28" })],
  ["toolpane mcp", overStdio],
  ["toolpane call", overCommand],
])("%s", (_surface, open) => {
  test.each(Object.keys(TABLE))("gives %s the table's answers", async (id) => {
    const call = await open(id);
    const answers = await Array.fromAsync(CALLS, (words) => call(...words)).finally(call.close);
    const texts = { [RAN]: `ran for ${id}`, [DENIED]: "Access denied", [REFUSED]: expect.stringMatching(/approv/) };
    expect(answers).toEqual(TABLE[id].map((status) => [status, texts[status]]));
  });
});

test("a caller with no identity gets the same answers everywhere, and the same audit lines", async () => {
  const flags = ["--audit-file", "anonymous.jsonl", "--acl", "acl.yaml"];
  const names = ["notes.read", "db.query"];
  const cwd = createProject({ "tools.ts": MODULE.replace("identity.id", "identity"), "acl.yaml": RULES });
  const open = await startServe(["--allow-execute", ...flags], { cwd });
  const [command, ...args] = [...TOOLPANE, "mcp", ...flags];
  const transports = [
    new StreamableHTTPClientTransport(new URL(`${open.url}/mcp`)),
    new StdioClientTransport({ command, args, cwd }),
  ];
  try {
    for (const name of names) await fetch(`${open.url}/tools/${name}/call`, { method: "POST" });
    for (const name of names) await runCli(["call", ...flags, name], { cwd });
    for (const transport of transports) {
      const call = await overMcp(transport, "legacy");
      const answers = await Array.fromAsync(names, (name) => call(name)).finally(call.close);
      expect(answers).toEqual([
        [RAN, "ran for undefined"],
        [DENIED, "Access denied"],
      ]);
    }
  } finally {
    await open.stop();
  }
  const lines = readLines(join(cwd, "anonymous.jsonl")).map(
    (line) => `${line.surface} ${line.tool} ${line.status} ${line.user_type}`,
  );
  const expected = ["cli", "http", "mcp", "mcp"].flatMap((surface) => [
    `${surface} db.query ${DENIED} os`,
    `${surface} notes.read ${RAN} os`,
  ]);
  expect(lines.sort()).toEqual(expected.sort());
});
