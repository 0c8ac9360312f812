import { afterEach, describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createHandler } from "../../src/index.ts";
import { runCli, startServe } from "../support/cli.ts";
import { createClient } from "../support/http.ts";
import { connectHost, HOSTS, mcpCommand, SDKS } from "../support/mcp-host.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const MODULE = `
console.log("loading");
const state = { started: 0, cancelled: 0, before: 0 };
export default [
  { name: "echo", tags: ["kept"], inputSchema: { properties: { n: { type: "integer" }, any: true } }, async execute(args) { console.log("stray"); await Bun.$\`echo shell\`; require("node:fs").writeSync(1, "raw"); return args; } },
  { name: "parts", async *stream() { yield { a: 1, b: 1 }; await Bun.sleep(20); yield { b: 2 }; await Bun.sleep(20); } },
  { name: "hang", execute: (_, { signal }) => new Promise(() => { state.started++; signal.onabort = () => state.cancelled++; }) },
  { name: "state", execute: () => state },
  { name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" },
  { name: "outer", execute(_, { call }) { state.before++; return call("marked"); } },
  { name: "mismatch", outputSchema: { type: "object", required: ["total"] }, execute: () => ({ sum: 1 }) },
];`;

const info = { name: "test", version: "1" };
const cleanups = [];
afterEach(async () => {
  for (const cleanUp of cleanups.splice(0).reverse()) await cleanUp();
});

async function connect(...given) {
  const host = await connectHost(...given);
  cleanups.push(() => host.client.close());
  return host;
}

async function start(transport, args = []) {
  const cwd = createProject({ "tools.ts": MODULE });
  if (transport === "stdio") return { cwd, target: mcpCommand(args, cwd) };
  const server = await startServe(["--allow-execute", ...args], { cwd });
  cleanups.push(() => server.stop("SIGKILL"));
  return { cwd, target: `${server.url}/mcp` };
}

describe.each(HOSTS)("a client of %s on %s", (sdk, transport) => {
  test("lists, calls, gets chunks and cancels", async () => {
    const { client, call } = await connect(sdk, (await start(transport)).target);
    expect((await client.listTools()).tools).toHaveLength(7);
    expect((await call("echo", { n: 1 })).structuredContent).toEqual({ n: 1 });
    expect(await call("echo", { n: "x" })).toMatchObject({
      isError: true,
      content: [{ text: expect.stringContaining("/n must be integer") }],
    });
    expect((await call("mismatch")).content[0].text).toContain("does not match its output schema");
    expect((await call("marked")).content[0].text).toContain("needs approval");
    await expect(call("gone")).rejects.toMatchObject({ code: -32602 });

    const chunks = [];
    const result = await call(
      "parts",
      {},
      { onprogress: ({ progress, message }) => chunks.push([progress, JSON.parse(message)]) },
    );
    expect(chunks).toEqual([
      [1, { a: 1, b: 1 }],
      [2, { b: 2 }],
    ]);
    expect([result.structuredContent, (await call("parts")).structuredContent]).toEqual([
      { a: 1, b: 2 },
      { a: 1, b: 2 },
    ]);

    const state = async () => (await call("state")).structuredContent;
    const cancel = new AbortController();
    call("hang", {}, { signal: cancel.signal }).catch(() => {});
    await until(async () => (await state()).started);
    cancel.abort();
    expect(await until(async () => (await state()).cancelled)).toBe(1);
  });

  test("approves through elicitation, and what ran before the question runs once", async () => {
    const actions = ["accept", "decline", "accept"];
    const messages = [];
    const answer = ({ message }) => ({ action: actions[messages.push(message) - 1], content: {} });
    const { call } = await connect(sdk, (await start(transport)).target, { answer });
    expect((await call("marked", { a: 1 })).content[0].text).toBe("ran");
    expect((await call("marked")).content[0].text).toContain("not approved");
    expect((await call("outer")).content[0].text).toBe("ran");
    expect((await call("state")).structuredContent.before).toBe(1);
    expect(messages[0]).toContain('{"a":1}');
  });

  test("hears of a changed list", async () => {
    let changes = 0;
    const { cwd, target } = await start(transport, ["--watch"]);
    const { client } = await connect(sdk, target, { onChange: () => void changes++ });
    // A client opens its stream for news a moment after it connects, so the file is saved until one is heard.
    for (let save = 0; changes === 0 && save < 15; save++) {
      writeFileSync(join(cwd, "tools.ts"), `export default [{ name: "new", description: "${save}", execute() {} }];`);
      await until(() => changes, 2_000).catch(() => {});
    }
    expect(changes).toBeGreaterThan(0);
    expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(["new"]);
  });
});

const rpc = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });
const EXACT = '{"n":9007199254740995,"__proto__":{"a":1}}';
const EXACT_CALL = `{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"echo","arguments":${EXACT}}}`;

test("a script on stdin gets every answer, exactly, and nothing else", async () => {
  const initialize = rpc(1, "initialize", { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: info });
  const stdin = [JSON.stringify(initialize), "not json", EXACT_CALL, JSON.stringify(rpc(3, "tools/list"))].join("\r\n");
  const { stdout, stderr, code } = await runCli(["mcp", "--tag", "kept"], {
    cwd: createProject({ "tools.ts": MODULE }),
    stdin,
  });
  const answers = new Map(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .map((answer) => [answer.id, answer]),
  );
  expect([code, answers.size, answers.get(null).error.code]).toEqual([0, 4, -32700]);
  expect(answers.get(3).result.tools.map(({ name }) => name)).toEqual(["echo"]);
  expect(stdout).toContain(`"structuredContent":${EXACT}`);
  expect(stderr).toContain("stray");
});

describe("the endpoint", () => {
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  const zone = { type: "object", properties: { zone: { type: "string", "x-mcp-header": "Zone" } } };
  const tools = [
    { name: "echo", inputSchema: zone, execute: (args) => args },
    { name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" },
  ];

  function serve(fetch) {
    const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
    cleanups.push(() => server.stop(true));
    return `${server.url}mcp`;
  }

  test("keeps large integers and __proto__", async () => {
    const response = await createClient({ tools, allowExecute: true }).post("/mcp", EXACT_CALL, { headers });
    expect(await response.text()).toContain(`"structuredContent":${EXACT}`);
  });

  test("is behind the execution switch and auth, in a batch too, and lists to anyone", async () => {
    for (const [options, status] of [
      [{}, 403],
      [{ allowExecute: true, authHook: () => false }, 401],
    ]) {
      const { post } = createClient({ tools, ...options });
      const bodies = [EXACT_CALL, `[${EXACT_CALL}]`, rpc(1, "tools/list")];
      expect(await Promise.all(bodies.map(async (body) => (await post("/mcp", body, { headers })).status))).toEqual([
        status,
        status,
        200,
      ]);
    }
  });

  test.each(SDKS)("has replicas that share nothing, for a client of %s", async (sdk) => {
    const url = serve((request) => createHandler({ tools, allowExecute: true })(request));
    const { call } = await connect(sdk, url, { answer: () => ({ action: "accept", content: {} }) });
    expect((await call("echo", { a: 1 })).structuredContent).toEqual({ a: 1 });
    if (sdk === SDKS[2]) expect((await call("marked")).content[0].text).toBe("ran");
  });

  const serveTool = (execute) => serve(createHandler({ tools: [{ name: "t", execute }], allowExecute: true }));

  test.each(SDKS)("sends only progress that rises, to a client of %s", async (sdk) => {
    const url = serveTool(async (_args, { progress }) => {
      for (const step of [0, 5, 5, 2, Number.NaN, 7]) progress(step);
      await Bun.sleep(20);
    });
    const seen = [];
    await (await connect(sdk, url)).call("t", {}, { onprogress: ({ progress }) => seen.push(progress) });
    expect(seen.map(Math.round)).toEqual([0, 5, 5, 5, 5, 7]);
    expect(seen.slice(1).every((progress, index) => progress > seen[index])).toBe(true);
  });

  test.each(SDKS)("sends a URL only to a client of %s that takes one", async (sdk) => {
    const url = serveTool((_args, { elicit }) => elicit({ mode: "url", message: "Open", url: "http://127.0.0.1/" }));
    for (const [modes, action] of [
      [{ url: {} }, "accept"],
      [{}, "cancel"],
    ]) {
      const { call } = await connect(sdk, url, { modes, answer: () => ({ action: "accept" }) });
      expect((await call("t")).structuredContent).toEqual({ action });
    }
  });

  test.each(SDKS)("gives a client of %s the result of a call that ended with its question open", async (sdk) => {
    const asked = Promise.withResolvers();
    const url = serveTool(async (_args, { elicit }) => {
      elicit({ message: "Well?", requestedSchema: { type: "object", properties: {} } });
      await asked.promise;
      return "done";
    });
    let signal;
    const answer = async (_params, extra) => {
      signal = extra.signal ?? extra.mcpReq.signal;
      asked.resolve();
      if (sdk !== SDKS[2]) await until(() => signal.aborted);
      return { action: "cancel" };
    };
    expect((await (await connect(sdk, url, { answer })).call("t")).content[0].text).toBe("done");
    if (sdk !== SDKS[2]) expect(await until(() => signal.aborted)).toBe(true);
  });

  test.each(["over time", "at once"])(
    "spares a client that has stopped reading the progress sent %s, and never its result",
    async (how) => {
      const ended = Promise.withResolvers();
      const execute = async (_args, { progress }) => {
        for (let step = 1; step <= 40; step++) {
          if (how === "over time") await Bun.sleep(1);
          progress(step, 40, "x".repeat(2 ** 20));
        }
        ended.resolve();
        return "done";
      };
      const { post } = createClient({ tools: [{ name: "t", execute }], allowExecute: true });
      const response = await post("/mcp", rpc(1, "tools/call", { name: "t", _meta: { progressToken: 1 } }), {
        headers,
      });
      await ended.promise;
      const text = await response.text();
      expect([text.length < 20 * 2 ** 20, text.includes('"text":"done"')]).toEqual([true, true]);
    },
  );

  test("refuses a GET from another origin", async () => {
    const response = await createClient({ tools }).get("/mcp", { headers: { origin: "http://localhost:1" } });
    expect(response.status).toBe(403);
  });

  test("refuses a parameter header that contradicts the arguments", async () => {
    const handler = createHandler({ tools, allowExecute: true });
    const url = serve((request) => {
      if (request.headers.has("mcp-param-zone")) request.headers.set("mcp-param-zone", "us");
      return handler(request);
    });
    const { client, call } = await connect(SDKS[2], url);
    await client.listTools();
    expect((await call("echo", { zone: "us" })).isError).toBe(false);
    await expect(call("echo", { zone: "eu" })).rejects.toThrow(/header/i);
  });
});
