import { describe, expect, test } from "bun:test";
import { openMcp } from "../../src/sources/mcp/index.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { readEvents } from "../support/http.ts";
import { captureLog, failureOf } from "../support/mcp-client.ts";
import { connectHost, HOSTS, MODERN_SDK, SDKS, serveSource } from "../support/mcp-host.ts";
import { startMock } from "../support/mcp-mock.ts";
import { startModernHttp } from "../support/mcp-modern.ts";
import { MODERN, mcpRequest } from "../support/mcp-requests.ts";
import { wholeServer } from "../support/mcp-upstream.ts";
import { until } from "../support/wait.ts";

const [APPS, SKILLS] = ["ui", "skills"].map((name) => `io.modelcontextprotocol/${name}`);
const REPLY = { role: "assistant", content: { type: "text", text: "Fine" }, model: "test" };
const dataOf = ({ content }) => JSON.parse(content[0].text);

/** Use it with `await using`. */
async function startProxy(sdk, transport, hostOptions, options) {
  const stack = new AsyncDisposableStack();
  const log = stack.use(captureLog());
  const mock = stack.use(startMock("sse", wholeServer));
  const { target } = stack.use(serveSource(transport, openMcp(mock.target, { live: true }), options));
  const host = stack.use(await connectHost(sdk, target, hostOptions));
  return { ...host, mock, log, target, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

describe.each(HOSTS)("through us, a client of %s on %s", (sdk, transport) => {
  const isModern = sdk === MODERN_SDK;

  test("meets the server, without what we cannot carry", async () => {
    await using proxy = await startProxy(sdk, transport);
    const { client, log } = proxy;
    expect(client.getServerVersion()).toMatchObject({ name: "up", title: "Up", version: "9", icons: [{}] });
    expect(client.getInstructions()).toBe("Read doc://guide first.");
    expect(client.getServerCapabilities()).toEqual({
      ...{ tools: { listChanged: true }, logging: {}, completions: {}, prompts: { listChanged: true } },
      resources: { subscribe: true, listChanged: true },
      extensions: { [APPS]: {}, [SKILLS]: { directoryRead: true } },
    });
    expect((await client.listTools()).tools[0]._meta.ui.resourceUri).toBe("ui://up/app");
    expect(log.text().match(/MCP clients do not get.*/g)).toEqual([
      "MCP clients do not get com.example/magic, experimental.telepathy, which toolpane cannot pass on.",
    ]);
  });

  test("reads resources, prompts, completions and skills, with _meta both ways", async () => {
    await using proxy = await startProxy(sdk, transport);
    const { client, request, call } = proxy;
    expect((await client.listResources()).resources.map(({ name }) => name)).toEqual(["guide", "secret"]);
    expect((await client.listResourceTemplates()).resourceTemplates).toHaveLength(1);
    expect((await client.listPrompts()).prompts).toEqual([{ name: "greet" }]);
    expect((await client.getPrompt({ name: "greet" })).messages[0].content.text).toBe("Hello");
    const typed = { ref: { type: "ref/prompt", name: "greet" }, argument: { name: "who", value: "Ad" } };
    expect((await client.complete(typed)).completion.values).toEqual(["Ada"]);
    const { skills, cacheScope } = await request("skills/list");
    expect(cacheScope).toBe(isModern ? "private" : undefined);
    expect((await request("skills/get", { uri: skills[0].uri })).skill).toEqual(skills[0]);
    expect((await request("resources/directory/read", { uri: "skill://tidy" })).resources).toHaveLength(1);

    const _meta = { "com.example/tenant": "a", baggage: "c=d" };
    const view = await client.readResource({ uri: "ui://up/app", _meta });
    expect([view.contents[0].text, view._meta["com.example/got"]]).toEqual(["ui://up/app", _meta]);
    const result = await call("meta", {}, { _meta });
    expect(dataOf(result)).toEqual({ ..._meta, traceparent: expect.any(String), progressToken: expect.anything() });
    expect(result._meta["com.example/cost"]).toBe(3);
  });

  test("gets the errors of reads with the codes of its era", async () => {
    await using proxy = await startProxy(sdk, transport);
    const errorOf = (method, params) => failureOf(proxy.request(method, params));
    // The 2.x client gives either code as -32602.
    const gone = await errorOf("resources/read", { uri: "doc://gone" });
    expect(gone).toMatchObject({ code: sdk === "1.x" ? -32002 : -32602, data: { uri: "doc://gone" } });
    expect(await errorOf("resources/read", { uri: "doc://broken" })).toMatchObject({ code: -31999, data: { free: 0 } });
    expect((await errorOf("prompts/get", { name: "none" })).code).toBe(-32602);
    expect((await errorOf("completion/complete", {})).code).toBe(-32602);
    expect((await errorOf("resources/list", { cursor: "2" })).code).toBe(-32602);
  });

  test("answers sampling and elicitation, in calls and in reads", async () => {
    const asked = [];
    const sample = (params) => asked.push(params) && REPLY;
    const answer = () => ({ action: "accept", content: { name: "Ada" } });
    await using proxy = await startProxy(sdk, transport, { sample, answer });
    expect(dataOf(await proxy.call("sample"))).toEqual(REPLY);
    expect((await proxy.client.getPrompt({ name: "greet" })).messages[0].content.text).toBe("Fine");
    expect((await proxy.client.readResource({ uri: "doc://asks" })).contents[0].text).toBe("Ada");
    // It has not said that its model takes tools.
    expect(dataOf(await proxy.call("sample", { tools: [] }))).toBeNull();
    expect(asked).toMatchObject([{ maxTokens: 9 }, { maxTokens: 9 }]);
  });

  test("is sent to a URL in the way of its era, if it takes one", async () => {
    const urls = [];
    const answer = ({ url }) => urls.push(url) && { action: "accept" };
    await using proxy = await startProxy(sdk, transport, { answer, modes: { url: {} } });
    for (const send of [() => proxy.call("connect"), () => proxy.client.readResource({ uri: "doc://connect" })]) {
      const error = { code: -32042, data: { elicitations: [{ elicitationId: "e1" }] } };
      if (!isModern) expect(await failureOf(send())).toMatchObject(error);
      expect((await send()).isError).toBeFalsy();
    }
    expect(urls).toEqual(isModern ? Array(2).fill("http://127.0.0.1/connect") : []);
    await using plain = await connectHost(sdk, proxy.target);
    expect((await plain.call("connect")).content[0].text).toContain("Connect your account");
  });

  test("gets the logs of its level", async () => {
    await using proxy = await startProxy(sdk, transport);
    await proxy.setLogLevel("warning");
    await proxy.call("logs");
    await proxy.setLogLevel("debug");
    await proxy.call("logs");
    await until(() => proxy.heard("message").length >= 3);
    expect(proxy.heard("message").map(({ data }) => data)).toEqual(["error", "debug", "error"]);
    expect(proxy.mock.sent("logging/setLevel").map(({ params }) => params.level)).toEqual(["warning", "debug"]);
  });

  test("hears of changed lists, and of a resource while it is subscribed", async () => {
    await using proxy = await startProxy(sdk, transport);
    const unsubscribe = await proxy.subscribe("doc://guide");
    const lists = ["tools", "resources", "prompts"].map((list) => `${list}/list_changed`);
    const updates = ["doc://other", "doc://guide/part"].map((uri) => ["resources/updated", { uri }]);
    // An older client opens its stream a moment after it connects.
    await until(async () => {
      await proxy.call("announce", { notices: [...lists.map((name) => [name]), ...updates] });
      await proxy.client.listTools();
      return [...lists, "resources/updated"].every((name) => proxy.heard(name).length > 0);
    });
    expect(new Set(proxy.heard("resources/updated").map(({ uri }) => uri))).toEqual(new Set(["doc://guide/part"]));
    await unsubscribe();
    await until(() => proxy.mock.sent("resources/unsubscribe").length);
  });

  test("cancels a read", async () => {
    await using proxy = await startProxy(sdk, transport);
    const cancel = new AbortController();
    proxy.client.readResource({ uri: "doc://hang" }, { signal: cancel.signal }).catch(() => {});
    const [{ id }] = await until(() => proxy.mock.sent("resources/read").length && proxy.mock.sent("resources/read"));
    cancel.abort();
    await until(() => proxy.mock.sent("notifications/cancelled").some(({ params }) => params.requestId === id));
  });

  test("has its own capabilities declared to a server of 2026-07-28, whose unknown resource it knows", async () => {
    const seen = [];
    using modern = startModernHttp();
    const onWire = ({ message }) => message?.method === "tools/call" && seen.push(message.params._meta);
    await using served = serveSource(transport, openMcp(modern.target, { live: true, onWire }));
    const capabilities = { roots: {}, experimental: { telepathy: {} } };
    const answer = () => ({ action: "accept", content: { name: "Ada" } });
    await using host = await connectHost(sdk, served.target, { answer, modes: { form: {} }, capabilities });
    expect((await host.call("greet")).content[0].text).toBe("Hello, Ada");
    const declared = seen[0]["io.modelcontextprotocol/clientCapabilities"];
    expect(declared).toEqual({ elicitation: { form: {} }, extensions: { "io.modelcontextprotocol/tasks": {} } });
    expect((await failureOf(host.client.readResource({ uri: "note://two" }))).code).toBe(
      sdk === "1.x" ? -32002 : -32602,
    );
  });
});

describe("over HTTP", () => {
  const authHook = (request, next) => request.headers.has("x-user") && next({ id: request.headers.get("x-user") });
  const as = (user) => ({ headers: { "x-user": user } });
  const post = (url, version, method, params, headers) => {
    const [body, init] = mcpRequest(version, method, params, { "mcp-name": params.uri ?? params.name, ...headers });
    return fetch(url, { ...init, method: "POST", body: JSON.stringify(body) });
  };
  const GUARDED = [
    ["resources/list", {}],
    ["resources/read", { uri: "doc://guide" }],
    ["prompts/get", { name: "greet" }],
    ["completion/complete", {}],
    ["skills/get", { uri: "skill://tidy/SKILL.md" }],
  ];

  test("whatever is read needs auth, and the server is not asked without it", async () => {
    await using proxy = await startProxy("1.x", "http", {}, { site: { authHook } });
    const requests = [
      ...["2025-11-25", MODERN].flatMap((version) => GUARDED.map((request) => [version, ...request])),
      ["2025-11-25", "resources/subscribe", { uri: "doc://guide" }],
      [MODERN, "subscriptions/listen", { notifications: { resourceSubscriptions: ["doc://guide"] } }],
    ];
    for (const request of requests) expect((await post(proxy.target, ...request)).status).toBe(401);
    expect(proxy.mock.received().filter(({ method }) => /^(resources|prompts|skills|comp)/.test(method))).toEqual([]);
  });

  test("with execution off, nothing to read is declared, and views are stripped", async () => {
    await using proxy = await startProxy("1.x", "http", {}, { site: { allowExecute: false } });
    expect(proxy.client.getServerCapabilities()).toEqual({ tools: { listChanged: true }, logging: {} });
    expect((await proxy.client.listTools()).tools[0]._meta).toEqual({ ui: { visibility: ["app"] } });
    expect((await failureOf(proxy.request("resources/list"))).code).toBe(-32601);
    for (const request of GUARDED.slice(1)) expect((await post(proxy.target, MODERN, ...request)).status).toBe(403);
    expect(proxy.log.text().match(/MCP clients do not get.*/g)).toEqual([
      expect.stringContaining("resources, prompts, completions, skills, the view of app, since execution is off"),
    ]);
  });

  test.each(SDKS)("a client of %s gets only what the rules allow, and nothing of another caller's", async (sdk) => {
    const rules = [
      { callers: ["*"], conditions: { identities: ["ada"] }, targets: ["*"], effect: "allow" },
      { callers: ["*"], resources: ["doc://guide"], effect: "allow" },
    ];
    await using ada = await startProxy(sdk, "http", as("ada"), { site: { authHook }, acl: { rules } });
    await using bob = await connectHost(sdk, ada.target, as("bob"));
    expect((await bob.client.listResources()).resources).toMatchObject([{ name: "guide" }]);
    const denied = await failureOf(bob.client.readResource({ uri: "doc://secret" }));
    expect(denied.data).toEqual({ "toolpane/error": "access_denied" });
    await failureOf(bob.subscribe("doc://secret"));
    await Promise.all([ada.subscribe("doc://secret"), bob.subscribe("doc://guide"), bob.setLogLevel("debug")]);
    await ada.call("logs");
    const updates = ["doc://secret", "doc://guide"].map((uri) => ["resources/updated", { uri }]);
    const notices = [["message", { level: "error", data: "about ada" }], ...updates];
    const urisOf = (host) => [...new Set(host.heard("resources/updated").map(({ uri }) => uri))];
    await until(async () => {
      await ada.call("announce", { notices, afterMs: 10 });
      await Bun.sleep(20);
      return urisOf(ada).length > 0 && urisOf(bob).length > 0;
    });
    expect([urisOf(ada), urisOf(bob), bob.heard("message")]).toEqual([["doc://secret"], ["doc://guide"], []]);
  });

  test("a session id alone neither gets a session's updates nor ends them", async () => {
    await using proxy = await startProxy("1.x", "http", as("ada"), { site: { authHook } });
    const session = { "mcp-session-id": "one" };
    const send = (method, user) =>
      fetch(proxy.target, { method, headers: { ...session, ...(user && as(user).headers) } });
    const [own, other, beforeLogin] = [await send("GET", "ada"), await send("GET", "bob"), await send("GET")];
    const subscribe = ["resources/subscribe", { uri: "doc://guide" }, { ...session, "x-user": "ada" }];
    await (await post(proxy.target, "2025-11-25", ...subscribe)).text();
    expect(await beforeLogin.text()).not.toContain("data:");
    await send("DELETE", "bob");
    await proxy.call("announce", { notices: [["resources/updated", { uri: "doc://guide" }]] });
    expect((await readEvents(own).next()).value.method).toBe("notifications/resources/updated");
    await proxy.call("announce", { notices: [["prompts/list_changed"]] });
    expect((await readEvents(other).next()).value.method).toBe("notifications/prompts/list_changed");
    await send("DELETE", "ada");
    await until(() => proxy.mock.sent("resources/unsubscribe").length);
  });

  test("the state of a read's question holds for that read only", async () => {
    await using proxy = await startProxy("1.x", "http");
    const read = async (params) => (await post(proxy.target, MODERN, "resources/read", params)).json();
    const { requestState } = (await read({ uri: "doc://asks" })).result;
    const round = { requestState, inputResponses: { input: { action: "accept", content: { name: "Ada" } } } };
    expect((await read({ uri: "doc://guide", ...round })).error.data["toolpane/error"]).toBe("access_denied");
    expect((await read({ uri: "doc://asks", ...round })).result.contents[0].text).toBe("Ada");
  });
});

test("a module has no resources, so its tool's view is stripped with a warning", async () => {
  using log = captureLog();
  const _meta = { ui: { resourceUri: "ui://a" }, "ui/resourceUri": "ui://a", kept: 1 };
  await using served = serveSource("stdio", fromTools([{ name: "show", _meta, execute() {} }]));
  await using host = await connectHost("1.x", served.target);
  expect((await host.client.listTools()).tools[0]._meta).toEqual({ kept: 1 });
  expect(host.client.getServerCapabilities()).toEqual({ tools: { listChanged: false }, logging: {} });
  expect(log.text()).toContain("the view of show, since the source has no resources");
});

test.each(SDKS)("a call goes on when its tool takes back a question to a client of %s", async (sdk) => {
  const [asked, ended] = [new AbortController(), Promise.withResolvers()];
  const execute = (_args, { elicit }) =>
    elicit({ mode: "url", message: "Open", url: "http://127.0.0.1/" }, asked.signal).finally(ended.resolve);
  await using served = serveSource("http", fromTools([{ name: "t", execute }]));
  const answer = () => Promise.try(() => asked.abort()).then(() => ended.promise.then(() => ({ action: "accept" })));
  await using host = await connectHost(sdk, served.target, { answer, modes: { url: {} } });
  expect((await host.call("t")).structuredContent).toEqual({ action: "cancel" });
});
