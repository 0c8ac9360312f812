import { afterEach, describe, expect, setSystemTime, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { readClientCertificate } from "../../src/sources/client-certificate.ts";
import { createNetwork } from "../../src/sources/network.ts";
import { openSource } from "../../src/sources/open.ts";
import { createCertificate } from "../support/certificates.ts";
import { runCli } from "../support/cli.ts";
import { captureLog, failureOf } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject, ROOT } from "../support/project.ts";
import { proxyEnv, startProxy } from "../support/proxy.ts";

const hosts = ["127.0.0.1", "mcp.example.test"];
const issuer = createCertificate("authority", { isAuthority: true });
const stranger = createCertificate("stranger", { isAuthority: true });
const good = createCertificate("server", { hosts, issuer });
const client = createCertificate("client", { issuer });
const foreign = createCertificate("foreign", { issuer: stranger });
const old = createCertificate("old", { issuer, days: [-3, -2] });
const encrypted = client.privateKey.export({
  type: "pkcs8",
  format: "pem",
  cipher: "aes-256-cbc",
  passphrase: "open-sesame",
});

const folder = createProject({
  "ca.pem": issuer.cert,
  "client.pem": client.cert,
  "client.key": client.key,
  "both.pem": client.key + client.cert,
  "locked.key": encrypted,
  "foreign.pem": foreign.cert + foreign.key,
  "old.pem": old.cert + old.key,
  "damaged.pem": client.cert.replace(/\n.{8}/, "\n") + client.key,
  "damaged.key": client.key.replace(/\n.{8}/, "\n"),
  "tools.ts": "export default [{ name: 'a', execute() {} }];",
  "mcp.json": '{"mcpServers": {"local": {"command": "true"}}}',
  // A process reads the CAs that it trusts as it starts, so these requests are made in one that trusts ours.
  "send.ts": `import { createNetwork } from ${JSON.stringify(join(ROOT, "src/sources/network.ts"))};
    const send = ({ url, server = url, method = "POST", ...options }) => {
      const network = createNetwork(new URL(server), options);
      return network.fetchWithinOrigin(new URL(url), { method }, "it").then((response) => response.text(), (thrown) => {
        const { message, cause } = network.failure(thrown, "it");
        return (cause?.neverSent ? "unsent: " : "") + message;
      });
    };
    console.log(JSON.stringify(await Promise.all(JSON.parse(process.argv[2]).map(send))));`,
});
writeFileSync(join(folder, "client.der"), client.bytes);
const TRUST = { NODE_EXTRA_CA_CERTS: join(folder, "ca.pem") };
const MUTUAL = { ca: issuer.cert, requestCert: true, rejectUnauthorized: true };

function serve(tls, fetch = () => new Response("ok")) {
  const { name, privateKey, bytes, ...pem } = tls ?? {};
  return Bun.serve({ hostname: "127.0.0.1", port: 0, tls: tls && pem, fetch });
}

/** What each request gives: the body, or the error. */
async function send(requests, env = {}) {
  const options = { cwd: folder, env: { ...process.env, ...TRUST, ...proxyEnv(env) } };
  return Bun.spawn([process.execPath, "send.ts", JSON.stringify(requests)], options).stdout.json();
}

const starting = (texts) => texts.map((text) => expect.stringMatching(new RegExp(`^${RegExp.escape(text)}`)));

