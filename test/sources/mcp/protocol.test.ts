/** What the client offers beside a plain call: sampling, roots, a visit to a URL, `_meta`, log levels, notices. */
import { describe, expect, test } from "bun:test";
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { toSamplingReply } from "../../../src/core/capabilities.ts";
import { rpcErrorOf, textOf } from "../../../src/core/result.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { FILESYSTEM } from "../../support/mcp-servers.ts";
import { createProject } from "../../support/project.ts";
import { until } from "../../support/wait.ts";

const CAPABILITIES_KEY = "io.modelcontextprotocol/clientCapabilities";

const legacy = (capabilities, handlers) =>
  startMock("sse", () => ({ initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities }), ...handlers }));
const modern = (capabilities, handlers) =>
  startMock("http", () => ({
    "server/discover": () => ({ supportedVersions: ["2026-07-28"], capabilities }),
    ...handlers,
  }));

describe("roots", () => {
  test("replace the folders of server-filesystem before the first call", async () => {
    const [given, root] = [createProject(), createProject()].map((path) => realpathSync(path));
    await using client = connect({ command: [...FILESYSTEM, given] }, { roots: [root] });
    expect(textOf(await client.call("list_allowed_directories"))).toBe(`Allowed directories:\n${root}`);
  });

  test("are declared only when given, and answer a modern server's question", async () => {
    using mock = modern(
      {},
      {
        "tools/call": ({ inputResponses }) =>
          inputResponses
            ? { content: [], structuredContent: inputResponses.r }
            : { resultType: "input_required", inputRequests: { r: { method: "roots/list" } } },
      },
    );
    await using plain = connect(mock.target);
    await plain.names();
    expect(mock.sent("tools/list")[0].params._meta[CAPABILITIES_KEY].roots).toBeUndefined();
    await using client = connect(mock.target, { roots: ["/work space"] });
    const roots = [{ uri: pathToFileURL("/work space").href, name: "work space" }];
    expect((await client.call("echo")).structuredContent).toEqual({ roots });
  });
});

test("sampling goes to the caller, and is refused when nobody answers", async () => {
  const request = { messages: [{ role: "user", content: { type: "text", text: "Hi" } }], maxTokens: 9 };
  using mock = legacy(
    {},
    {
      "tools/call": async (_params, { ask }) => {
        const { result, error } = await ask("sampling/createMessage", request);
        return { content: [], structuredContent: result ?? error };
      },
    },
  );
  await using client = connect(mock.target);
  const sample = async (asked) => toSamplingReply(String(Bun.deepEquals(asked, request)));
  expect((await client.call("echo", {}, { sample })).structuredContent).toMatchObject({
    role: "assistant",
    content: { text: "true" },
  });
  expect((await client.call("echo")).structuredContent.code).toBe(-1);
});

test("a modern request declares what its own caller can answer", async () => {
  using mock = modern({});
  await using client = connect(mock.target);
  await client.call("echo", {}, { mcp: { capabilities: { sampling: {} } } });
  expect(mock.sent("tools/list")[0].params._meta[CAPABILITIES_KEY]).toHaveProperty("elicitation");
  expect(mock.sent("tools/call")[0].params._meta[CAPABILITIES_KEY]).toEqual({
    sampling: {},
    extensions: { "io.modelcontextprotocol/tasks": {} },
  });
});

describe("the error that asks for a visit to a URL", () => {
  const visit = { mode: "url", elicitationId: "e1", url: "https://example.com/connect", message: "Connect" };
  const refusing = (times, also) => {
    const handle = (_params, io) => {
      if (times-- <= 0) return { content: [], contents: [] };
      io.fail(-32042, "Connect first", { elicitations: [visit] });
      return also?.(io);
    };
    return legacy({}, { "tools/call": handle, "resources/read": handle });
  };
  const answering = (action) => ({ elicit: async () => ({ action }), emit() {} });

  test.each([
    ["accept", 1, 2, false],
    ["accept", 99, 4, true],
    ["decline", 1, 1, true],
  ])(
    "after %s, of a server that refuses %d times, has the call sent %d times",
    async (action, times, count, isError) => {
      using mock = refusing(times);
      await using client = connect(mock.target);
      expect((await client.call("echo", {}, answering(action))).isError).toBe(isError);
      expect(mock.sent("tools/call")).toHaveLength(count);
    },
  );

  test("is retried as soon as the server says that the visit is complete", async () => {
    const asked = Promise.withResolvers();
    const complete = { method: "notifications/elicitation/complete", params: { elicitationId: "e1" } };
    using mock = refusing(1, ({ send }) => asked.promise.then(() => void send(complete)));
    await using client = connect(mock.target);
    const elicit = (request, signal) =>
      asked.resolve(request) ?? until(() => signal.aborted).then(() => ({ action: "cancel" }));
    expect((await client.call("echo", {}, { elicit })).isError).toBe(false);
    expect(await asked.promise).toEqual({ message: "Connect", mode: "url", url: visit.url });
  });

  test("is left whole to a caller that takes it, and is retried for a read too", async () => {
    using mock = refusing(2);
    await using client = connect(mock.target);
    const result = await client.call("echo", {}, { ...answering("accept"), mcp: { takesUrlErrors: true } });
    expect(rpcErrorOf(result)).toEqual({ code: -32042, message: "Connect first", data: { elicitations: [visit] } });
    expect(
      await client.source.request("resources/read", { uri: "a://b" }, undefined, answering("accept")),
    ).toHaveProperty("contents");
  });
});

