import { expect, spyOn, test } from "bun:test";
import { Elysia } from "elysia";
import { buildRoutes, createHandler, createJwtHook, createMount } from "../../src/index.ts";
import { createClient } from "../support/http.ts";
import { until } from "../support/wait.ts";

const options = { tools: [{ name: "t", tags: ["x"], execute: (args) => args }], allowExecute: true };
const at = (path, init) => new Request(`http://localhost${path}`, init);

test("a mount stands at /explorer, and leaves the rest of the app alone", async () => {
  const app = new Elysia()
    .use(createMount(options))
    .use(createMount("/other/", options))
    .post("/own", ({ body }) => body);
  for (const path of ["/explorer", "/explorer/", "/other", "/other/tools/t"])
    expect([path, (await app.handle(at(path))).status]).toEqual([path, 200]);
  const post = { method: "POST", body: '{"a":1}', headers: { "content-type": "application/json" } };
  expect((await (await app.handle(at("/explorer/tools/t/call", post))).json()).structuredContent).toEqual({ a: 1 });
  expect(
    await (
      await app.handle(at("/own", { ...post, headers: { ...post.headers, origin: "https://other.example" } }))
    ).json(),
  ).toEqual({ a: 1 });
  expect((await app.handle(at("/tools"))).status).toBe(404);
});

test("a handler serves under its prefix only", async () => {
  const { get } = createClient({ ...options, prefix: "dev/tools/" });
  const paths = ["/dev/tools", "/dev/tools/", "/dev/tools/tools", "/tools", "/dev/toolsx"];
  expect(await Promise.all(paths.map(async (path) => (await get(path)).status))).toEqual([200, 200, 200, 404, 404]);
});

test("the routes work one by one in Bun's own router", async () => {
  const routes = {};
  for (const { method, path, handler } of buildRoutes({ ...options, prefix: "/x" }))
    routes[path] = { ...routes[path], [method]: handler };
  await using server = Bun.serve({ hostname: "127.0.0.1", port: 0, routes });
  expect((await fetch(`${server.url}x/tools/t/call`, { method: "POST" })).status).toBe(200);
});

test("expose hides tools from the list and from calls", async () => {
  const { get, post } = createClient({ ...options, expose: { tags: ["y"] } });
  expect([await (await get("/tools")).json(), (await post("/tools/t/call")).status]).toEqual([[], 404]);
});

test("options without tools are refused at once", () => {
  expect(() => createHandler({})).toThrow("tools");
});

test.each(["application/json", "text/event-stream"])(
  "a client of %s that goes away cancels its call",
  async (accept) => {
    let signal;
    const tools = [{ name: "t", execute: (_args, context) => new Promise(() => (signal = context.signal)) }];
    await using server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: createHandler({ tools, allowExecute: true }),
    });
    const leave = new AbortController();
    fetch(`${server.url}tools/t/call`, { method: "POST", headers: { accept }, signal: leave.signal }).catch(() => {});
    await until(() => signal);
    leave.abort();
    await until(() => signal.aborted);
    expect(signal.reason.code).toBe("cancelled");
  },
);

test("a mount can stand under a prefix with parameters named like its own", async () => {
  const app = new Elysia().group("/:id/:name", (group) => group.use(createMount(options)));
  await using server = app.listen({ hostname: "127.0.0.1", port: 0 }).server;
  expect((await fetch(`${server.url}1/a/explorer/tools/t/call`, { method: "POST" })).status).toBe(200);
});

test("a host's name may be short", async () => {
  expect((await createClient(options, "http://app").get("/tools")).status).toBe(200);
});

const postTo = async (app, body, type = "application/json") =>
  (await app.handle(at("/explorer/tools/t/call", { method: "POST", body, headers: { "content-type": type } }))).text();

test.each([
  ["a parser of its own", () => new Elysia().onParse(({ request }) => request.json())],
  ["no compiling", () => new Elysia({ aot: false })],
])("in an app with %s, a call gets its exact arguments or is refused", async (_name, createApp) => {
  const app = createApp().use(createMount(options));
  expect(await postTo(app, '{"a":1}')).toContain('"structuredContent":{"a":1}');
  expect(await postTo(app, '{"a":9007199254740995}')).toContain("may have rounded");
  expect(await postTo(app, '{"a":1}', "application/x-www-form-urlencoded")).toContain("request.clone()");
});

test("a body that the app kept as text keeps its digits", async () => {
  const app = new Elysia().onParse(({ request }) => request.text()).use(createMount(options));
  expect(await postTo(app, '{"a":9007199254740995}')).toContain('"structuredContent":{"a":9007199254740995}');
});

test("an option that does not exist gets a warning", () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  createHandler({ ...options, authhook() {} });
  expect(write.mock.calls).toEqual([[expect.stringContaining('Did you mean "authHook"?')]]);
});