describe("TLS", () => {
  test("each fault of a server's certificate has its own message", async () => {
    const cases = [
      [{ hosts }, "is self-signed"],
      [{ hosts, issuer: stranger }, "is not trusted. Name a private CA"],
      [{ hosts: ["other.example.test"], issuer }, "is for another name"],
      [{ hosts, issuer, days: [-3, -2] }, "has expired"],
      [{ hosts, issuer, days: [2, 3] }, "is not valid yet"],
    ];
    using servers = new DisposableStack();
    const requests = cases.map(([options]) => ({ url: servers.use(serve(createCertificate("s", options))).url }));
    expect(await send(requests)).toEqual(
      starting(cases.map(([, words]) => `unsent: Cannot reach it: its certificate ${words}`)),
    );
  });

  test("the wrong scheme for a port is named, and http is never advised", async () => {
    using plain = serve();
    using secure = serve(good);
    expect(await send([{ url: `https://${plain.url.host}` }, { url: `http://${secure.url.host}` }])).toEqual([
      "unsent: Cannot reach it: it does not speak TLS on this port. Check the port.",
      "Cannot reach it: it speaks TLS on this port. Start its URL with https://.",
    ]);
  });

  test.each([
    [70, "its TLS is too old"],
    [48, "it refused the client certificate (unknown ca)"],
    [45, "it refused the client certificate (certificate expired)"],
    [40, "it ended the TLS handshake, so it may have refused the client certificate"],
    [112, "it has no certificate for this host name"],
  ])("the alert %d says that %s", async (alert, words) => {
    const record = Buffer.from([21, 3, 3, 0, 2, 2, alert]);
    const server = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end(record)));
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    const url = new URL(`https://127.0.0.1:${server.address().port}`);
    const network = createNetwork(url, { tlsCert: join(folder, "both.pem") });
    const error = await failureOf(network.fetch(url).finally(() => server.close()));
    expect(network.failure(error, "it").message).toContain(words);
  });
});

describe("a client certificate", () => {
  test("is shown to the server and to an issuer that the user has named, and to nobody else", async () => {
    using server = serve({ ...good, ...MUTUAL });
    using other = serve({ ...good, ...MUTUAL });
    const [url, tlsCert] = [server.url, "both.pem"];
    const wanted = "unsent: Cannot reach it: it wants a client certificate. Give one with --tls-cert";
    const results = await send([
      { url, tlsCert },
      { url: other.url, server: url, tlsCert, clientIssuer: `${other.url}tenant` },
      { url },
      { url: other.url, server: url, tlsCert },
      { url, tlsCert: "foreign.pem" },
    ]);
    const refused = "Cannot reach it: it ended the TLS handshake, so it may have refused the client certificate";
    expect(results).toEqual(starting(["ok", "ok", wanted, wanted, refused]));
  });

  test("works from the command line, with an encrypted key, through a proxy's tunnel", async () => {
    using mock = startMock("http");
    const forward = async (request) =>
      fetch(mock.url, { method: request.method, body: (await request.text()) || undefined, proxy: false });
    using server = serve({ ...good, ...MUTUAL }, forward);
    using proxy = await startProxy();
    const env = { ...TRUST, ...proxyEnv({ HTTPS_PROXY: proxy.url }), TOOLPANE_TLS_KEY_PASSWORD: "open-sesame" };
    const words = [
      "--tls-cert",
      "client.pem",
      "--tls-key",
      "locked.key",
      `https://mcp.example.test:${server.port}/mcp`,
    ];
    const result = await runCli(["call", ...words, "echo", "a=b"], { cwd: folder, env });
    expect([result.code, JSON.parse(result.stdout), proxy.requests[0].method]).toEqual([0, { a: "b" }, "CONNECT"]);
  });

  const read = (cert, key, tlsKeyPassword) =>
    readClientCertificate({ tlsCert: join(folder, cert), tlsKey: key && join(folder, key), tlsKeyPassword });

  test.each([
    [["missing.pem"], "there is no such file"],
    [["client.pem", "missing.key"], "missing.key: there is no such file"],
    [["client.key"], "has no certificate in PEM"],
    [["client.der"], "Convert it: openssl x509 -inform der"],
    [["client.pem"], "has no private key in PEM. Name the key's file with --tls-key"],
    [["damaged.pem"], "damaged.pem is damaged"],
    [["client.pem", "damaged.key"], "damaged.key is damaged"],
    [["client.pem", "foreign.pem"], "does not belong to the certificate"],
    [["client.pem", "locked.key"], "is encrypted. Give its password"],
    [["client.pem", "locked.key", "not-this-one"], "The password does not open the key"],
  ])("from %j is refused: %s", (files, words) => {
    expect(() => read(...files)).toThrow(words);
  });

  test("gets a warning where it has expired, or has no effect", async () => {
    using log = captureLog();
    const tlsCert = join(folder, "both.pem");
    read("old.pem", undefined, "needless-password");
    createNetwork(new URL("http://localhost/mcp"), { tlsCert });
    for (const spec of [["true"], join(folder, "tools.ts"), join(folder, "mcp.json")])
      await (await openSource(spec, { tlsCert })).close();
    expect(log.text()).toMatch(/--tls-key-password has no effect.*\n.*old.pem expired at/);
    const sources = log.text().match(/(?<=--tls-cert has no effect on ).*(?=: it)/g);
    expect(sources).toEqual(["http://localhost/mcp", "a command", join(folder, "tools.ts"), "local"]);
    const { stderr } = await runCli(["list", "tools.ts", "--tls-key", "client.key"], { cwd: folder });
    expect(stderr).toContain("--tls-key has no effect without --tls-cert.");
  });
});

