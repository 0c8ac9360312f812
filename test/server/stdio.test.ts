import { describe, expect, spyOn, test } from "bun:test";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { serveOnStdio } from "../../src/server/mcp/stdio.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { until } from "../support/wait.ts";

const MEGABYTE = "x".repeat(2 ** 20);
const rpc = (id, method, params) => JSON.stringify({ jsonrpc: "2.0", id, method, params });
const initialize = (protocolVersion) =>
  rpc("hello", "initialize", { protocolVersion, capabilities: {}, clientInfo: { name: "test", version: "1" } });

/** Serves in process. The client reads nothing until `reading` resolves. */
function serve(source, input, { reading, maxMessageBytes = 1_000 } = {}) {
  const written = [];
  const write = async (line) => {
    written.push(JSON.parse(line));
    await reading;
  };
  return { written, ended: serveOnStdio(createRuntime(source), { input, write, maxMessageBytes }) };
}

async function* toChunks(...lines) {
  const bytes = Buffer.from(`${lines.join("\n")}\n`);
  for (let start = 0; start < bytes.length; start += 97) yield bytes.subarray(start, start + 97);
}

test.each([
  ["at once", () => {}],
  ["over time", () => Bun.sleep(0)],
])(
  "a client that has stopped reading is spared the progress and logs sent %s, and never its result",
  async (_how, pause) => {
    const execute = async (_args, { log, progress }) => {
      for (let step = 1; step <= 40; step++) {
        log(MEGABYTE);
        progress(step, 40, MEGABYTE);
        const paused = pause();
        if (paused) await paused;
      }
      return "done";
    };
    const input = toChunks(rpc(1, "tools/call", { name: "t", _meta: { progressToken: 1 } }));
    const { written } = serve(fromTools([{ name: "t", execute }]), input, { reading: new Promise(() => {}) });
    await until(() => written.some(({ result }) => result?.content[0].text === "done"));
    expect(written).toHaveLength(17);
  },
);

test("its requests wait until it reads again, and then all are answered", async () => {
  async function* input() {
    for (let id = 1; id <= 40; id++) {
      yield Buffer.from(`${rpc(id, "tools/call", { name: "t" })}\n`);
      await until(() => written.length === id);
    }
  }
  const { promise: reading, resolve } = Promise.withResolvers();
  const { written, ended } = serve(fromTools([{ name: "t", execute: () => MEGABYTE }]), input(), { reading });
  await until(() => written.length === 16);
  await Bun.sleep(100);
  expect(written).toHaveLength(16);
  resolve();
  await ended;
  expect(written).toHaveLength(40);
});

test("requests that arrive in one piece wait too", async () => {
  const lines = Array.from({ length: 40 }, (_, id) => `${rpc(id, "tools/call", { name: "t" })}\n`);
  const { promise: reading, resolve } = Promise.withResolvers();
  const source = fromTools([{ name: "t", execute: () => MEGABYTE }]);
  const { written, ended } = serve(source, new Blob(lines).stream(), { reading });
  await until(() => written.length >= 16);
  await Bun.sleep(50);
  expect(written.length).toBeLessThan(20);
  resolve();
  await ended;
  expect(written).toHaveLength(40);
});

test("it is told once that the list has changed, however often that happens", async () => {
  let change;
  const onChange = (listener) => {
    change = listener;
  };
  const source = { ...fromTools([{ name: "t", execute: () => MEGABYTE.repeat(16) }]), onChange };
  const input = toChunks(initialize("2025-06-18"), rpc(2, "tools/call", { name: "t" }));
  const { written } = serve(source, input, { reading: new Promise(() => {}) });
  await until(() => written.length === 2);
  for (let count = 0; count < 5; count++) change();
  await Bun.sleep(1);
  expect(written.slice(2)).toMatchObject([{ method: "notifications/tools/list_changed" }]);
});

