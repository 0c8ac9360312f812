import { describe, expect, test } from "bun:test";
import { labelOfUrl } from "../../../src/core/secrets.ts";
import { runCli } from "../../support/cli.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { eventStream, startMock } from "../../support/mcp-mock.ts";
import { until } from "../../support/wait.ts";

const intercepting = (intercept, transport = "http") => startMock(transport, undefined, { intercept });
const isCall = (message) => message?.method === "tools/call";
const answerTo = ({ id }, result = { content: [] }) => ({ jsonrpc: "2.0", id, result });

/** Gives each connection a session, and knows only the newest. */
function startWithSessions(status = 404) {
  const state = { session: 0, streams: [] };
  const mock = intercepting((request, message) => {
    if (message?.method === "initialize") {
      const headers = { "mcp-session-id": `s${++state.session}` };
      return Response.json(answerTo(message, { protocolVersion: "2025-11-25" }), { headers });
    }
    if (request.headers.get("mcp-session-id") !== `s${state.session}`)
      return Response.json({ id: message?.id, error: { code: -32000, message: "No such session" } }, { status });
    if (request.method !== "GET") return undefined;
    state.streams.push(eventStream());
    return state.streams.at(-1).response;
  });
  return { ...mock, state };
}

describe("streams and sessions", () => {
  test("a one-shot command opens no GET stream, and ends its session", async () => {
    using mock = startWithSessions();
    expect((await runCli(["call", mock.url, "echo"])).code).toBe(0);
    expect(mock.requests.map(({ method, message }) => message?.method ?? method)).toEqual([
      "server/discover",
      "initialize",
      "notifications/initialized",
      "tools/list",
      "tools/call",
      "DELETE",
    ]);
    const { headers, message } = mock.requests[4];
    expect(headers.traceparent).toMatch(/^00-[0-9a-f]{32}-[0-9a-f]{16}-0[01]$/);
    expect(message.params._meta.traceparent).toBe(headers.traceparent);
  });

  test("a timeout behind an open GET stream names the method and the stream", async () => {
    using mock = intercepting(
      (request, message) => (request.method === "GET" || isCall(message)) && eventStream().response,
    );
    await using client = connect(mock.target, { live: true }, { timeoutMs: 500 });
    expect((await failureOf(client.call("echo"))).message).toContain(
      "mock has not answered tools/call. Our GET stream to it is open",
    );
  });

  test.each([404, 400])("a session that is gone (%d) costs a call and a read nothing", async (status) => {
    using mock = startWithSessions(status);
    await using client = connect(mock.target);
    await client.names();
    mock.state.session++;
    expect((await client.call("echo")).isError).toBe(false);
    const calls = mock.requests.filter(({ message }) => isCall(message));
    expect(calls.map(({ headers }) => headers["mcp-session-id"])).toEqual(["s1", "s3"]);
    mock.state.session++;
    expect(await client.source.request("prompts/list", {})).toEqual({ prompts: [] });
  });

  test("the GET stream brings changes, is resumed, and shows when the server has gone", async () => {
    using mock = startWithSessions();
    await using client = connect(mock.target, { live: true });
    const heard = [];
    client.source.onChange((lost) => heard.push(lost));
    await client.names();
    const first = await until(() => mock.state.streams[0]);
    first.write('id: 7\nretry: 1\ndata: {"jsonrpc":"2.0","method":"notifications/tools/list_changed"}\n\n');
    first.end();
    await until(() => mock.sent("tools/list").length === 2 && mock.state.streams.length === 2);
    expect(mock.requests.findLast(({ method }) => method === "GET").headers["last-event-id"]).toBe("7");
    mock.stop();
    expect((await until(() => heard[0])).message).toStartWith("Cannot reach mock: ");
  });

  test("an answer stream that ends early is resumed, and the call is not sent again", async () => {
    let call;
    using mock = intercepting((request, message) => {
      if (!isCall(message) && request.method !== "GET") return undefined;
      const { response, write, raw, end } = eventStream();
      if (message) write("id: e1\nretry: 1\ndata:\n\n");
      else raw(JSON.stringify(answerTo(call)));
      call = message;
      end();
      return response;
    });
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.requests.at(-1).headers["last-event-id"]).toBe("e1");
    expect(mock.sent("tools/call")).toHaveLength(1);
  });

  test("a kept-alive connection that breaks after a call has arrived does not bring the call again", async () => {
    let calls = 0;
    const data = (socket, bytes) => {
      const body = String(bytes).split("\r\n\r\n").at(-1);
      if (body === "") return;
      const message = JSON.parse(body);
      if (isCall(message)) return void (++calls && socket.end());
      const text = JSON.stringify(
        answerTo(message, {
          protocolVersion: "2025-11-25",
          tools: [{ name: "echo", inputSchema: { type: "object" } }],
        }),
      );
      socket.write(
        `HTTP/1.1 200 OK\r\ncontent-type: application/json\r\ncontent-length: ${text.length}\r\n\r\n${text}`,
      );
    };
    using server = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data } });
    await using client = connect({ url: `http://127.0.0.1:${server.port}/`, label: "mock" });
    expect((await failureOf(client.call("echo"))).message).toBe(
      "Cannot reach mock: it closed the connection. The tool may have run.",
    );
    expect(calls).toBe(1);
  });
});

