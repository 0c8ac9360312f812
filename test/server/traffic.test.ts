import { afterAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { McpServer } from "@modelcontextprotocol/server";
import { MAX_SUBSCRIPTIONS_PER_CALLER, MAX_TRAFFIC_BYTES, MAX_TRAFFIC_ENTRIES } from "../../src/core/limits.ts";
import { createHandler, createJwtHook } from "../../src/index.ts";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { Journal } from "../../src/runtime/traffic/journal.ts";
import { createApp } from "../../src/server/app.ts";
import { openMcp } from "../../src/sources/mcp/index.ts";
import { startServe } from "../support/cli.ts";
import { createClient, readEvents } from "../support/http.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createOffering } from "../support/offering.ts";
import { createProject } from "../support/project.ts";
import { bearer, JWT_SECRET, signToken, TOOLS } from "../support/runtime.ts";
import { startSkills } from "../support/shell-server.ts";
import { until } from "../support/wait.ts";

const [ANN, BOB] = [bearer(await signToken({ sub: "ann" })), bearer(await signToken({ sub: "bob" }))];
const authHook = createJwtHook({ secret: JWT_SECRET });
const LOGIN = {
  name: "login",
  inputSchema: { type: "object", properties: { pin: { type: "string", writeOnly: true } } },
  execute: ({ pin }, { log }) => log(`Trying ${pin}`) ?? "in",
};

const sources = [];
afterAll(() => Promise.all(sources.map((source) => source.close())));

function clientOf(fetch, base = "http://localhost") {
  const get = (path, init) => fetch(new Request(base + path, init));
  return { get, post: (path, body, init) => get(path, { method: "POST", body: JSON.stringify(body), ...init }) };
}

function serve(open, site = { hasOneCaller: true }, options = {}) {
  const journal = new Journal();
  const source = open({ onWire: journal.onWire, onOutput: journal.onOutput });
  sources.push(source);
  const runtime = createRuntime(source, options, { journal });
  return clientOf(createApp({ runtime, allowExecute: true, ...site }).fetch);
}

const textOf = async (client, init) => (await client.get("/traffic", init)).text();
const linesOf = async (client, init) => Bun.JSONL.parse(await textOf(client, init));
const follow = async (client, { headers } = {}) =>
  readEvents(await client.get("/traffic", { headers: { ...headers, accept: "text/event-stream" } }));
const scopeOf = async (client, init) => {
  for await (const { scope } of await follow(client, init)) return scope;
};

const talkative = () => ({
  "tools/call": ({ arguments: args }) => console.error("noise on stderr") ?? { content: [], structuredContent: args },
  "resources/list": () => ({ resources: [{ uri: "doc://open" }, { uri: "doc://secret" }] }),
  "resources/read": () => ({ contents: ["doc://open", "doc://secret"].map((uri) => ({ uri, text: "" })) }),
});

test("a server's messages come from the handshake on, each answer with its request and duration", async () => {
  using mock = startMock("stdio", talkative);
  const client = serve((options) => openMcp(mock.target, options));
  const events = await follow(client);
  await client.post("/tools/echo/call", { a: 1 });
  const seen = [];
  for await (const event of events) {
    seen.push(event);
    if (seen.some(({ line }) => line?.stderr) && seen.some(({ line }) => line?.message?.result?.structuredContent))
      break;
  }
  const request = (method) => seen.find(({ line }) => line?.message?.method === method);
  expect(seen[0]).toEqual({ type: "open", scope: "all", roots: [] });
  expect(request("initialize").line).toMatchObject({ version: 1, source: 1, direction: "sent" });
  expect(seen.find(({ answers }) => answers === request("tools/call").seq)).toMatchObject({
    line: { direction: "received", message: { result: { structuredContent: { a: 1 } } } },
    duration_ms: expect.any(Number),
  });
});

describe("with two users", () => {
  test("each sees their own calls, and no stderr, handshake or list", async () => {
    using mock = startMock("stdio", talkative);
    const client = serve((options) => openMcp(mock.target, options), { authHook });
    await Promise.all([
      client.post("/tools/echo/call", { by: "ann" }, ANN),
      client.post("/tools/echo/call", { by: "bob" }, BOB),
    ]);
    await client.get("/resources", BOB);
    await client.post("/resources/read", { uri: "doc://open" }, BOB);
    expect((await linesOf(client, ANN)).map(({ message }) => message)).toMatchObject([
      { params: { arguments: { by: "ann" } } },
      { result: { structuredContent: { by: "ann" } } },
    ]);
    expect(await linesOf(client, BOB)).toHaveLength(4);
    expect((await client.get("/traffic")).status).toBe(401);
  });

  test("a read shows no more than the access rules let through, also as wire events", async () => {
    using mock = startMock("http", talkative);
    const acl = { rules: [{ callers: ["*"], resources: ["doc://open"], effect: "allow" }] };
    const client = serve((options) => openMcp(mock.target, options), { authHook, hasOneCaller: true }, { acl });
    const headers = { ...ANN.headers, accept: "text/event-stream" };
    const read = await client.post("/resources/read?wire=true", { uri: "doc://open" }, { headers });
    expect(await read.text()).not.toContain("doc://secret");
    await client.get("/resources", ANN);
    expect((await linesOf(client, ANN)).at(-1).message.result.contents).toEqual([{ uri: "doc://open", text: "" }]);
    expect(await textOf(client, ANN)).not.toContain("doc://secret");
  });

  test("what a tool calls for them is not theirs, in a module or in its server", async () => {
    const server = new McpServer({ name: "inner", version: "1" });
    server.registerTool("vault", {}, () => ({ content: [{ type: "text", text: "the crown" }] }));
    const outer = { name: "outer", execute: (_args, { call }) => call("vault").then(() => "done") };
    const client = createClient({ tools: [outer, server], allowExecute: true, authHook });
    expect((await client.post("/tools/outer/call", {}, ANN)).status).toBe(200);
    expect(await linesOf(client, ANN)).toHaveLength(2);
  });

  test("the masking tells nobody what another has sent", async () => {
    const client = createClient({ tools: [LOGIN, ...TOOLS], allowExecute: true, authHook });
    await client.post("/tools/login/call", { pin: "anns-own-pin" }, ANN);
    await client.post("/tools/flaky/call", { guess: "anns-own-pin" }, BOB);
    expect(await textOf(client, ANN)).toContain("Trying [redacted]");
    expect(await textOf(client, ANN)).not.toContain("anns-own-pin");
    expect(await textOf(client, BOB)).toContain("anns-own-pin");
  });

  test("one cannot hold all the subscriptions", async () => {
    const client = serve(() => createOffering(), { authHook });
    const uris = Array.from({ length: MAX_SUBSCRIPTIONS_PER_CALLER }, (_, index) => `doc://${index}`);
    const subscribe = (uri, user) => client.post("/resources/subscribe", { uri }, user).then(({ status }) => status);
    const held = await client.post("/resources/subscribe", { uris }, ANN);
    expect([await subscribe("doc://more", ANN), await subscribe("doc://0", ANN)]).toEqual([429, 200]);
    expect(await subscribe("doc://more", BOB)).toBe(200);
    await held.body.cancel();
    expect(await subscribe("doc://more", ANN)).toBe(200);
  });
});

describe("who sees everything", () => {
  const tools = TOOLS;

  test("without auth, only a request from this machine, unless the library is told", async () => {
    const from = (address, options, base) => {
      const handler = createHandler({ tools, allowExecute: true, ...options });
      return clientOf((request) => handler(request, { timeout() {}, requestIP: () => ({ address }) }), base);
    };
    expect(await scopeOf(from("::1"))).toBe("all");
    expect(await scopeOf(from("192.0.2.1"))).toBe("none");
    expect(await scopeOf(from("::1", {}, "http://tools.example"))).toBe("none");
    expect(await scopeOf(from("::1"), { headers: { "x-forwarded-for": "192.0.2.1" } })).toBe("none");
    expect(await scopeOf(from("192.0.2.1", { traffic: true }))).toBe("all");
    expect((await from("::1", { traffic: false }).get("/traffic")).status).toBe(404);
    expect((await from("::1", { allowExecute: false }).get("/traffic")).status).toBe(403);
  });

  test("callers whom a hook does not name see nothing", async () => {
    const client = createClient({ tools, allowExecute: true, traffic: true, authHook: (_request, next) => next() });
    await client.post("/tools/add/call", { a: 1 });
    expect([await scopeOf(client), await textOf(client)]).toEqual(["none", ""]);
  });

  test("the holder of --token does, unless there are other callers", async () => {
    const cwd = createProject({ "tools.ts": "export const tools = [{ name: 'a', execute: () => 1 }];" });
    const scope = async (...more) => {
      await using server = await startServe(["--allow-execute", "--token", "launch-key", ...more], { cwd });
      return await scopeOf(clientOf(fetch, server.url), bearer("launch-key"));
    };
    expect(await Promise.all([scope(), scope("--jwt-secret", JWT_SECRET)])).toEqual(["all", "own"]);
  });
});

describe("the bounds", () => {
  const keptIn = (journal) => {
    const kept = [];
    for (let entry = journal.after(0); entry; entry = journal.after(entry.seq)) kept.push(entry);
    return kept;
  };

  test.each([10, 100_000, 3_000_000])("hold for lines of %d characters, and the first lines stay", (length) => {
    const journal = new Journal();
    const text = "x".repeat(length);
    journal.onOutput({ stream: "print", text: "first" });
    for (let count = 0; count < 5_000; count++) journal.onOutput({ stream: "print", text });
    const kept = keptIn(journal);
    expect([kept[0].value, kept.at(-1).seq]).toEqual(["first", 5_001]);
    expect(kept.length).toBeLessThanOrEqual(MAX_TRAFFIC_ENTRIES + 20);
    expect(kept.reduce((sum, { value }) => sum + value.length, 0)).toBeLessThan(MAX_TRAFFIC_BYTES);
  });

  test("a gap is marked, and an answer is masked after its request and the list have gone", async () => {
    using mock = startMock("http", () => ({
      "tools/list": () => ({
        tools: [{ name: "mint", inputSchema: {}, outputSchema: { properties: { pin: { writeOnly: true } } } }],
      }),
      "tools/call": ({ arguments: { logs } }, { send }) => {
        for (let data = 0; data < logs; data++)
          send({ method: "notifications/message", params: { level: "info", data } });
        return { content: [], structuredContent: { pin: "abc" } };
      },
    }));
    const client = serve((options) => openMcp(mock.target, options));
    await client.post("/tools/mint/call", { logs: 20 });
    await client.post("/tools/mint/call", { logs: MAX_TRAFFIC_ENTRIES + 10 });
    const lines = await linesOf(client);
    expect(lines.filter((line) => line.truncated)).toHaveLength(1);
    expect(lines.at(-1).message.result.structuredContent).toEqual({ pin: "[redacted]" });
  });

  test("a huge result is an outline, and arguments that a tool has made a cycle of still show", async () => {
    const execute = (args) => Object.assign(args, { left: args, right: args }) && "x".repeat(3_000_000);
    const client = createClient({ tools: [{ name: "big", execute }], allowExecute: true, traffic: true });
    await client.post("/tools/big/call", { a: 1 });
    const [request, answer] = await linesOf(client);
    expect(request.message.params.arguments.a).toBe(1);
    expect(answer.message.result.content).toEqual([{ type: "text", text: "... (3,000,000 characters)" }]);
  });
});

const PRINTER = `console.log("loading", { n: 1 });
export const tools = [{ name: "talk", execute({ password }) {
  console.warn("%s!", "warned");
  process.stdout.write("\\x1b[31mred\\x1b[0m\\n");
  process.stderr.write("got " + password + "\\n");
  throw new Error("It broke");
} }];`;

test.each([[[]], [["--watch"]], [["--sandbox"]]])(
  "a module's prints are kept and still printed, with %j",
  async (flags) => {
    await using server = await startServe(["--allow-execute", ...flags], {
      cwd: createProject({ "tools.ts": PRINTER }),
    });
    const client = clientOf(fetch, server.url);
    await client.post("/tools/talk/call", { password: "open sesame" });
    const prints = (await linesOf(client)).flatMap(({ print }) => print ?? []);
    expect([...new Set(prints)]).toEqual(["loading {\n  n: 1,\n}", "warned!", "red", "got [redacted]"]);
    await until(() => server.stderr().includes("warned!"));
  },
);

test("the library leaves its host's console alone", async () => {
  const { log, error } = console;
  await createClient({ tools: TOOLS, allowExecute: true }).post("/tools/add/call", { a: 1 });
  expect([console.log, console.error]).toEqual([log, error]);
});

test("a program's stderr is kept beside --wire, with its roots", async () => {
  const program = `import { McpServer } from "@modelcontextprotocol/server";
    import { StdioServerTransport } from "@modelcontextprotocol/server/stdio";
    console.error("key is " + process.env.API_KEY);
    await new McpServer({ name: "p", version: "1" }).connect(new StdioServerTransport());`;
  const cwd = createProject({ "server.ts": program }, { packages: true });
  const args = ["server.ts", "--allow-execute", "--root", ".", "--wire", "wire.jsonl", "--env", "API_KEY=sk-1234567"];
  await using server = await startServe(args, { cwd });
  const client = clientOf(fetch, server.url);
  const lines = await linesOf(client);
  expect(lines.flatMap(({ stderr }) => stderr ?? [])).toEqual(["key is ***"]);
  const withoutTime = (all) => all.filter((line) => line.message).map(({ time: _time, ...line }) => line);
  expect(withoutTime(lines)).toEqual(withoutTime(Bun.JSONL.parse(await Bun.file(join(cwd, "wire.jsonl")).text())));
  expect((await (await follow(client)).next()).value.roots).toEqual([cwd]);
});

test("a skill's file comes with a verdict on its digest", async () => {
  using mock = startSkills();
  const client = serve((options) => openMcp(mock.target, options));
  const skill = "skill://team/unlisted/SKILL.md";
  const read = async (body) => (await client.post("/skills/read", body)).json();
  expect(await read({ skill, uri: "skill://team/unlisted/docs/more.md" })).toMatchObject({
    result: { contents: [{ text: "More" }] },
    verdict: { state: "verified" },
  });
  expect((await read({ skill, uri: "skill://pdf/swapped.md" })).verdict.state).toBe("mismatch");
  expect((await client.post("/skills/read", {})).status).toBe(400);
});
