import { describe, expect, test } from "bun:test";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { createApp } from "../../src/server/app.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { createClient, readEvents, statusAndBody } from "../support/http.ts";
import { MODERN, mcpRequest, rpc } from "../support/mcp-requests.ts";
import { until } from "../support/wait.ts";

const [JSON_TYPE, STREAM] = ["application/json", "text/event-stream"];
const FORM = { message: "Well?", requestedSchema: { type: "object", properties: {} } };
const signals = new Map();
const tools = [
  {
    name: "steps",
    async execute(_args, { progress }) {
      progress(1, 2);
      await Bun.sleep(1);
      return { n: 2n ** 60n };
    },
  },
  { name: "asks", execute: (_args, { elicit }) => elicit(FORM) },
  { name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" },
  { name: "hang", execute: ({ key }, { signal }) => new Promise(() => signals.set(key, signal)) },
];
const { post } = createClient({ tools, allowExecute: true });
const send = (...request) => post("/mcp", ...mcpRequest(...request));
const typeOf = (response) => response.headers.get("content-type").split(";")[0];
const messagesOf = async (response) =>
  typeOf(response) === STREAM ? Array.fromAsync(readEvents(response)) : [await response.json()];

describe.each(["2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25", MODERN])("in %s", (version) => {
  test.each([
    [undefined, JSON_TYPE, STREAM],
    ["", JSON_TYPE, STREAM],
    ["*/*", JSON_TYPE, STREAM],
    ["application/json, text/plain, */*", JSON_TYPE, STREAM],
    ["text/html, image/gif, *; q=.2, */*; q=.2", JSON_TYPE, STREAM],
    [JSON_TYPE, JSON_TYPE, JSON_TYPE],
    ["Application/JSON; charset=utf-8", JSON_TYPE, JSON_TYPE],
    ["application/*", JSON_TYPE, JSON_TYPE],
    ["application/json, text/event-stream;q=0", JSON_TYPE, JSON_TYPE],
    ["*/*, text/* ; Q=0.0", JSON_TYPE, JSON_TYPE],
    ["text/html", JSON_TYPE, JSON_TYPE],
    [STREAM, STREAM, STREAM],
    ["TEXT/*", STREAM, STREAM],
    ["*/*, application/json;q=0", STREAM, STREAM],
    ["Text/Event-Stream;q=0.5,APPLICATION/JSON", version === MODERN ? JSON_TYPE : STREAM, STREAM],
  ])("Accept: %p gets %s, and %s when it asks for progress", async (accept, plain, withProgress) => {
    const list = await send(version, "tools/list", {}, { accept });
    expect([list.status, typeOf(list)]).toEqual([200, plain]);
    expect((await messagesOf(list))[0].result.tools).toHaveLength(tools.length);

    const call = await send(version, "tools/call", { name: "steps", _meta: { progressToken: 1 } }, { accept });
    expect(typeOf(call)).toBe(withProgress);
    expect(await call.clone().text()).toContain('"structuredContent":{"n":1152921504606846976}');
    const progress = withProgress === STREAM ? [{ method: "notifications/progress" }] : [];
    expect(await messagesOf(call)).toMatchObject([...progress, { id: 1 }]);
  });

  test.each([undefined, "text/plain", "application/x-www-form-urlencoded", "application/json-rpc"])(
    "Content-Type: %p is read as JSON, unless another site's page sent it",
    async (type) => {
      const call = (more) => send(version, "tools/call", { name: "steps" }, { "content-type": type, ...more });
      expect((await messagesOf(await call()))[0].result.isError).toBe(false);
      for (const from of [{ origin: "http://localhost:1" }, { origin: "null" }, { "sec-fetch-site": "same-site" }])
        expect((await call(from)).status).toBe(403);
    },
  );

  test("a client of JSON that goes away cancels its call", async () => {
    await using server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: createClient({ tools, allowExecute: true }).handler,
    });
    const gone = new AbortController();
    const params = { name: "hang", arguments: { key: version } };
    const [body, init] = mcpRequest(version, "tools/call", params, { accept: JSON_TYPE });
    const options = { ...init, method: "POST", body: JSON.stringify(body), signal: gone.signal };
    fetch(`${server.url}mcp`, options).catch(() => {});
    const signal = await until(() => signals.get(version));
    gone.abort();
    expect(await until(() => signal.aborted)).toBe(true);
  });

  test("an unknown method and an unknown cursor get their errors", async () => {
    for (const method of ["no/such", "resources/list", "prompts/list"]) {
      const response = await send(version, method);
      expect(response.status).toBe(version === MODERN ? 404 : 200);
      expect(await messagesOf(response)).toMatchObject([{ id: 1, error: { code: -32601 } }]);
    }
    expect((await messagesOf(await send(version, "tools/list", { cursor: "x" })))[0].error.code).toBe(-32602);
    expect((await messagesOf(await send(version, "tools/list", { cursor: "" })))[0].result.tools).toBeArray();
  });
});

