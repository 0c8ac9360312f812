import { describe, expect, test } from "bun:test";
import { textOf } from "../../../src/core/result.ts";
import { runCli, startServe } from "../../support/cli.ts";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { startMock, TRANSPORTS } from "../../support/mcp-mock.ts";
import { isRunning, until } from "../../support/wait.ts";

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("large integers keep their digits in schemas, arguments and results", async () => {
    using mock = startMock(transport, () => ({
      "tools/list": (_params, { raw, id }) =>
        void raw(
          `{"jsonrpc":"2.0","id":${id},"result":{"tools":[{"name":"echo","inputSchema":{"type":"object","properties":{"id":{"type":"integer","maximum":18446744073709551615}}}}]}}`,
        ),
    }));
    await using client = connect(mock.target);
    expect((await client.call("echo", { id: 9007199254740995n })).structuredContent).toEqual({ id: 9007199254740995n });
    expect((await client.source.list()).tools[0].definition.inputSchema.properties.id.maximum).toBe(2n ** 64n - 1n);
  });

  test("a server that dies fails its calls, is reconnected, and never gets a call twice", async () => {
    using mock = startMock(transport, () => ({
      "tools/call": ({ arguments: { die } }, io) => (die ? void io.die() : { content: [] }),
    }));
    await using client = connect(mock.target);
    const error = await failureOf(client.call("echo", { die: true }));
    expect(error.code).toBe("source_failed");
    expect(error.message).toBe(
      `${
        {
          stdio: "mock exited with code 3.",
          http: "mock ended its stream without an answer to tools/call.",
          sse: "mock closed its event stream.",
        }[transport]
      } The tool may have run.`,
    );
    expect((await client.call("echo")).isError).toBe(false);
    expect(mock.sent("tools/call").map(({ params }) => params.arguments)).toEqual([{ die: true }, {}]);
  });

  test("a call that hangs times out by name, and the server hears of it", async () => {
    using mock = startMock(transport, () => ({ "tools/call": () => {} }));
    await using client = connect(mock.target, {}, { timeoutMs: 100 });
    const error = await failureOf(client.call("echo"));
    expect(error.code).toBe("timeout");
    expect(error.message).toMatch(/--timeout\. mock has not answered tools\/call\./);
    await client.source.close();
    expect(mock.sent("notifications/cancelled")[0].params.requestId).toBe(mock.sent("tools/call")[0].id);
  });

  test("garbage and floods leave the answer intact, and our log short", async () => {
    using log = captureLog();
    using mock = startMock(transport, () => ({
      "tools/call": (_params, { raw, send }) => {
        for (const junk of [
          "\u001b[2Jbooting",
          "{",
          "null",
          "42",
          "[[]]",
          "{}",
          '{"id":{},"result":1}',
          "[".repeat(50_000),
        ])
          raw(junk);
        for (let n = 0; n < 5_000; n++)
          send({ method: n % 2 ? "notifications/tools/list_changed" : "notifications/x", params: n });
        send({ method: "notifications/progress", params: { progressToken: [], progress: "much" } });
        send({ id: 999, result: {} });
        return { content: [{ type: "text", text: "fine" }] };
      },
    }));
    await using client = connect(mock.target);
    expect(textOf(await client.call("echo"))).toBe("fine");
    expect(log.text()).toMatch(/^Warning: mock sent text that is not an MCP message.*: \\u001b\[2Jbooting\n/);
    expect(log.text().trim().split("\n")).toHaveLength(6);
  });
});

