import { afterEach, expect, setSystemTime, test } from "bun:test";
import { hideCredentials, learnHeaders, learnSecret } from "../../src/core/secrets.ts";
import { createCookieJar } from "../../src/sources/cookies.ts";
import { createNetwork } from "../../src/sources/network.ts";
import { connect } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";

const HOME = "https://mcp.example.test/api/mcp";

afterEach(() => setSystemTime());

function jarWith(cookies, from = HOME) {
  const jar = createCookieJar();
  jar.store(new URL(from), cookies);
  return (to = from, own = null) => jar.headerFor(new URL(to, from), own);
}

test("a cookie goes back as it came, and only to its origin, whatever its Domain", () => {
  const sent = jarWith(["a=x%20y/+==; Domain=example.test; Path=/", 'b="q"', "no pair", "bad name=1"]);
  expect(sent()).toBe('b="q"; a=x%20y/+==');
  const others = ["https://example.test/", "https://mcp.example.test:8443/", "http://mcp.example.test/"];
  expect(others.map((url) => sent(url))).toEqual([null, null, null]);
});

test("Path is heeded, and defaults to the request's folder", () => {
  const sent = jarWith(["a=1", "b=2; Path=/api/mcp", "c=3; Path=/other/"]);
  const paths = ["/api", "/api/mcp/x", "/api/mcpx", "/apix", "/other/x", "/other"];
  expect(paths.map((path) => sent(path))).toEqual(["a=1", "b=2; a=1", "a=1", null, "c=3", null]);
});

test("a cookie is replaced, removed, and expires, by Max-Age before Expires", () => {
  const [past, soon] = [-5_000, 100_000].map((ms) => `Expires=${new Date(Date.now() + ms).toUTCString()}`);
  const sent = jarWith([
    "a=1",
    "a=2",
    "b=1",
    "b=; Max-Age=0",
    "c=1",
    `c=1; ${past}`,
    `d=1; Max-Age=9; ${past}`,
    `e=1; ${soon}`,
  ]);
  expect(sent()).toBe("a=2; d=1; e=1");
  setSystemTime(Date.now() + 10_000);
  expect(sent()).toBe("a=2; e=1");
  setSystemTime(Date.now() + 100_000);
  expect(sent()).toBe("a=2");
});

test("a Secure cookie needs https or loopback", () => {
  const origins = [HOME, "http://localhost/", "http://mcp.example.test/"];
  expect(origins.map((url) => jarWith(["a=1; Secure"], url)())).toEqual(["a=1", "a=1", null]);
});

test("the user's own cookies win", () => {
  expect(jarWith(["a=1", "b=2"])(HOME, "b=mine; c=3;")).toBe("b=mine; c=3; a=1");
});

test("the jar is bounded", () => {
  const many = Array.from({ length: 60 }, (_, index) => `c${index}=1`);
  expect(jarWith([...many, `big=${"x".repeat(5_000)}`])()).toBe(many.slice(10).join("; "));
});

test("values are hidden, and one that keeps changing pushes out no other secret", () => {
  learnSecret("token-beside-cookies");
  learnHeaders({ cookie: "theme=purple; sid=my-own-7" });
  const changing = Array.from({ length: 600 }, (_, index) => `lb=balancer-cookie-${index}`);
  jarWith(["JSESSIONID=abc1234", "lang=english", ...changing]);
  const text = "abc1234 balancer-cookie-599 token-beside-cookies my-own-7 english purple";
  expect(hideCredentials(text)).toBe("*** *** *** *** english purple");
});

test("a redirect and a refusal set cookies too", async () => {
  const fetch = ({ url, headers }) => {
    if (url.endsWith("/a")) return new Response("", { status: 307, headers: { location: "/b", "set-cookie": "a=1" } });
    return new Response(headers.get("cookie"), { status: 401, headers: { "set-cookie": "b=2" } });
  };
  using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
  const network = createNetwork(server.url);
  const send = async () =>
    (await network.fetchWithinOrigin(new URL("/a", server.url), { method: "POST" }, "it")).text();
  expect([await send(), await send()]).toEqual(["a=1", "b=2; a=1"]);
});

test.each(["http", "sse"])(
  "a source on %s keeps a balancer's cookie, also for its next connection",
  async (transport) => {
    let given = 0;
    const intercept = ({ url, headers }) =>
      headers.get("cookie") !== "own=1; lb=1" &&
      new Response("", { status: 307, headers: { location: url, "set-cookie": `lb=${++given}` } });
    using mock = startMock(transport, undefined, { intercept });
    await using client = connect(mock.target, { headers: { Cookie: "own=1" } });
    await client.names();
    await client.source.reload();
    expect([(await client.call("echo", { a: 1 })).structuredContent, given]).toEqual([{ a: 1 }, 1]);
  },
);