test("a redirect never leads from https to http, and neither does the advice", async () => {
  const redirects = {
    "/slash": [307, "http://HOST/done"],
    "/inner-port": [308, "http://127.0.0.1:1/done"],
    "/moved": [301, "http://HOST/done"],
    "/away": [307, "http://other.example.test/mcp"],
    "/same": [307, "http://HOST/same"],
    "/loop": [307, "/loop"],
    "/file": [307, "file:///nowhere"],
  };
  using server = serve(good, (request) => {
    const { pathname, host } = new URL(request.url);
    const [status, location] = redirects[pathname] ?? [200, ""];
    return new Response("ok", { status, headers: { location: location.replace("HOST", host) } });
  });
  const notFollowed = "it redirects to plain HTTP, which is not followed. If that is the server you want, try";
  expect(await send(Object.keys(redirects).map((path) => ({ url: new URL(path, server.url) })))).toEqual(
    starting([
      "ok",
      "ok",
      `${notFollowed} ${server.url}done.`,
      `${notFollowed} https://other.example.test/mcp.`,
      "it redirects from https to plain HTTP, which is never followed.",
      "it redirects more than 5 times",
      "it redirects to an address that is not HTTP.",
    ]),
  );
});

describe("a connection that is kept alive", () => {
  afterEach(() => setSystemTime());

  test("is not used again once the server may be about to close it", async () => {
    using server = serve(undefined, (request, self) => new Response(String(self.requestIP(request).port)));
    const start = Date.now();
    setSystemTime(start);
    const network = createNetwork(server.url);
    const ports = [];
    for (const seconds of [0, 1, 3, 4, 5, 6, 7, 8]) {
      setSystemTime(start + seconds * 1000);
      ports.push(await (await network.fetch(server.url, { method: "POST" })).text());
    }
    expect(ports.map((port) => ports.indexOf(port))).toEqual([0, 0, 2, 2, 2, 2, 2, 7]);
  });

  test("and that is cut after a POST does not send it again, or call it unsent", async () => {
    let count = 0;
    const answer = "HTTP/1.1 200 OK\r\ncontent-length: 0\r\n\r\n";
    const server = createServer((socket) =>
      socket.on("data", () => (++count === 2 ? socket.destroy() : socket.write(answer))),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    const url = new URL(`http://127.0.0.1:${server.address().port}`);
    const network = createNetwork(url);
    const post = () => network.fetch(url, { method: "POST" }).catch((error) => network.failure(error, "it").cause);
    await post();
    expect([await post(), count]).toEqual([{ neverSent: false }, 2]);
    await new Promise((resolve) => server.close(resolve));
    expect(await post()).toEqual({ neverSent: true });
  });
});
