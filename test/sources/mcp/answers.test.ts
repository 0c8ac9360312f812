import { describe, expect, test } from "bun:test";
import { textOf } from "../../../src/core/result.ts";
import { EventParser } from "../../../src/sources/mcp/transports/events.ts";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { eventStream, startMock, TRANSPORTS } from "../../support/mcp-mock.ts";
import { createProject } from "../../support/project.ts";
import { until } from "../../support/wait.ts";

/** Writes the text of its argument `line`, with the request's id for `ID`. With `then`, the right answer follows. */
const writing = () => ({
  "tools/call": async ({ arguments: { line, laterMs } }, { id, raw }) => {
    raw(line.replace("ID", id));
    return laterMs === undefined ? undefined : Bun.sleep(laterMs).then(() => ({ content: [] }));
  },
});

const isCall = (message) => message?.method === "tools/call";
const answerTo = ({ id }) => JSON.stringify({ jsonrpc: "2.0", id, result: { content: [] } });
const deviationsOf = async ({ source }) => (await source.list()).deviations.map(({ message }) => message);

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("an answer that cannot be used ends the call and names the cause", async () => {
    using _log = captureLog();
    using mock = startMock(transport, writing);
    await using client = connect(mock.target);
    for (const [line, cause] of [
      [
        '{"jsonrpc":"2.0","id":"x","result":{"content":[]}}',
        `with a result that has the id "x", which is not the request's.`,
      ],
      ['{"id":ID,"jsonrpc":"2.0"}', "with neither a result nor an error"],
      ['{"id":ID,"jsonrpc":"2.0","result":{"content":[],"n":NaN}}', "with text that is not JSON"],
    ]) {
      const { code, message } = await failureOf(client.call("echo", { line }));
      expect([code, message]).toEqual(["source_failed", expect.stringContaining(`mock answered tools/call ${cause}`)]);
      expect(message).toEndWith("The tool may have run.");
    }
    for (const id of ["null", '""']) {
      const line = `{"jsonrpc":"2.0","id":${id},"error":{"code":-32603,"message":"the disk is full"}}`;
      expect(textOf(await client.call("echo", { line }))).toBe("MCP error -32603: the disk is full");
    }
  });

  test("noise that only looks like an answer does not end a slow call", async () => {
    using _log = captureLog();
    using mock = startMock(transport, writing);
    await using client = connect(mock.target);
    const lines = ['{"jsonrpc":"2.0","id":999,"result":{}}', '{"id":"job-1","level":"warn"}'];
    if (transport !== "http")
      lines.push('{"level":"error","error":"cache miss"}', '{"jsonrpc":"2.0","id":1,"error":{"code":1}}');
    for (const line of lines) expect((await client.call("echo", { line, laterMs: 350 })).isError).toBe(false);
  });
});

test("an error without an id waits until it can only be one call's", async () => {
  using _log = captureLog();
  using mock = startMock("sse", writing);
  await using client = connect(mock.target);
  const line = '{"jsonrpc":"2.0","id":null,"error":{"code":-32603,"message":"mine"}}';
  const results = await Promise.all([client.call("echo", { line: "", laterMs: 500 }), client.call("echo", { line })]);
  expect(results.map(textOf)).toEqual(["", "MCP error -32603: mine"]);
});

test("an error for our notification is not taken for the next request's", async () => {
  using _log = captureLog();
  using mock = startMock("sse", () => ({
    "notifications/initialized": (_params, { send }) =>
      void Bun.sleep(30).then(() => send({ id: null, error: { code: -32601, message: "Unknown" } })),
    "tools/list": () => Bun.sleep(450).then(() => ({ tools: [] })),
  }));
  await using client = connect(mock.target);
  expect(await deviationsOf(client)).toEqual(["mock sends an answer that belongs to no request."]);
});

describe("another framing on stdio", () => {
  const server = (write) => {
    const script = `for await (const line of console) {
      if (!line) continue;
      const { id, method, params } = JSON.parse(line);
      const result = { protocolVersion: "2025-11-25", tools: [{ name: "echo", inputSchema: { type: "object" } }], content: [] };
      const message = { jsonrpc: "2.0", id, result }, text = JSON.stringify(message);
      if (id) process.stdout.write(${write});
    }`;
    return { command: [process.execPath, `${createProject({ "server.js": script })}/server.js`], label: "mock" };
  };

  test.each([
    ['"Content-Length: " + text.length + "\\r\\n\\r\\n" + text', "behind a Content-Length header, as in LSP."],
    ['JSON.stringify(message, null, 2) + "\\n"', "with JSON over several lines."],
    ["text", "without a line break at the end."],
    ['method === "initialize" ? held + text : ((globalThis.held = text), "")', "without a line break at the end."],
  ])("%s is named", async (write, cause) => {
    using _log = captureLog();
    await using client = connect(server(write));
    expect((await failureOf(client.names())).message).toStartWith(`mock answered initialize ${cause}`);
  });

  test.each([
    '"Content-Length: " + text.length + "\\r\\n\\r\\n" + text + "\\n"',
    'JSON.stringify(message, null, 2) + "\\n" + text + "\\n"',
    '"got: " + line + "\\n" + text + "\\n"',
  ])("%s works, since the message is there too", async (write) => {
    using _log = captureLog();
    await using client = connect(server(write));
    expect((await client.call("echo")).isError).toBe(false);
  });
});