describe("questions", () => {
  async function startSession(accept) {
    const params = { protocolVersion: "2025-06-18", capabilities: { elicitation: {} } };
    const clientInfo = { name: "test", version: "1" };
    const { headers } = await send("2025-06-18", "initialize", { ...params, clientInfo }, { accept });
    const session = { accept, "mcp-session-id": headers.get("mcp-session-id") };
    expect(session["mcp-session-id"]).toBeString();
    return (name) => send("2025-06-18", "tools/call", { name }, session);
  }

  test("cannot reach an older client of JSON, so its call goes on without an answer", async () => {
    const call = await startSession(JSON_TYPE);
    expect((await (await call("asks")).json()).result.structuredContent).toEqual({ action: "cancel" });
    expect((await (await call("marked")).json()).result._meta["toolpane/error"]).toBe("approval_refused");
  });

  test("reach one that accepts anything", async () => {
    const events = readEvents(await (await startSession("*/*"))("marked"));
    await post("/mcp", { jsonrpc: "2.0", id: (await events.next()).value.id, result: { action: "accept" } });
    expect((await events.next()).value.result.content[0].text).toBe("ran");
  });

  test("reach a client of JSON in 2026-07-28, which cannot listen", async () => {
    const call = await send(MODERN, "tools/call", { name: "asks" }, { accept: JSON_TYPE });
    expect((await call.json()).result.resultType).toBe("input_required");
    const listen = (accept) => send(MODERN, "subscriptions/listen", { notifications: {} }, { accept });
    expect(await statusAndBody(listen(JSON_TYPE))).toMatchObject([406, { id: 1 }]);
    const stream = await listen("*/*");
    expect(typeOf(stream)).toBe(STREAM);
    await stream.body.cancel();
  });
});

describe("a batch", () => {
  const notice = (requestId) => ({ jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId } });
  const init = { headers: { accept: STREAM, "mcp-session-id": "batch.form" } };

  test("gets an array as JSON, and nothing for its notifications", async () => {
    const answers = await (await post("/mcp", [rpc(1, "tools/call", { name: "steps" }), rpc(2, "no/such")])).json();
    expect(answers.map(({ id }) => id).sort()).toEqual([1, 2]);
    expect(await (await post("/mcp", [notice(9), rpc(1, "ping")])).json()).toMatchObject([{ id: 1, result: {} }]);
    expect([(await post("/mcp", [notice(9)])).status, (await post("/mcp", [])).status]).toEqual([202, 400]);
  });

  test("may hold the answer to a question", async () => {
    const events = readEvents(await post("/mcp", rpc(1, "tools/call", { name: "marked" }), init));
    const answer = { jsonrpc: "2.0", id: (await events.next()).value.id, result: { action: "accept" } };
    expect(await messagesOf(await post("/mcp", [answer, rpc(2, "ping")], init))).toMatchObject([{ id: 2 }]);
    expect((await events.next()).value.result.content[0].text).toBe("ran");
  });

  test("loses only the call that is cancelled", async () => {
    const calls = ["a", "b"].map((key) => rpc(key, "tools/call", { name: "hang", arguments: { key } }));
    const response = await post("/mcp", calls, init);
    await until(() => signals.has("a") && signals.has("b"));
    await post("/mcp", notice("a"), init);
    await until(() => signals.get("a").aborted);
    expect(signals.get("b").aborted).toBe(false);
    await response.body.cancel();
  });
});

test.each([
  ["GET", {}, 200],
  ["GET", { accept: "*/*" }, 200],
  ["GET", { accept: "TEXT/*;q=0.1" }, 200],
  ["GET", { accept: STREAM, "mcp-protocol-version": "2025-06-18" }, 200],
  ["GET", { accept: JSON_TYPE }, 405],
  ["GET", { accept: `*/*, ${STREAM};q=0` }, 405],
  ["GET", { accept: "text/html,application/xml;q=0.9,*/*;q=0.8" }, 405],
  ["GET", { "mcp-protocol-version": MODERN }, 405],
  ["GET", { "mcp-protocol-version": "1999-01-01" }, 400],
  ["DELETE", {}, 204],
  ["DELETE", { "mcp-protocol-version": "1999-01-01" }, 400],
])("a %s with %j, for a source that can change, gets %d", async (method, headers, status) => {
  const runtime = createRuntime({ ...fromTools(tools), onChange: () => () => {} });
  const response = await createApp({ runtime }).fetch(new Request("http://localhost/mcp", { method, headers }));
  expect([response.status, response.headers.get("content-type") === STREAM]).toEqual([status, status === 200]);
  await response.body?.cancel();
});