test.each([
  [{ expose: { tag: ["x"] } }, 'no option "expose.tag", and ignores it. Did you mean "tags"?'],
  [{ expose: ["t"] }, '"expose" of toolpane must be { tags, prefix }'],
  [{ expose: "t" }, '"expose" of toolpane must be { tags, prefix }'],
  [{ rateLimit: { calls: 1, window: 5 } }, 'no option "rateLimit.window"'],
  [{ circuitBreaker: { failures: 1, cooldown: 5 } }, 'no option "circuitBreaker.cooldown"'],
  [{ largeInput: "false" }, '"largeInput" of toolpane must be true or false'],
  [{ authHook: "" }, '"authHook" of toolpane must be a function'],
  [{ token: "abc" }, "Check it in an authHook"],
  [{ tools: { a: options.tools[0], authHook() {} } }, "The authHook inside `tools` is not in force"],
])("an option that would do nothing gets a warning: %j", (given, warning) => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  createHandler({ ...options, ...given });
  expect(write.mock.calls).toEqual([[expect.stringContaining(warning)]]);
});

test("options that are right or left out get no warning, and a JWT option that is misspelt does", () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  createHandler({ ...options, authHook: false, title: undefined, expose: { tags: ["x"] }, rateLimit: { calls: 1 } });
  createJwtHook({ secret: "s".repeat(32), issuer: "me", aud: "us" });
  expect(write.mock.calls).toEqual([
    [expect.stringContaining('no option "aud", and ignores it. Did you mean "audience"?')],
    [expect.stringContaining("Without --jwt-audience")],
  ]);
});

const NAMES = ["a.b", "a/b", "a%2Fb", "a%252Fb", "100%", "a b", "é?#+", "call"];
const named = { tools: NAMES.map((name) => ({ name, execute: () => name })), allowExecute: true };
const loopback = { hostname: "127.0.0.1", port: 0 };
const listenWith = (app) => app.group("/:id", (group) => group.use(createMount(named))).listen(loopback).server;

test.each([
  ["a handler", () => Bun.serve({ ...loopback, fetch: createHandler({ ...named, prefix: "/1/explorer" }) })],
  ["a mount", () => listenWith(new Elysia())],
  ["a mount with no compiling", () => listenWith(new Elysia({ aot: false }))],
  [
    "routes under a prefix that they were not told of",
    () => {
      const routes = {};
      for (const { method, path, handler } of buildRoutes(named))
        routes[`/1/explorer${path}`] = { ...routes[`/1/explorer${path}`], [method]: handler };
      return Bun.serve({ ...loopback, routes });
    },
  ],
])("every name reaches its own tool through %s", async (_name, start) => {
  await using server = start();
  for (const [name, segment] of [...NAMES.map((name) => [name, encodeURIComponent(name)]), ["100%", "100%"]]) {
    const url = `${server.url}1/explorer/tools/${segment}`;
    expect((await (await fetch(url)).json()).name).toBe(name);
    expect((await (await fetch(`${url}/call?a=1`, { method: "POST" })).json()).content[0].text).toBe(name);
  }
});

test.each([true, false])(
  "with aot %p, an app's onError leaves a mount's refusals alone, and its other hooks see them",
  async (aot) => {
    const seen = [];
    const app = new Elysia({ aot })
      .onError(() => new Response("The app's own page", { status: 500 }))
      .onAfterHandle(({ response }) => void seen.push(response.status))
      .use(createMount({ ...options, allowExecute: false }))
      .get("/own", () => Promise.reject(new Error("own")));
    const refused = await app.handle(at("/explorer/tools/t/call", { method: "POST" }));
    expect([refused.status, await refused.json(), seen]).toEqual([
      403,
      { error: "Tool execution is disabled." },
      [403],
    ]);
    expect((await app.handle(at("/explorer/tools/gone"))).status).toBe(404);
    expect(await (await app.handle(at("/own"))).text()).toBe("The app's own page");
  },
);

test("one handler behind two servers sets the idle limit of each request on its own server", async () => {
  const handler = createHandler({ tools: [{ name: "t", execute: () => Bun.sleep(1) }], allowExecute: true });
  const requests = [1, 2].map(() => at("/tools/t/call", { method: "POST" }));
  const seen = [[], []];
  await Promise.all(
    requests.map((request, index) =>
      handler(request, { timeout: (given) => seen[index].push(requests.indexOf(given)) }),
    ),
  );
  expect(seen).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

test("the idle limit is lifted only while a client waits for us", async () => {
  const tools = async () => [{ name: "t", execute: async () => "done" }];
  const handler = createHandler({ tools, allowExecute: true });
  const post = { method: "POST", body: "{}" };
  for (const request of [at("/tools"), at("/tools/t/call", post), at("/tools/t/validate", post), at("/mcp", post)]) {
    const limits = [];
    await handler(request, { timeout: (_request, seconds) => limits.push(seconds) });
    expect(limits.slice(-2)).toEqual([0, 30]);
  }
});

test("a client that goes away in the middle of its body is not logged as a fault of ours", async () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  const body = new ReadableStream({ pull: (controller) => controller.error(new DOMException("Closed", "AbortError")) });
  const response = await createClient(options).post("/tools/t/call", body);
  expect([response.headers.get("toolpane-error"), write.mock.calls]).toEqual(["cancelled", []]);
});
