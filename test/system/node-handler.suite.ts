import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";
import { join } from "node:path";
import { installPackages } from "../support/frameworks.ts";
import { readEvents, statusAndBody } from "../support/http.ts";
import { createNodeProject, NODE, runNode } from "../support/node.ts";
import { ROOT } from "../support/project.ts";
import { until } from "../support/wait.ts";

const APPS = join(ROOT, "test/node-apps");
const cwd = createNodeProject({ "app.cjs": readFileSync(join(APPS, "app.cjs")) }, await installPackages("node-apps"));

const JSON_TYPE = { "content-type": "application/json" };
const STREAM = { ...JSON_TYPE, accept: "text/event-stream" };
const LARGE = '{"n":12345678901234567891}';

/** Runs the app for the tests of one `describe`. */
function useApp(host) {
  let child;
  const app = {
    port: 0,
    get: (path, init) => fetch(`http://127.0.0.1:${app.port}/explorer${path}`, init),
    call: (name, body = "{}", init = {}) =>
      app.get(`/tools/${name}/call`, { method: "POST", body, headers: JSON_TYPE, ...init }),
    seen: async () => (await (await app.call("seen")).json()).structuredContent,
    /** The answer to bytes that `fetch` would not send. */
    raw: (text) => Array.fromAsync(sendRaw(app.port, text)).then((chunks) => chunks.join("")),
  };
  beforeAll(async () => {
    child = Bun.spawn([NODE, "--expose-gc", "app.cjs", host], { cwd, stderr: "ignore" });
    app.port = Number(Buffer.from((await child.stdout.getReader().read()).value));
  }, 60_000);
  afterAll(() => child.kill());
  return app;
}

function sendRaw(port, text) {
  const socket = connect(port, "127.0.0.1");
  socket.write(text);
  return socket;
}

describe.each([
  ["node:http", false],
  ["Express 5", false],
  ["Express 5 behind json()", true],
  ["Express 4 behind json()", true],
  ["Express 5 behind text()", false],
  ["Express 4 behind raw()", false],
  ["Fastify, as a hook", false],
  ["Fastify, behind its JSON parser", true],
])("in %s", (host, isParsed) => {
  const app = useApp(host);

  test("the page and the API answer, with the app's headers", async () => {
    for (const path of ["", "/", "?tool=echo"]) expect(await (await app.get(path)).text()).toContain("<!doctype html>");
    expect((await app.get("/tools", { method: "HEAD" })).headers.get("x-app")).toBe("kept");
    expect(await (await app.call("echo", '{"a":"é"}')).json()).toMatchObject({ structuredContent: { a: "é" } });
    expect((await app.call("echo", undefined, { headers: {}, body: null })).status).toBe(200);
    expect(await (await app.call("a%2Fb")).text()).toContain("slash");
    expect((await app.call("missing")).status).toBe(404);
  });

  test("other paths and methods are the app's", async () => {
    for (const [path, method] of [["/other"], ["x/tools"], ["/tools/echo/more/call"], ["/tools", "PUT"]])
      expect((await app.get(path, { method })).status).toBe(418);
    expect(await app.raw("GET /explorer/x/../tools HTTP/1.0\r\nHost: localhost\r\n\r\n")).not.toContain("echo");
  });

  test("a large integer is exact, or is refused if a parser may have rounded it", async () => {
    const text = await (await app.call("echo", LARGE)).text();
    expect(text).toContain(isParsed ? "may have rounded a large number. Put toolpane's handler before" : LARGE);
  });

  test("a foreign host or origin is refused, and this machine sees the traffic", async () => {
    expect((await app.get("/tools", { headers: { host: "other.example" } })).status).toBe(403);
    expect((await app.call("echo", "{}", { headers: { ...JSON_TYPE, origin: "http://other.example" } })).status).toBe(
      403,
    );
    expect(await app.raw("GET /explorer/tools HTTP/1.0\r\n\r\n")).toStartWith("HTTP/1.1 403");
    await app.call("echo");
    expect(await (await app.get("/traffic")).text()).toContain("echo");
    expect(await (await app.get("/traffic", { headers: { "x-forwarded-for": "127.0.0.1" } })).text()).toBe("");
  });

  test("events arrive while the call runs, and a client that leaves cancels it, streamed or not", async () => {
    for (const [index, headers] of [STREAM, JSON_TYPE].entries()) {
      const leave = new AbortController();
      const response = app.call("wait", "{}", { headers, signal: leave.signal });
      if (headers === STREAM) {
        const events = readEvents(await response);
        await events.next();
        expect((await events.next()).value).toMatchObject({ type: "progress", message: "half" });
      } else response.catch(() => {});
      await until(async () => (await app.seen()).started);
      leave.abort();
      await until(async () => (await app.seen()).cancelled === index + 1);
    }
  });

  test("both SDK clients list and call", async () => {
    const { stdout, stderr } = await runNode([join(APPS, "client.mjs"), `http://127.0.0.1:${app.port}/explorer/mcp`], {
      cwd,
    });
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toEqual(Array(2).fill(["echo", { text: "é" }]));
  });
});

