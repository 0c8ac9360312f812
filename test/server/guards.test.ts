import { expect, test } from "bun:test";
import { buildRoutes } from "../../src/index.ts";
import { createClient } from "../support/http.ts";

const options = { tools: [{ name: "t", execute: () => "ran" }], allowExecute: true };
const routes = buildRoutes(options).map(({ method, path }) => [method, path.replace(/:\w+/, "t")]);

test.each([
  [{}, 200],
  [{ origin: "http://localhost" }, 200],
  [{ origin: "https://proxy.example", "sec-fetch-site": "same-origin" }, 200],
  [{ origin: "http://localhost:3000" }, 403],
  [{ origin: "http://localhost.other.example" }, 403],
  [{ origin: "null" }, 403],
  [{ "sec-fetch-site": "same-site" }, 403],
  [{ origin: "http://localhost", "sec-fetch-site": "cross-site" }, 403],
])("a call with %j is a %d", async (headers, status) => {
  expect((await createClient(options).post("/tools/t/call", {}, { headers })).status).toBe(status);
});

test.each([...routes.filter(([method]) => method !== "GET"), ["OPTIONS", "/tools/t/call"]])(
  "%s %s refuses another origin, with no CORS",
  async (method, path) => {
    const response = await createClient(options).get(path, { method, headers: { origin: "https://other.example" } });
    expect([response.status, response.headers.get("access-control-allow-origin")]).toEqual([403, null]);
  },
);

test.each([...routes, ["GET", "/unknown"]])("%s %s refuses a foreign host", async (method, path) => {
  const { get } = createClient({ ...options, allowHosts: [] });
  expect((await get(path, { method, headers: { host: "other.example" } })).status).toBe(403);
});

test("loopback names and the allowed ones are served, and their look-alikes are not", async () => {
  const { get } = createClient({ ...options, allowHosts: ["Tools.example"] });
  const isServed = async (host) => (await get("/meta", { headers: { host } })).ok;
  for (const host of ["localhost:1", "127.0.0.1", "[::1]:80", "tools.example:443"])
    expect([host, await isServed(host)]).toEqual([host, true]);
  for (const host of ["127.0.0.1.other.example", "a.tools.example", "localhost@other.example"])
    expect([host, await isServed(host)]).toEqual([host, false]);
});

test("the page has a strict policy, and its title is only text", async () => {
  const response = await createClient({ ...options, title: "</title><script>$&{{ALLOW_EXECUTE}}" }).get("/");
  const html = await response.text();
  expect(response.headers.get("content-type")).toStartWith("text/html");
  expect(html.split("&lt;/title&gt;&lt;script&gt;$&amp;{{ALLOW_EXECUTE}}")).toHaveLength(3);
  expect(html).not.toContain("{{TITLE}}");
  expect(response.headers.get("content-security-policy")).toMatch(
    /^default-src 'none'; script-src 'sha256-[^']+';.*frame-ancestors 'none'$/,
  );
});