test.each([legacy, modern])("a caller's _meta and log level reach the server (%#)", async (start) => {
  using mock = start(
    { logging: {} },
    {
      "logging/setLevel": () => ({}),
      "tools/call": (_params, { send }) => {
        for (const level of ["info", "error"])
          send({ method: "notifications/message", params: { level, data: level } });
        return { content: [] };
      },
    },
  );
  await using client = connect(mock.target);
  const events = [];
  const meta = { "com.example/tenant": "a", progressToken: "theirs", "io.modelcontextprotocol/protocolVersion": "1" };
  await client.call("echo", {}, { mcp: { meta, logLevel: "warning" }, onEvent: (event) => events.push(event.data) });
  const [{ id, params }] = mock.sent("tools/call");
  expect(params._meta).toMatchObject({ "com.example/tenant": "a", progressToken: id });
  expect(params._meta["io.modelcontextprotocol/protocolVersion"]).not.toBe("1");
  expect(params._meta["io.modelcontextprotocol/logLevel"] ?? mock.sent("logging/setLevel")[0].params.level).toBe(
    "warning",
  );
  expect(events).toEqual(["error"]);
});

describe("notices", () => {
  const resources = { subscribe: true, listChanged: true };
  const listen = ({ source }) => {
    const heard = [];
    source.onNotice((notice) => heard.push(notice));
    return heard;
  };

  test("of a legacy server: one subscription for all who want a resource, renewed in a new session", async () => {
    using mock = legacy(
      { resources },
      {
        "resources/subscribe": ({ uri }, { send, fail }) => {
          if (uri === "a://none") return fail(-32002, "Not found");
          send({ method: "notifications/resources/updated", params: { uri } });
          send({ method: "notifications/prompts/list_changed" });
          send({ method: "notifications/message", params: { level: "info", data: "idle" } });
          return {};
        },
      },
    );
    await using client = connect(mock.target);
    const heard = listen(client);
    const [first, second] = await Promise.all([client.source.subscribe("a://b"), client.source.subscribe("a://b")]);
    expect(heard).toEqual([
      { type: "updated", uri: "a://b" },
      { type: "prompts" },
      { type: "log", level: "info", data: "idle" },
    ]);
    expect(rpcErrorOf(await failureOf(client.source.subscribe("a://none"))).code).toBe(-32002);
    first();
    first();
    await client.source.reload();
    await until(() => mock.sent("resources/subscribe").length === 3);
    await client.names();
    expect(mock.sent("resources/unsubscribe")).toEqual([]);
    second();
    await until(() => mock.sent("resources/unsubscribe").length === 1);
  });

  test("of a modern server: the three lists, and each resource that it agrees to", async () => {
    using mock = modern(
      { resources, prompts: { listChanged: true }, tools: { listChanged: true } },
      {
        "subscriptions/listen": ({ notifications }, { send, id }) => {
          const [uri] = notifications.resourceSubscriptions ?? [];
          const params = {
            notifications: uri === "a://no" ? {} : notifications,
            _meta: { "io.modelcontextprotocol/subscriptionId": id },
          };
          send({ method: "notifications/subscriptions/acknowledged", params });
          if (uri === "a://b") send({ method: "notifications/resources/updated", params: { uri } });
        },
      },
    );
    await using client = connect(mock.target, { live: true });
    const heard = listen(client);
    await client.source.subscribe("a://b");
    await until(() => heard.some(({ uri }) => uri === "a://b"));
    expect(mock.sent("subscriptions/listen")[0].params.notifications).toEqual({
      toolsListChanged: true,
      resourcesListChanged: true,
      promptsListChanged: true,
    });
    expect((await failureOf(client.source.subscribe("a://no"))).message).toBe(
      "mock does not announce changes of a://no.",
    );
  });
});

test("the wire has every message, stray text, failures and the end", async () => {
  using mock = startMock("http", () => ({ "tools/call": (_params, { raw, die }) => raw("oops") ?? die() }));
  const entries = [];
  const client = connect(mock.target, { onWire: (entry) => entries.push(entry) });
  await failureOf(client.call("echo", {}, { identity: { id: "a" } }));
  await client.source.close();
  expect(entries.filter(({ direction }) => direction === "sent").map(({ message }) => message)).toEqual(
    mock.received(),
  );
  expect(entries.filter(({ direction, message }) => direction === "received" && message)).toHaveLength(3);
  expect(entries.slice(-3)).toMatchObject([
    { text: "oops" },
    { failed: expect.any(String), identity: { id: "a" } },
    { ended: expect.any(String) },
  ]);
});

test("a question that went to the wrong one of a person's calls moves on when that call ends", async () => {
  const [bothSent, wronglyAsked] = [Promise.withResolvers(), Promise.withResolvers()];
  using mock = legacy(
    {},
    {
      "tools/call": async ({ arguments: { asks } }, { ask }) => {
        if (!asks) return bothSent.resolve() ?? wronglyAsked.promise.then(() => ({ content: [] }));
        await bothSent.promise;
        return { content: [], structuredContent: (await ask("elicitation/create", {})).result };
      },
    },
  );
  await using client = connect(mock.target);
  const asking = client.call("echo", { asks: true }, { elicit: async () => ({ action: "decline" }) });
  const elicit = () => wronglyAsked.resolve() ?? other.then(() => ({ action: "cancel" }));
  const other = client.call("echo", {}, { elicit });
  expect((await asking).structuredContent).toEqual({ action: "decline" });
});