describe("in node:http with an idle limit", () => {
  const app = useApp("node:http");
  test("a silent call outlasts it", async () => expect(await (await app.call("slow")).text()).toContain("late"));
});

describe("alone in node:http", () => {
  const app = useApp("node:http alone");
  const head = (name, more) =>
    `POST /explorer/tools/${name}/call HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n${more}\r\n\r\n`;

  test("an unknown path is a 404, and a malformed request does not end the process", async () => {
    expect(await app.raw("TRACE /explorer HTTP/1.0\r\n\r\n")).toStartWith("HTTP/1.1 400");
    expect(await app.raw("GET /explorer/tools HTTP/1.0\r\nHost: [\r\n\r\n")).toStartWith("HTTP/1.1 403");
    expect(await app.raw("GET /explorer/tools/%ff HTTP/1.0\r\nHost: localhost\r\n\r\n")).toStartWith("HTTP/1.1 404");
    sendRaw(app.port, `${head("echo", "Content-Length: 100")}{`).end();
    expect(await statusAndBody(app.get("/other"))).toEqual([404, { error: "Not found" }]);
  });

  test("a body over the limit is a 413, whether or not its length is declared", async () => {
    const body = new Uint8Array(11 << 20);
    expect((await app.call("echo", body)).status).toBe(413);
    expect((await app.call("echo", new Blob([body]).stream().pipeThrough(new TransformStream()))).status).toBe(413);
  });

  test("a client that does not read loses events, and never the result", async () => {
    const socket = sendRaw(app.port, head("flood", "Accept: text/event-stream\r\nContent-Length: 0")).pause();
    await until(async () => (await app.seen()).flooded);
    const text = Buffer.concat(await Array.fromAsync(socket)).toString();
    expect(text.match(/^event: log/gm).length).toBeLessThan(60);
    expect(text).toContain("event: result");
  });
});

describe("behind Express's parsers", () => {
  const app = useApp("Express 4 behind json()");

  test("a compressed body is read as the parser left it, and a form is refused with advice", async () => {
    const zipped = app.call("echo", Bun.gzipSync('{"a":1}'), { headers: { ...JSON_TYPE, "content-encoding": "gzip" } });
    expect(await (await zipped).json()).toMatchObject({ structuredContent: { a: 1 } });
    const form = app.call("echo", '{"a":1}', { headers: { "content-type": "application/x-www-form-urlencoded" } });
    expect(await (await form).text()).toContain("before the app's body parser");
  });

  test("a body that no parser took is read whole", async () => {
    expect(await (await app.call("echo", LARGE, { headers: { "content-type": "text/plain" } })).text()).toContain(
      LARGE,
    );
  });
});

describe("in node:http2", () => {
  const app = useApp("node:http2");

  test("a call is streamed", async () => {
    const session = connectHttp2(`http://127.0.0.1:${app.port}`);
    const request = session.request({ ":method": "POST", ":path": "/explorer/tools/echo/call", ...STREAM }).end(LARGE);
    expect((await Array.fromAsync(request)).join("")).toContain(`"structuredContent":${LARGE}`);
    session.close();
  });
});
