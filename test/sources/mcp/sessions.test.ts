import { describe, expect, test } from "bun:test";
import { retryAfterOf } from "../../../src/core/headers.ts";
import { textOf } from "../../../src/core/result.ts";
import { backoffMs } from "../../../src/sources/mcp/failures.ts";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { eventStream, startMock } from "../../support/mcp-mock.ts";
import { until } from "../../support/wait.ts";

const isCall = (message) => message?.method === "tools/call";
const answerTo = ({ id }, result = { content: [] }) => ({ jsonrpc: "2.0", id, result });
const errorTo = ({ id }, message, status) =>
  Response.json({ jsonrpc: "2.0", id, error: { code: -32000, message } }, { status });
const busy = (status, seconds = "0") => new Response("busy", { status, headers: { "retry-after": seconds } });

/** Gives each connection a session. `intercept` also gets the request's session. */
function withSessions(intercept) {
  let sessions = 0;
  return startMock("http", undefined, {
    intercept(request, message) {
      if (message?.method !== "initialize") return intercept(request, message, request.headers.get("mcp-session-id"));
      const headers = { "mcp-session-id": `s${++sessions}` };
      return Response.json(answerTo(message, { protocolVersion: "2025-11-25" }), { headers });
    },
  });
}

function stream(text, then = "end") {
  const events = eventStream();
  events.write(text);
  events[then]?.();
  return events.response;
}

describe("a session", () => {
  test.each([
    ["a bare 404", () => new Response("", { status: 404 })],
    ["a 410", () => new Response("", { status: 410 })],
    ["an error in a 200", (message) => errorTo(message, "Session expired", 200)],
  ])("that ends with %s is renewed once for all the calls that it refused", async (_name, refuse) => {
    using log = captureLog();
    let gone;
    using mock = withSessions((_request, message, session) => message && session === gone && refuse(message));
    await using client = connect(mock.target);
    await client.names();
    gone = "s1";
    const results = await Promise.all([1, 2, 3].map((n) => client.call("echo", { n })));
    expect(results.map(({ structuredContent }) => structuredContent.n)).toEqual([1, 2, 3]);
    expect(mock.sent("initialize")).toHaveLength(2);
    expect(log.text()).toStartWith("Warning: mock has ended our session. A new one is started");
  });

  test("is renewed only once for a call", async () => {
    using _log = captureLog();
    using mock = withSessions((_request, message) => isCall(message) && new Response("", { status: 404 }));
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toBe("mock has ended our session. The tool did not run.");
    expect(mock.sent("tools/call")).toHaveLength(2);
  });

  test.each([200, 400, 404])(
    "is kept when a tool's own error (%d) speaks of one, and the call is not repeated",
    async (status) => {
      using mock = withSessions(
        (_request, message) => isCall(message) && errorTo(message, "Session 7 not found", status),
      );
      await using client = connect(mock.target);
      expect(textOf(await client.call("echo"))).toBe("MCP error -32000: Session 7 not found");
      expect([mock.sent("tools/call").length, mock.sent("initialize").length]).toEqual([1, 1]);
    },
  );

  test("outlives a cut stream and a refused request", async () => {
    const cut = () =>
      new ReadableStream({
        start: (body) => body.enqueue(":\n\n"),
        pull: () => Bun.sleep(20).then(() => Promise.reject()),
      });
    const failures = [
      () => new Response("no", { status: 400 }),
      () => new Response(cut(), { headers: { "content-type": "text/event-stream" } }),
    ];
    using mock = withSessions((_request, message) => isCall(message) && failures.pop()?.());
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toEndWith("tools/call. The tool may have run.");
    expect((await failureOf(client.call("echo"))).message).toContain("HTTP 400");
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.sent("initialize")).toHaveLength(1);
  });

  test("that cannot be reached means that the tool did not run", async () => {
    using mock = withSessions(() => {});
    await using client = connect(mock.target);
    await client.names();
    const [tool] = (await client.source.list()).tools;
    mock.stop();
    await until(() =>
      fetch(mock.url).then(
        () => false,
        () => true,
      ),
    );
    const context = { signal: new AbortController().signal, traceparent: "x" };
    expect((await failureOf(tool.call({}, context))).message).toEndWith("Is the server running? The tool did not run.");
  });
});

