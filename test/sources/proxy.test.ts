import { describe, expect, test } from "bun:test";
import { hideCredentials } from "../../src/core/secrets.ts";
import { createWebhook } from "../../src/runtime/events/webhook.ts";
import { findProxy } from "../../src/sources/proxy.ts";
import { runCli } from "../support/cli.ts";
import { connect, failureOf } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";
import { proxyEnv, startProxy, useProxyEnv } from "../support/proxy.ts";

describe("the choice of a proxy", () => {
  const PROXY = "http://proxy.example.test:3128";
  const chosen = (url, env) => findProxy(new URL(url), env)?.variable;

  test.each([
    ...["127.0.0.1", "127.9.8.7:80", "127.1", "localhost", "LOCALHOST.", "app.localhost:3000", "0.0.0.0"],
    ...["[::1]", "[0:0:0:0:0:0:0:1]", "[::]", "[::ffff:127.0.0.1]"],
  ])("%s goes direct", (host) => {
    expect(chosen(`http://${host}`, { HTTP_PROXY: PROXY })).toBeUndefined();
    expect(chosen(`https://${host}`, { ALL_PROXY: PROXY })).toBeUndefined();
  });

  test.each(["127.0.0.1.example.test", "localhost.example.test", "notlocalhost", "[::ffff:192.0.2.1]"])(
    "%s only looks like loopback",
    (host) => expect(chosen(`http://${host}`, { HTTP_PROXY: PROXY })).toBe("HTTP_PROXY"),
  );

  test.each([
    ["http", { HTTP_PROXY: "other", http_proxy: PROXY }, "http_proxy"],
    ["http", { HTTP_PROXY: PROXY, http_proxy: "" }, "HTTP_PROXY"],
    ["http", { HTTP_PROXY: '""', HTTPS_PROXY: PROXY }, undefined],
    ["https", { HTTP_PROXY: PROXY }, undefined],
    ["https", { HTTPS_PROXY: "proxy.example.test:3128", ALL_PROXY: PROXY }, "HTTPS_PROXY"],
    ["https", { all_proxy: PROXY }, "all_proxy"],
    ["https", { ALL_PROXY: "socks5://proxy.example.test" }, undefined],
    ["https", { HTTPS_PROXY: PROXY, no_proxy: "*" }, undefined],
  ])("%s with %j takes %p", (scheme, env, variable) => {
    expect(chosen(`${scheme}://mcp.example.test`, env)).toBe(variable);
  });

  test.each([
    [
      "mcp.example.test",
      ["example.test", ".example.test", "*.example.test", "a, MCP.example.test.", "a example.test:443"],
      ["ample.test", "example.test:80", "a.mcp.example.test", ",", "192.0.2.0/24"],
    ],
    [
      "192.0.2.7:8",
      ["192.0.2.7", "192.0.2.7:8", "192.0.2.0/29", "0.0.0.0/0"],
      ["2.7", "192.0.2.0/30", "192.0.2.0/33", "192.0.2.0/", "::/0"],
    ],
    ["[2001:db8::1]:8", ["2001:db8:0::1", "[2001:db8::1]:8", "2001:db8::/32"], ["2001:db8::2", "2001:db9::/32"]],
  ])("NO_PROXY for %s", (host, covering, others) => {
    const isDirect = (NO_PROXY) => !chosen(`https://${host}`, { HTTPS_PROXY: PROXY, NO_PROXY });
    expect([...covering, ...others].filter(isDirect)).toEqual(covering);
  });

  test.each(["socks5://proxy.example.test", "http://[bad"])("%s is refused, not passed by", (HTTPS_PROXY) => {
    expect(() => chosen("https://mcp.example.test", { HTTPS_PROXY })).toThrow("HTTPS_PROXY is not the URL of an http");
  });

  test("its password is a secret, also as a header has it", () => {
    chosen("http://mcp.example.test", { HTTP_PROXY: "ann:p%40ss-of-proxy@proxy.example.test:1" });
    expect(hideCredentials(`p@ss-of-proxy ${btoa("ann:p@ss-of-proxy")}`)).toBe("*** ***");
  });
});

describe("with a proxy", () => {
  const withLogin = (url) => url.replace("//", "//ann:proxy-password@");

  test("a command reaches loopback directly, and another host through it", async () => {
    using mock = startMock("http");
    using proxy = await startProxy();
    const env = proxyEnv({ HTTP_PROXY: withLogin(proxy.url) });
    expect([(await runCli(["list", mock.url], { env })).code, proxy.requests]).toEqual([0, []]);
    const far = mock.url.replace("127.0.0.1", "mcp.example.test");
    expect((await runCli(["list", far], { env })).code).toBe(0);
    const headers = { "proxy-authorization": `Basic ${btoa("ann:proxy-password")}` };
    expect(proxy.requests[0]).toMatchObject({ url: far, headers });
  });

  test.each([
    [407, (url) => url, "wants a login (HTTP 407)"],
    [407, withLogin, "refused its user and password"],
    [502, withLogin, "answered HTTP 502 when asked for a tunnel"],
    ["down", withLogin, "refused the connection"],
  ])("a tunnel that fails with %p names the proxy", async (status, address, words) => {
    using proxy = await startProxy({ status });
    using _env = useProxyEnv({ HTTPS_PROXY: address(proxy.url) });
    if (status === "down") proxy[Symbol.dispose]();
    await using client = connect({ url: "https://mcp.example.test/mcp" });
    const { message } = await failureOf(client.names());
    expect(message).toContain(`the proxy ${proxy.url} (HTTPS_PROXY) ${words}`);
    expect(message).toContain("NO_PROXY");
    expect(message).not.toMatch(/ann:|proxy-password/);
  });

  test.each([
    [407, "(HTTP_PROXY) wants a login"],
    [502, "The request went through the proxy"],
  ])("its %d to plain HTTP names it", async (status, words) => {
    using proxy = await startProxy({ status });
    using _env = useProxyEnv({ HTTP_PROXY: proxy.url });
    await using client = connect({ url: "http://mcp.example.test/mcp" });
    expect((await failureOf(client.names())).message).toContain(words);
  });

  test("a webhook on loopback goes direct, and another's failure names the proxy", async () => {
    using receiver = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response() });
    using proxy = await startProxy({ status: 403 });
    using _env = useProxyEnv({ HTTP_PROXY: proxy.url });
    const post = (url) => createWebhook({ url }, new AbortController().signal)({});
    await post(receiver.url.href);
    expect(proxy.requests).toEqual([]);
    const { message } = await failureOf(post("http://hook.example.test/"));
    expect(message).toStartWith(`it answered 403. The request went through the proxy ${proxy.url} (HTTP_PROXY);`);
    expect(message).not.toContain("hook.example");
  });
});
