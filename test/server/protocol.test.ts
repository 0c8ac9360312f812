/** What the HTTP API passes between a caller and an MCP server, beside a call's arguments and its result. */
import { afterAll, expect, test } from "bun:test";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { createApp } from "../../src/server/app.ts";
import { openMcp } from "../../src/sources/mcp/index.ts";
import { readEvents, statusAndBody } from "../support/http.ts";
import { startMock } from "../support/mcp-mock.ts";
import { startEverything } from "../support/mcp-servers.ts";
import { createOffering } from "../support/offering.ts";
import { until } from "../support/wait.ts";

const STREAM = { accept: "text/event-stream" };
const sources = [];
afterAll(() => Promise.all(sources.map((source) => source.close())));

function serve(source, options) {
  sources.push(source);
  const app = createApp({ runtime: createRuntime(source, options), allowExecute: true });
  const get = (path, init) => app.fetch(new Request(`http://localhost${path}`, init));
  return {
    get,
    post: (path, body = {}, headers = {}) => get(path, { method: "POST", body: JSON.stringify(body), headers }),
  };
}

const next = async (events) => (await events.next()).value;
const everything = serve(openMcp((await startEverything("stdio")).target, { live: true }));

test("a prompt's argument is completed", async () => {
  const body = {
    ref: { type: "ref/prompt", name: "completable-prompt" },
    argument: { name: "department", value: "E" },
  };
  expect(await statusAndBody(everything.post("/complete", body))).toMatchObject([
    200,
    { completion: { values: ["Engineering"] } },
  ]);
  expect((await everything.post("/complete", { ref: body.ref })).status).toBe(400);
});

test("a subscription to a real server's resource brings its updates", async () => {
  const uri = "demo://resource/dynamic/text/1";
  const events = readEvents(await everything.post("/resources/subscribe", { uri }));
  expect(await next(events)).toEqual({ type: "subscribed", uris: [uri] });
  await everything.post("/tools/toggle-subscriber-updates/call");
  expect(await next(events)).toEqual({ type: "updated", uri });
  await everything.post("/tools/toggle-subscriber-updates/call");
  await events.return();
});

test("sampling is an event for a reader that says it answers, and is refused for any other", async () => {
  const call = (headers) =>
    everything.post("/tools/trigger-sampling-request/call?log_level=error", { prompt: "Well?" }, headers);
  const events = readEvents(await call({ ...STREAM, "toolpane-answers": "form, sampling" }));
  await next(events);
  const { type, id, request } = await next(events);
  expect([type, request.messages[0].content.text]).toEqual(["sample", expect.stringContaining("Well?")]);
  const reply = { role: "assistant", model: "mine", content: { type: "text", text: "Fine" } };
  expect((await everything.post(`/replies/${id}`, { ...reply, content: "Fine" })).status).toBe(400);
  expect((await everything.post(`/replies/${id}`, reply)).status).toBe(200);
  expect((await next(events)).body.content[0].text).toContain('"mine"');
  expect(await Array.fromAsync(readEvents(await call(STREAM)))).toMatchObject([{ type: "start" }, { status: 500 }]);
  expect((await call({ ...STREAM, "toolpane-answers": "all" })).status).toBe(400);
});

test("a plain caller is told which link must be opened first", async () => {
  const elicitations = [{ mode: "url", url: "http://127.0.0.1/connect", message: "Connect", elicitationId: "1" }];
  const refuse = (_params, { fail }) => fail(-32042, "Not connected", { elicitations });
  using mock = startMock("http", () => ({ "tools/call": refuse, "resources/read": refuse }));
  const { post } = serve(openMcp(mock.target, {}));
  const urls = [{ url: "http://127.0.0.1/connect", message: "Connect" }];
  const advice = expect.stringContaining("open http://127.0.0.1/connect first");
  const [status, { content, _meta }] = await statusAndBody(post("/tools/echo/call"));
  expect([status, content.at(-1).text, _meta._required_urls]).toEqual([500, advice, urls]);
  expect(await statusAndBody(post("/resources/read", { uri: "a:" }))).toEqual([
    500,
    { error: advice, required_urls: urls },
  ]);
});