describe("Retry-After", () => {
  test.each([
    ["initialize", 503],
    ["tools/list", 503],
    ["tools/call", 429],
  ])("is heeded for %s after a %d", async (method, status) => {
    using _log = captureLog();
    let refusals = 2;
    const intercept = (_request, message) => message?.method === method && refusals-- > 0 && busy(status);
    using mock = startMock("http", undefined, { intercept });
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.sent(method)).toHaveLength(3);
  });

  test.each([
    [503, "0", 1, "It asks for a pause of 0 s. The tool may have run."],
    [429, "3600", 1, "It asks for a pause of 3600 s. The tool did not run."],
    [429, "0", 4, "It asks for a pause of 0 s. The tool did not run."],
  ])("with a %d and %s s lets a call be sent %d times", async (status, seconds, count, ending) => {
    using _log = captureLog();
    using mock = startMock("http", undefined, {
      intercept: (_request, message) => isCall(message) && busy(status, seconds),
    });
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toEndWith(ending);
    expect(mock.sent("tools/call")).toHaveLength(count);
  });

  test("is seconds or a date, and the least that a back-off waits", () => {
    const read = (value) => retryAfterOf(busy(429, value).headers);
    expect(["2", "soon", "-1", "Mon, 01 Jan 2001 00:00:00 GMT"].map(read)).toEqual([2_000, undefined, undefined, 0]);
    expect(read(new Date(Date.now() + 60_000).toUTCString())).toBeWithin(50_000, 60_001);
    expect(backoffMs(3)).toBeWithin(800, 1_001);
    expect(backoffMs(99)).toBeWithin(24_000, 30_001);
    expect(backoffMs(1, { cause: { retryAfterMs: 90_000 } })).toBe(90_000);
  });
});

describe("resuming", () => {
  const resuming = (onGet, retry = 1) => {
    let call;
    return withSessions((request, message) => {
      if (request.method === "GET") return onGet() ?? stream(`data: ${JSON.stringify(answerTo(call))}\n\n`);
      if (isCall(message)) call = message;
      return isCall(message) && stream(`id: e1\nretry: ${retry}\n\n`);
    });
  };

  test("goes on after failures that pass", async () => {
    const failures = [new Response("", { status: 502 }), stream("")];
    using mock = resuming(() => failures.pop());
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.requests.slice(-3).map(({ headers }) => headers["last-event-id"])).toEqual(["e1", "e1", "e1"]);
  });

  test("that is refused never brings the call again, even when the session is gone", async () => {
    using _log = captureLog();
    using mock = resuming(() => new Response("", { status: 404 }));
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toMatch(/cannot be resumed\..* The tool may have run\.$/);
    expect(mock.sent("tools/call")).toHaveLength(1);
  });

  test("waits as long as the server says, and a timeout tells of that", async () => {
    using mock = resuming(() => {}, 40_000);
    await using client = connect(mock.target, {}, { timeoutMs: 300 });
    expect((await failureOf(client.call("echo"))).message).toContain("to be resumed after 40 s.");
    expect(mock.requests.filter(({ method }) => method === "GET")).toEqual([]);
  });
});

describe("the stream of changes", () => {
  const gets = (mock) => mock.requests.filter(({ method }) => method === "GET");

  test("of a legacy server comes back after a hiccup, and stops with a warning for a login", async () => {
    using log = captureLog();
    const responses = [
      stream("retry: 1\n\n"),
      new Response("", { status: 502 }),
      stream(""),
      new Response("", { status: 401 }),
    ];
    using mock = withSessions((request) => request.method === "GET" && responses.shift());
    await using client = connect(mock.target, { live: true });
    await client.names();
    expect(await until(log.text)).toStartWith("Warning: mock cannot announce changes any more. ");
    expect(gets(mock)).toHaveLength(4);
  });

  const modern = (listen, intercept) =>
    startMock(
      "http",
      () => ({
        "server/discover": () => ({
          supportedVersions: ["2026-07-28"],
          capabilities: { tools: { listChanged: true } },
        }),
        "subscriptions/listen": (_params, io) => {
          io.send({
            method: "notifications/subscriptions/acknowledged",
            params: { notifications: { toolsListChanged: true } },
          });
          return listen(io);
        },
      }),
      { intercept },
    );

  test.each([
    ["an answer", ({ send, id }) => send({ id, result: {} })],
    ["a cancellation", ({ send, id }) => send({ method: "notifications/cancelled", params: { requestId: id } })],
    ["a closed stream", ({ die }) => die()],
  ])("of a modern server is opened again after %s, and the list fetched again", async (_name, end) => {
    const open = [];
    using mock = modern((io) => void open.push(io));
    await using client = connect(mock.target, { live: true });
    client.source.onChange(() => {});
    await client.names();
    end(await until(() => open[0]));
    await until(() => open.length === 2 && mock.received().at(-1).method === "tools/list");
    expect(mock.sent("server/discover")).toHaveLength(1);
  });

  test("of a modern server waits as long as it is asked to, and says so", async () => {
    using log = captureLog();
    using mock = modern(
      () => {},
      (_request, message) => message?.method === "subscriptions/listen" && busy(429, "3600"),
    );
    await using client = connect(mock.target, { live: true });
    await client.names();
    expect(await until(log.text)).toMatch(/^Warning: mock cannot announce changes for now\. .* pause of 3600 s\.\n$/);
    await Bun.sleep(400);
    expect(mock.sent("subscriptions/listen")).toHaveLength(1);
  });
});