describe("results", () => {
  const answering = (answer) =>
    startMock("http", () => ({
      "tools/list": () => ({
        tools: [
          { name: "sum", inputSchema: { type: "object" }, outputSchema: { type: "object", required: ["total"] } },
        ],
      }),
      "tools/call": answer,
    }));

  test("an error answer is the tool's failure, with its code and data", async () => {
    using mock = answering((_params, { fail }) => fail(-32602, "No such row", { row: 7 }));
    await using client = connect(mock.target);
    const result = await client.call("sum");
    expect(result.isError).toBe(true);
    expect(textOf(result)).toBe('MCP error -32602: No such row\n{\n  "row": 7\n}');
  });

  test("a tool's own error is not hidden by its output schema", async () => {
    using mock = answering(() => ({
      isError: true,
      content: [{ type: "text", text: "quota" }],
      structuredContent: { code: 9 },
    }));
    await using client = connect(mock.target);
    expect(await client.call("sum")).toMatchObject({ content: [{ text: "quota" }], structuredContent: { code: 9 } });
  });

  test("output that fails its schema still arrives, flagged by the call path", async () => {
    using mock = answering(() => ({ structuredContent: { code: 9 }, extra: 1 }));
    await using client = connect(mock.target);
    expect(await client.call("sum")).toMatchObject({
      isError: true,
      structuredContent: { code: 9 },
      _meta: { _output_errors: [{ keyword: "required" }] },
    });
  });

  test.each([["text"], [[null]], [[{ text: "x" }]]])("content of %j is explained and shown", async (content) => {
    using mock = answering(() => ({ content }));
    await using client = connect(mock.target);
    const result = await client.call("sum");
    expect(result.isError).toBe(true);
    expect(result.content.map(({ text }) => text)).toEqual([
      expect.stringContaining("malformed"),
      JSON.stringify({ content }),
    ]);
  });

  test("a result that is no object fails the source", async () => {
    using mock = answering(() => "done");
    await using client = connect(mock.target);
    expect((await failureOf(client.call("sum"))).message).toBe(
      "mock answered tools/call with a result that is not an object. The tool may have run.",
    );
  });
});

describe("questions", () => {
  const asking = () => ({
    "tools/call": async ({ arguments: { method = "elicitation/create", ...params } }, { ask }) => {
      const { result, error } = await ask(method, params);
      return { content: [], structuredContent: result ?? error };
    },
  });

  test("defaults fill what was left out, and a link is passed on only if it is a web address", async () => {
    using mock = startMock("http", asking);
    await using client = connect(mock.target);
    const asked = [];
    const elicit = async (request) => {
      asked.push(request.url);
      return { action: "accept", content: { b: 0 } };
    };
    const reply = async (args) => (await client.call("echo", args, { elicit })).structuredContent;
    const requestedSchema = { properties: { a: { default: 1 }, b: { default: 2 }, c: {} } };
    expect(await reply({ requestedSchema })).toEqual({ action: "accept", content: { a: 1, b: 0 } });
    expect(await reply({ mode: "url", url: "https://example.com/pay" })).toEqual({ action: "accept" });
    expect(await reply({ mode: "url", url: "javascript:1" })).toEqual({ action: "decline" });
    expect(asked).toEqual([undefined, "https://example.com/pay"]);
    expect(await reply({ method: "ping" })).toEqual({});
    expect((await reply({ method: "roots/list" })).code).toBe(-32601);
  });

  test.each([
    ["http", { action: "accept", content: { who: "a" } }],
    ["sse", { action: "cancel" }],
  ])("over %s, a question never goes to another person's call", async (transport, expected) => {
    let release;
    const both = new Promise((resolve) => (release = resolve));
    using mock = startMock(transport, () => ({
      "tools/call": async ({ arguments: { asks } }, { ask }) => {
        if (!asks) return void release();
        await both;
        return { content: [], structuredContent: (await ask("elicitation/create", {})).result };
      },
    }));
    await using client = connect(mock.target);
    const as = (id) => ({ identity: { id }, elicit: async () => ({ action: "accept", content: { who: id } }) });
    const first = client.call("echo", { asks: true }, as("a"));
    client.call("echo", {}, as("b")).catch(() => {});
    expect((await first).structuredContent).toEqual(expected);
  });

  const modern = (call) =>
    startMock("http", () => ({
      "server/discover": () => ({ supportedVersions: ["2026-07-28"], capabilities: {} }),
      "tools/call": call,
    }));

  test("a modern server gets its state back, in a request with a new id", async () => {
    using mock = modern(({ requestState }) =>
      requestState ? { content: [] } : { resultType: "input_required", requestState: "s1" },
    );
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    const [first, second] = mock.sent("tools/call");
    expect([second.params.requestState, second.id]).toEqual(["s1", first.id + 1]);
  });

  test("a result of an unknown type is not taken for an empty success", async () => {
    using mock = modern(() => ({ resultType: "draft" }));
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toContain('tools/call with the result type "draft"');
  });

  test.each([
    [{ a: { method: "elicitation/create" } }, "mock still needs input for tools/call after 32 rounds."],
    [{ a: { method: "roots/list" } }, "mock needs an answer to roots/list. Name a folder with --root."],
    [{}, "mock needs input for tools/call, and does not say which."],
  ])("a modern server that asks %j gives an error", async (inputRequests, message) => {
    using mock = modern(() => ({ resultType: "input_required", inputRequests }));
    await using client = connect(mock.target);
    expect((await failureOf(client.call("echo"))).message).toBe(`${message} The tool may have run.`);
  });
});