test("_meta, the trace's state and the log level reach the server", async () => {
  using mock = startMock("http", () => ({
    initialize: ({ protocolVersion }) => ({
      protocolVersion,
      capabilities: { tools: {}, logging: {} },
      serverInfo: {},
    }),
    "logging/setLevel": () => ({}),
    "prompts/get": () => ({ messages: [] }),
  }));
  const { post } = serve(openMcp(mock.target, {}));
  const trace = { tracestate: "a=1", baggage: "b=2" };
  const traceparent = `00-${"a".repeat(32)}-${"b".repeat(16)}-01`;
  const headers = { ...trace, traceparent, "toolpane-meta": Buffer.from('{"tenant":"café"}').toString("latin1") };
  await post("/tools/echo/call?log_level=error", {}, headers);
  await post("/prompts/get", { name: "p", _meta: { own: 1 } }, headers);
  const expected = { ...trace, tenant: "café", traceparent: expect.stringContaining("a".repeat(32)) };
  expect(mock.sent("tools/call")[0].params._meta).toMatchObject(expected);
  expect(mock.sent("prompts/get")[0].params._meta).toMatchObject({ ...expected, own: 1 });
  expect(mock.sent("logging/setLevel")[0].params.level).toBe("error");
  expect((await post("/tools/echo/call?log_level=loud")).status).toBe(400);
  expect((await post("/tools/echo/call", {}, { "toolpane-meta": "[1]" })).status).toBe(400);
});

test("a read may ask, take its question back and log, and says what its caller can answer", async () => {
  const withdrawal = new AbortController();
  const read = async (_params, { elicit, emit, mcp }) => {
    for (const level of ["info", "error"]) emit({ type: "log", level, data: "" });
    const replies = [await elicit({ message: "One" }), await elicit({ message: "Two" }, withdrawal.signal)];
    return { actions: replies.map(({ action }) => action), asks: Boolean(mcp.capabilities.elicitation) };
  };
  const { post } = serve(createOffering({ "resources/read": read }));
  const events = readEvents(await post("/resources/read?log_level=error", { uri: "a:" }, STREAM));
  expect((await next(events)).level).toBe("error");
  await post(`/replies/${(await next(events)).id}`, { action: "accept" });
  const { id } = await next(events);
  withdrawal.abort();
  expect(await Array.fromAsync(events)).toEqual([
    { type: "withdrawn", id },
    { type: "result", status: 200, body: { actions: ["accept", "cancel"], asks: true } },
  ]);
  expect(await (await post("/resources/read", { uri: "a:" })).json()).toEqual({
    actions: ["cancel", "cancel"],
    asks: false,
  });
});

test("the public stream tells only that a list has changed, and logs have a guarded one", async () => {
  const source = createOffering();
  const { get } = serve(source);
  const [open, logs] = [readEvents(await get("/events")), readEvents(await get("/logs?log_level=error"))];
  source.notify({ type: "updated", uri: "doc://secret/key" });
  for (const level of ["info", "error"]) source.notify({ type: "log", level, data: "private" });
  for (const type of ["resources", "prompts"]) source.notify({ type });
  expect([await next(open), await next(open)]).toEqual([{ type: "resources" }, { type: "prompts" }]);
  expect(await next(logs)).toEqual({ type: "log", level: "error", data: "private" });
  await Promise.all([open.return(), logs.return()]);
});

test("subscriptions end with their stream, and when one of them is refused", async () => {
  const source = createOffering();
  const acl = { rules: [{ callers: ["*"], resources: ["doc://open/*"], effect: "allow" }] };
  const { get, post } = serve(source, { acl });
  expect((await post("/resources/subscribe", { uris: ["doc://open/a", "doc://secret/key"] })).status).toBe(403);
  const response = await post("/resources/subscribe", { uri: "doc://open/b" });
  expect([...source.subscribed]).toEqual(["doc://open/b"]);
  await response.body.cancel();
  await until(() => source.subscribed.size === 0);
  expect(await (await get("/skills")).json()).toEqual({ skills: [{ uri: "doc://open/SKILL.md" }] });
  expect((await post("/skills/get", { uri: "doc://secret/SKILL.md" })).status).toBe(403);
});

test("/meta has the names and switches of a server's capabilities, and none of their settings", async () => {
  const capabilities = { resources: { subscribe: true }, experimental: { a: {} }, extensions: { b: { url: "inner" } } };
  const { get } = serve({ ...createOffering(), info: { label: "s", remote: true, capabilities } });
  expect((await (await get("/meta")).json()).source.capabilities).toEqual({
    resources: { subscribe: true },
    extensions: { b: {} },
  });
});

test("a trace's headers do not fail the call of a server that refuses _meta", async () => {
  const call = ({ _meta }, { fail }) => (_meta ? fail(-32602, "Unknown field _meta") : { content: [] });
  using mock = startMock("http", () => ({ "tools/call": call }));
  const { post } = serve(openMcp(mock.target, {}));
  expect((await post("/tools/echo/call", {}, { baggage: "a=1" })).status).toBe(200);
});