describe("answers", () => {
  test.each([
    ["a batch", (message) => Response.json([answerTo(message)])],
    ["a byte-order mark", (message) => new Response(`\ufeff${JSON.stringify(answerTo(message))}`)],
    ["its id as a string", (message) => Response.json(answerTo({ id: String(message.id) }))],
  ])("an answer with %s is understood", async (_name, respond) => {
    using mock = intercepting((_request, message) => isCall(message) && respond(message));
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
  });

  test.each([
    [
      () => new Response("upstream\n  down", { status: 502 }),
      "mock answered tools/call with HTTP 502 (upstream down). The tool may have run.",
    ],
    [
      () => new Response("", { status: 202 }),
      "mock answered tools/call with HTTP 202. That is no answer, and none came on a GET stream. The tool may have run.",
    ],
    [
      () => new Response("{broken"),
      "mock answered tools/call with text that is not JSON (JSON Parse error: Expected '}'): {broken\nThe tool may have run.",
    ],
    [
      () => new Response("too big", { status: 413 }),
      "mock answered tools/call with HTTP 413 (too big). The tool did not run.",
    ],
  ])("what is no answer fails the call at once (%#)", async (respond, message) => {
    using mock = intercepting((_request, sent) => isCall(sent) && respond());
    await using client = connect(mock.target);
    expect(await failureOf(client.call("echo"))).toMatchObject({ code: "source_failed", message });
  });

  test.each([200, 404])("a web page (%d) is recognised", async (status) => {
    using mock = intercepting(() => new Response("<html>", { status, headers: { "content-type": "text/html" } }));
    await using client = connect(mock.target);
    expect((await failureOf(client.names())).message).toBe(
      `mock answered initialize with HTTP ${status} (a web page). Is this the MCP endpoint? Its path is often /mcp.`,
    );
  });

  test("a server that has stopped says so", async () => {
    using mock = startMock("http");
    mock.stop();
    await using client = connect(mock.target);
    expect((await failureOf(client.names())).message).toBe(
      "Cannot reach mock: the connection was refused. Is the server running?",
    );
  });
});

describe("credentials", () => {
  const headers = { "X-Api-Key": "header-secret", Authorization: "Bearer bearer-secret" };

  test("follow a redirect within the origin", async () => {
    using mock = intercepting((request) => request.url.endsWith("/mcp") && Response.redirect("/mcp/", 307));
    await using client = connect(mock.target, { headers });
    await client.names();
    expect(mock.requests.at(-1)).toMatchObject({ url: `${mock.url}/`, headers: { "x-api-key": "header-secret" } });
  });

  test.each([302, 307, 308])("never follow a %d to another origin", async (status) => {
    using other = startMock("http");
    using mock = intercepting(() => Response.redirect(`${other.url}?ticket=1`, status));
    await using client = connect(mock.target, { headers });
    expect((await failureOf(client.names())).message).toStartWith(
      `mock redirects to ${other.url}, which is not followed.`,
    );
    expect(other.requests).toEqual([]);
  });

  test("never go to another origin that an SSE server names", async () => {
    using other = startMock("http");
    using mock = intercepting((request) => {
      const { response, write } = eventStream();
      write(`event: endpoint\ndata: ${other.url}\n\n`);
      return request.method === "GET" && response;
    }, "sse");
    await using client = connect(mock.target, { headers });
    expect((await failureOf(client.names())).message).toBe(
      `mock asks for its messages at another origin, ${new URL(other.url).origin}, which is refused. If that is the same server, use that origin in its URL.`,
    );
    expect(other.requests).toEqual([]);
  });

  test("appear in no error, label or log, even when the server repeats them", async () => {
    using mock = intercepting(
      ({ url, headers }) =>
        new Response(`${url} ${headers.get("x-api-key")} ${headers.get("authorization")}`, { status: 500 }),
    );
    const url = `${mock.url.replace("//", "//me:user%20secret@")}/secret0123456789abcdefghijklmn?key=query%2Fsecret`;
    const { stdout, stderr, code } = await runCli([
      "list",
      url,
      "-H",
      "X-Api-Key: header-secret",
      "--log-level",
      "debug",
    ]);
    expect(code).toBe(44);
    expect(stderr).toContain(
      `${mock.url}/*** answered initialize with HTTP 500 (${mock.url}/***?key=*** *** Basic ***)`,
    );
    expect(stdout + stderr).not.toMatch(/[ /-]secret\d|header-secret|Fsecret|20secret/);
    expect(mock.requests[0].headers.authorization).toBe(`Basic ${btoa("me:user secret")}`);
  });

  test("appear in no wire event", async () => {
    using mock = startMock("http", () => ({
      "tools/call": (_params, { fail }) => fail(-32000, "bad key header-secret", { got: ["bearer-secret"] }),
    }));
    await using client = connect(mock.target, { headers });
    const events = [];
    const result = await client.call("echo", {}, { wire: true, onEvent: (event) => events.push(event) });
    expect(events.at(-1).message.error).toEqual({ code: -32000, message: "bad key ***", data: { got: ["***"] } });
    expect(JSON.stringify([events, result])).not.toContain("secret");
  });

  test("a header that HTTP cannot carry is refused without its value", async () => {
    using mock = startMock("http");
    await using client = connect(mock.target, { headers: { "X-Key": "two\nlines" } });
    expect(await failureOf(client.names())).toMatchObject({
      code: "usage",
      message: "The value of the header X-Key has a character that HTTP does not allow.",
    });
  });

  test("an ordinary path stays in the label", () => {
    expect(labelOfUrl("https://example.com/v1/a-rather-long-name-for-a-server/mcp#x")).toBe(
      "https://example.com/v1/a-rather-long-name-for-a-server/mcp",
    );
  });
});