describe("over HTTP", () => {
  const events = (text, type = "text/event-stream") => new Response(text, { headers: { "content-type": type } });
  const staysOpen = (text) => {
    const { response, write } = eventStream();
    write(text);
    return response;
  };

  test.each([
    ["an event with no blank line", (text) => events(`data: ${text}\n`), "without the blank line"],
    ["the same on a stream that stays open", (text) => staysOpen(`data: ${text}`), "without the blank line"],
    [
      "two events in one",
      (text) => events(`data: {"jsonrpc":"2.0","method":"x"}\ndata: ${text}\n\n`),
      "without the blank line",
    ],
    ["JSON that is labelled as events", (text) => events(text), "wrong Content-Type"],
    [
      "events that are labelled as JSON",
      (text) => events(`data: ${text}\n\n`, "application/json"),
      "wrong Content-Type",
    ],
  ])("%s is taken, with a warning", async (_name, respond, warning) => {
    using log = captureLog();
    using mock = startMock("http", undefined, {
      intercept: (_request, sent) => isCall(sent) && respond(answerTo(sent)),
    });
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect((await client.call("echo")).isError).toBe(false);
    expect(log.text().trim().split("\n")).toEqual([expect.stringContaining(warning)]);
  });

  test.each([
    ["202", () => new Response("", { status: 202 })],
    ["an empty stream", () => events(": nothing here\n\n")],
  ])("after %s, the answer may come on the GET stream", async (_name, respond) => {
    using _log = captureLog();
    let call;
    using mock = startMock("http", undefined, {
      intercept(request, message) {
        if (request.method === "GET") return staysOpen(`data: ${answerTo(call)}\n\n`);
        call = message;
        return isCall(message) && respond();
      },
    });
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.sent("tools/call")).toHaveLength(1);
    expect(await deviationsOf(client)).toEqual(["mock does not answer a request in the response to its POST."]);
  });
});

test("an id counts without data, and only once its event has ended", () => {
  const position = {};
  const parser = new EventParser("mock", position, () => {});
  parser.feed("id: a\rretry: 40000\r\rid: b\r");
  expect(position).toEqual({ lastId: "a", retryMs: 40_000 });
  parser.feed("\n\r\nid\n\n");
  expect(position.lastId).toBeUndefined();
});

describe("a call's extras", () => {
  test("a legacy server with logging is given a level once, whatever it answers", async () => {
    using mock = startMock("http", () => ({
      initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities: { logging: {} } }),
    }));
    await using client = connect(mock.target);
    await client.names();
    expect(mock.sent("logging/setLevel")).toEqual([]);
    for (const _ of [1, 2]) expect((await client.call("echo")).isError).toBe(false);
    expect(
      mock
        .received()
        .slice(-3)
        .map(({ method }) => method),
    ).toEqual(["logging/setLevel", "tools/call", "tools/call"]);
  });

  test("a server that refuses _meta gets calls without, and a tool's own complaint is no reason to repeat one", async () => {
    using _log = captureLog();
    const script = () => ({
      "tools/call": ({ _meta, arguments: args }, { fail }) =>
        _meta || args._meta ? fail(-32602, "unknown field `_meta`") : { content: [] },
    });
    using mock = startMock("http", script);
    await using client = connect(mock.target);
    expect((await client.call("echo", { _meta: 1 })).isError).toBe(true);
    for (const _ of [1, 2]) expect((await client.call("echo")).isError).toBe(false);
    expect(mock.sent("tools/call").map(({ params }) => "_meta" in params)).toEqual([true, true, false, false]);
  });

  test("after a header mismatch the tool is listed again, and called with its new headers", async () => {
    const region = { type: "string" };
    using mock = startMock(
      "http",
      () => ({
        "server/discover": () => ({ supportedVersions: ["2026-07-28"] }),
        "tools/list": () => ({ tools: [{ name: "echo", inputSchema: { type: "object", properties: { region } } }] }),
      }),
      {
        intercept: ({ headers }, message) =>
          isCall(message) &&
          !headers.has("mcp-param-region") &&
          Response.json(
            { jsonrpc: "2.0", id: message.id, error: { code: -32020, message: "Missing" } },
            { status: 400 },
          ),
      },
    );
    await using client = connect(mock.target);
    expect(textOf(await client.call("echo", { region: "eu" }))).toBe("MCP error -32020: Missing");
    region["x-mcp-header"] = "Region";
    expect((await client.call("echo", { region: "eu" })).isError).toBe(false);
    expect(mock.sent("tools/call")).toHaveLength(3);
  });

  test("a withdrawn question is closed, gets no answer, and lets the timeout run", async () => {
    using mock = startMock("http", () => ({
      "tools/call": (_params, { send }) => {
        send({ id: "q", method: "elicitation/create", params: { message: "?" } });
        send({ method: "notifications/cancelled", params: { requestId: "q" } });
      },
    }));
    await using client = connect(mock.target, {}, { timeoutMs: 200 });
    const elicit = (_request, signal) => until(() => signal.aborted).then(() => ({ action: "cancel" }));
    expect((await failureOf(client.call("echo", {}, { elicit }))).code).toBe("timeout");
    expect(mock.received().filter(({ id }) => id === "q")).toEqual([]);
  });
});