test("a large integer keeps its digits from the command line to the server and back", async () => {
  using mock = startMock("stdio", () => ({
    "tools/list": () => ({
      tools: [{ name: "echo", inputSchema: { type: "object", properties: { id: { type: "integer" } } } }],
    }),
  }));
  const { stdout } = await runCli(["call", "echo", "id=9007199254740995", ...mock.args]);
  expect(stdout.replace(/\s/g, "")).toBe('{"id":9007199254740995}');
});

describe("over time", () => {
  test("serve outlives its server: a 502 with the cause, and then a result", async () => {
    using mock = startMock("stdio", () => ({
      "tools/call": ({ arguments: { die } }, io) => (die ? void io.die() : { content: [] }),
    }));
    await using server = await startServe(["--allow-execute", ...mock.args]);
    const call = (body) => fetch(`${server.url}/tools/echo/call`, { method: "POST", body });
    const lost = await call('{"die":true}');
    expect([lost.status, await lost.text()]).toEqual([502, expect.stringContaining("exited with code 3")]);
    expect((await call("{}")).status).toBe(200);
    await server.stop();
    expect(mock.pids().map(isRunning)).toEqual([false, false]);
  });

  test("nothing starts before the first use, and requests at once share one start", async () => {
    using mock = startMock("http");
    await using client = connect(mock.target);
    expect(client.source.info).toEqual({ label: "mock", remote: true });
    expect(mock.requests).toEqual([]);
    await Promise.all([client.names(), client.call("echo"), client.names()]);
    expect([mock.sent("initialize").length, mock.sent("tools/list").length]).toEqual([1, 1]);
  });

  test("listeners hear of the loss with its cause, and then of the return", async () => {
    using mock = startMock("stdio");
    await using client = connect(mock.target, { live: true });
    const heard = [];
    client.source.onChange((lost) => heard.push(lost));
    const before = await client.source.list();
    process.kill(mock.pids()[0], "SIGKILL");
    await until(() => heard.length === 1);
    expect(await client.source.list()).toBe(before);
    expect(heard).toEqual([{ message: "mock was ended by SIGKILL." }, undefined]);
  });

  test("a reload lets a call in flight finish on the old server", async () => {
    using mock = startMock("stdio", () => ({
      "tools/call": async (_params, { ask }) => {
        await ask("elicitation/create", {});
        return { content: [], structuredContent: { pid: process.pid } };
      },
    }));
    await using client = connect(mock.target);
    const elicit = () => client.source.reload().then(() => ({ action: "decline" }));
    expect((await client.call("echo", {}, { elicit })).structuredContent.pid).toBe(mock.pids()[0]);
    expect((await client.call("echo")).structuredContent.pid).toBe(mock.pids()[1]);
  });

  test("a closed source starts nothing again", async () => {
    using mock = startMock("stdio");
    const client = connect(mock.target);
    const listing = failureOf(client.names());
    await client.source.close();
    expect((await listing).message).toBe("The connection to mock was closed.");
    expect((await failureOf(client.names())).code).toBe("source_failed");
    expect(mock.pids()).toEqual([]);
  });
});
