import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import { buildRoutes, createHandler, createMount } from "../../src/index.ts";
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