describe("a batch", () => {
  const batch = (...messages) => `[${messages.join(",")}]`;
  const cancel = (requestId) => rpc(undefined, "notifications/cancelled", { requestId });
  const tools = [
    { name: "slow", execute: () => Bun.sleep(5).then(() => "done") },
    { name: "hang", execute: () => new Promise(() => {}) },
  ];
  async function answersTo(version, ...lines) {
    const input = toChunks(initialize(version), ...lines);
    const { written, ended } = serve(fromTools(tools), input, { maxMessageBytes: 10_000 });
    await ended;
    return written.filter(({ id }) => id !== "hello");
  }

  test.each(["2024-11-05", "2025-03-26"])(
    "of %s gets one array, with an error for each bad member",
    async (version) => {
      const members = ["5", rpc(1, "tools/call", { name: "slow" }), cancel(9), rpc(2, "ping"), rpc(1, "ping")];
      expect(await answersTo(version, batch(...members))).toMatchObject([
        [
          { id: null, error: { code: -32600 } },
          { id: 1, error: { code: -32600 } },
          { id: 2, result: {} },
          { id: 1, result: { content: [{ text: "done" }] } },
        ],
      ]);
    },
  );

  test("gets no answer for a notification, and does not wait for a call that is cancelled", async () => {
    const lines = [batch(rpc(1, "tools/call", { name: "hang" }), rpc(2, "ping")), batch(cancel(1))];
    expect(await answersTo("2025-03-26", ...lines)).toMatchObject([[{ id: 2 }]]);
  });

  test.each([
    ["2025-06-18", batch(rpc(1, "ping")), "no batches"],
    [
      "2025-03-26",
      batch(rpc(1, "ping", { _meta: { "io.modelcontextprotocol/protocolVersion": "2026-07-28" } })),
      "no batches",
    ],
    ["2025-03-26", batch(), "from 1 to 100"],
    ["2025-03-26", batch(...Array(101).fill(rpc(1, "ping"))), "from 1 to 100"],
    ["2025-03-26", batch(initialize("2025-03-26")), "initialize cannot"],
  ])("that %s cannot have is refused whole (%#)", async (version, line, reason) => {
    const error = { code: -32600, message: expect.stringContaining(reason) };
    expect(await answersTo(version, line)).toMatchObject([{ id: null, error }]);
  });
});

const large = { name: "t", arguments: { id: "inner", list: [{ id: 0 }], text: 'é\\"}]{"id":0,\\'.repeat(200) } };

test.each([
  ["too large, with its id first", rpc(7, "tools/call", large), 7],
  [
    "too large, with its id last",
    JSON.stringify({ method: "tools/call", params: large, jsonrpc: "2.0", id: 'a"}' }),
    'a"}',
  ],
  ["too large, with no id", rpc(undefined, "notifications/message", large), null],
  ["too large, and an answer", JSON.stringify({ jsonrpc: "2.0", id: 7, result: large }), null],
  ["too large, and not JSON", "x".repeat(9_000), null],
  ["without jsonrpc", '{"id":7,"method":"tools/list"}', 7],
  ["with params that are no object", rpc(7, "tools/list", 5), 7],
])("a message that is %s gets its error, and the next is served", async (_what, line, id) => {
  const { written, ended } = serve(fromTools([]), toChunks(line, line, rpc(8, "tools/list")));
  await ended;
  const error = { id, error: { code: -32600 } };
  expect(written).toMatchObject([error, error, { id: 8, result: { tools: [] } }]);
});

test("an answer that is too large cancels its question, so that the call ends", async () => {
  const clientInfo = { name: "test", version: "1" };
  async function* input() {
    yield* toChunks(
      rpc(1, "initialize", { protocolVersion: "2025-06-18", capabilities: { elicitation: {} }, clientInfo }),
    );
    await until(() => written.length > 0);
    yield* toChunks(rpc(2, "tools/call", { name: "t" }));
    const { id } = await until(() => written.find(({ method }) => method === "elicitation/create"));
    yield* toChunks(JSON.stringify({ jsonrpc: "2.0", id, result: { action: "accept", content: large } }));
  }
  const execute = (_args, { elicit }) =>
    elicit({ message: "Well?", requestedSchema: { type: "object", properties: {} } });
  const { written, ended } = serve(fromTools([{ name: "t", execute }]), input());
  await ended;
  expect(written.at(-1)).toMatchObject({ id: 2, result: { structuredContent: { action: "cancel" } } });
});

test("a module's authHook, which cannot guard stdio, gets a warning", async () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  await serve({ ...fromTools([]), authHook: () => false }, toChunks()).ended;
  expect(write.mock.calls).toEqual([[expect.stringContaining("authHook guards HTTP only")]]);
});
