import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SKILLS_EXTENSION } from "../../src/core/capabilities.ts";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { createApp } from "../../src/server/app.ts";
import { createRoutes } from "../../src/server/routes.ts";
import { errorsIn, validatorIn } from "../support/export.ts";
import { createClient } from "../support/http.ts";
import { ROOT } from "../support/project.ts";

const authHook = (request, next) => request.headers.has("authorization") && next({ id: "ann" });
const oauth = { issuer: "https://login.example.com" };

/** With all that adds a route: a watched server that offers everything, statistics, metrics and a login. */
const source = {
  info: {
    ...{ label: "all", remote: true, offers: { resources: true, prompts: true } },
    capabilities: {
      ...{ resources: { subscribe: true }, completions: {} },
      extensions: { [SKILLS_EXTENSION]: { directoryRead: true } },
    },
  },
  revision: { id: "1", saves: 0 },
  list: async () => ({ tools: [{ definition: { name: "t", inputSchema: { type: "object" } } }], faults: [] }),
};
const runtime = createRuntime(source, { activity: true, metrics: true });
const site = { runtime, allowExecute: true, authHook, oauth };
const app = createApp(site);
const whole = await (await app.fetch(new Request("http://localhost/openapi.json?routes=all"))).json();

const operations = Object.entries(whole.paths).flatMap(([path, item]) =>
  Object.entries(item).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
);
const routes = createRoutes(site).map(({ method, path }) => ({ method, path: path.replace(/:(\w+)/g, "{$1}") }));

test("every route is described, and nothing else is", async () => {
  const namesOf = (all) => all.map(({ method, path }) => `${method} ${path.replace("/t/", "/{name}/")}`).sort();
  expect(namesOf(operations)).toEqual(namesOf(routes));
  expect(await errorsIn(whole)).toEqual([]);
});

test("every query parameter that a route reads is described", () => {
  const code = [...new Bun.Glob("src/server/**/*.ts").scanSync(ROOT)].map((name) => readFileSync(join(ROOT, name)));
  const read = code.join("").matchAll(/(?:query(?:Of\([\w.]+\))?\?\.get\(|readDuration\([\w.]+, )"(\w+)"/g);
  const described = operations.flatMap(({ parameters = [] }) => parameters.filter((each) => each.in === "query"));
  expect(new Set(described.map(({ name }) => name))).toEqual(new Set([...read].map(([, name]) => name)));
});

test("a route is described as needing a token exactly when it does", async () => {
  for (const { method, path, security } of operations) {
    const response = await app.fetch(new Request(`http://localhost${path.replace(/\{\w+\}/, "t")}`, { method }));
    await response.body?.cancel();
    expect([method, path, response.status === 401]).toEqual([method, path, security?.length === 1]);
  }
});

test("the manual names every route", () => {
  const page = readFileSync(join(ROOT, "docs/reference/http-api.md"), "utf8");
  const named = [...page.matchAll(/`(?:[A-Z]+ )?(\/[^`?]*)/g)].map(([, path]) => path);
  expect(routes.map(({ path }) => path).filter((path) => !named.includes(path))).toEqual([]);
});

test("a route that is off is left out, and a prefix changes no path", async () => {
  const pathsOf = async (options) => {
    const response = await createClient({ tools: [], ...options }).get(`${options.prefix}/openapi.json?routes=all`);
    return Object.keys((await response.json()).paths).filter((path) => /metrics|changes|well-known/.test(path));
  };
  expect(await pathsOf({ prefix: "" })).toEqual([]);
  expect(await pathsOf({ prefix: "/dev", authHook, oauth, metrics: true })).toEqual([
    ...["/.well-known/oauth-protected-resource", "/.well-known/oauth-protected-resource/mcp", "/metrics"],
  ]);
});

test("answers are as described, and have no member that is not", async () => {
  const tools = [{ name: "drop", annotations: { requiresApproval: true }, execute: () => "" }];
  const { get } = createClient({ tools, allowExecute: true, authHook, activity: true, approverRole: "admin" });
  const close = (_key, node) => (node?.properties && node.required ? { additionalProperties: false, ...node } : node);
  const document = JSON.parse(await (await get("/openapi.json?routes=all")).text(), close);
  const statuses = [];
  for (const [url, body] of [
    ["/tools/drop/call", "{}"],
    ["/tools/drop/call?read_only=true", "{}"],
    ["/tools/drop/validate", "{}"],
    ["/tools/drop/validate?preflight=true", "{}"],
    ["/tools/drop/validate", "{"],
    ["/tools/drop/validate?preflight=true", "{"],
    ...["/meta", "/tools", "/tools/{name}", "/tools/{name}/findings", "/findings"].map((path) => [path]),
    ...["/healthz", "/readyz", "/activity"].map((path) => [path]),
  ]) {
    const method = body ? "post" : "get";
    const response = await get(url.replace("{name}", "drop"), { method, body, headers: { authorization: "ann" } });
    const listed = document.paths[url.split("?")[0]][method].responses[response.status];
    const { content, headers } = listed.$ref ? getPointer(document, listed.$ref.slice(1)) : listed;
    expect([url, validatorIn(document, content["application/json"].schema)(await response.json())]).toEqual([url, []]);
    if (headers) expect(headers["Toolpane-Error"].schema.enum).toContain(response.headers.get("toolpane-error"));
    statuses.push(response.status);
  }
  expect(statuses).toEqual([403, 400, 200, 200, 400, 400, ...Array(8).fill(200)]);
});
