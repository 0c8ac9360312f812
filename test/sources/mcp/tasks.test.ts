import { describe, expect, test } from "bun:test";
import { createMcpHandler, inputRequired, McpServer } from "@modelcontextprotocol/server";
import { InMemoryTaskStore, TasksExtension } from "@modelcontextprotocol/server/ext/tasks";
import { toSamplingReply } from "../../../src/core/capabilities.ts";
import { textOf } from "../../../src/core/result.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { until } from "../../support/wait.ts";

const text = (value) => ({ content: [{ type: "text", text: value }] });
const messagesOf = (events) => events.filter(({ type }) => type === "progress").map(({ message }) => message);

/** A server of the 2.x SDK whose one tool becomes a task, which `work` then does. */
function startTaskServer(work) {
  const store = new InMemoryTaskStore();
  const handler = createMcpHandler(() => {
    const tasks = new TasksExtension(store, { defaultPollIntervalMs: 10 });
    const server = new McpServer({ name: "tasks", version: "1" }, { extensions: [tasks] });
    server.registerTool("job", {}, async (context) => {
      const task = await tasks.create(context);
      work(store.handle(task.taskId)).catch(() => {});
      return task;
    });
    return server;
  });
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: (request) => handler.fetch(request) });
  const stop = () => {
    store.close();
    server.stop(true);
  };
  return { target: { url: `${server.url}mcp`, label: "mock" }, [Symbol.dispose]: stop };
}

describe("a task of 2026-07-28", () => {
  test("shows its status, asks each question once, and gives its result", async () => {
    const events = [];
    using server = startTaskServer(async (task) => {
      await task.status("Reading");
      await until(() => messagesOf(events).includes("Reading"));
      const requestedSchema = { type: "object", properties: { name: { type: "string" } } };
      const { who, say } = await task.requireInput({
        who: inputRequired.elicit({ message: "Who?", requestedSchema }),
        say: { method: "sampling/createMessage", params: { messages: [], maxTokens: 5 } },
      });
      await task.complete(text(`${say.content.text}, ${who.content.name}`));
    });
    await using client = connect(server.target);
    let asked = 0;
    const elicit = () => Bun.sleep(200).then(() => ({ action: "accept", content: { name: `no. ${++asked}` } }));
    const options = { elicit, sample: async () => toSamplingReply("Hello"), onEvent: (event) => events.push(event) };
    expect(textOf(await client.call("job", {}, options))).toBe("Hello, no. 1");
    expect(asked).toBe(1);
  });

  test("outlasts the timeout while it is polled, but not the limit for a whole call, which cancels it", async () => {
    let handle;
    using server = startTaskServer(async (task) => {
      handle = task;
    });
    await using client = connect(server.target, {}, { timeoutMs: 500, maxTimeMs: 900 });
    expect((await failureOf(client.call("job"))).message).toContain("Raise the limit with --max-time.");
    await until(() => handle.signal.aborted);
  });

  test("is cancelled with its call, even if the connection closes at once", async () => {
    const cancel = new AbortController();
    let handle;
    using server = startTaskServer(async (task) => {
      handle = task;
    });
    const client = connect(server.target);
    const call = client.call("job", {}, { signal: cancel.signal, onEvent: () => cancel.abort() });
    expect((await failureOf(call)).code).toBe("cancelled");
    await client.source.close();
    expect(handle.signal.aborted).toBe(true);
  });

  test("that fails gives its error, and closes its open question", async () => {
    const asking = Promise.withResolvers();
    using server = startTaskServer(async (task) => {
      const requestedSchema = { type: "object", properties: {} };
      task.requireInput({ q: inputRequired.elicit({ message: "?", requestedSchema }) }).catch(() => {});
      await asking.promise;
      await task.fail({ code: -32603, message: "Out of paper" });
    });
    await using client = connect(server.target);
    const elicit = (_request, signal) => new Promise(() => asking.resolve(signal));
    expect(textOf(await client.call("job", {}, { elicit }))).toBe("MCP error -32603: Out of paper");
    expect((await asking.promise).aborted).toBe(true);
  });

  test("is cancelled when it needs a sample that nobody gives", async () => {
    let handle;
    using server = startTaskServer(async (task) => {
      handle = task;
      await task.requireInput({ say: { method: "sampling/createMessage", params: { messages: [], maxTokens: 5 } } });
    });
    await using client = connect(server.target);
    expect(textOf(await client.call("job"))).toBe("MCP error -1: The sampling request was not answered.");
    await until(() => handle.signal.aborted);
  });
});

describe("a task of 2025-11-25", () => {
  /** `states` are the answers to the polls, of which the last stays. */
  const script = (states) => ({
    "tools/list": () => ({
      tools: ["required", "optional"].map((name) => ({
        name,
        inputSchema: { type: "object" },
        execution: { taskSupport: name },
      })),
    }),
    "tools/call": ({ task }) =>
      task ? { task: { taskId: "t", status: "working", pollInterval: 1 } } : { content: [] },
    "tasks/get": () => ({ taskId: "t", pollInterval: 1, ...(states.length > 1 ? states.shift() : states[0]) }),
    "tasks/result": (_params, { fail }) =>
      states[0].status === "failed"
        ? fail(-32603, "No result")
        : {
            content: [{ type: "text", text: "done" }],
            _meta: { "io.modelcontextprotocol/related-task": { taskId: "t" } },
          },
    "tasks/cancel": () => ({}),
  });

  test.each(["stdio", "http", "sse"])("is asked for only where it is required, over %s", async (transport) => {
    const working = (statusMessage) => ({ status: "working", statusMessage });
    using mock = startMock(transport, script, {
      data: [working("a"), working("a"), working("b"), { status: "completed" }],
    });
    await using client = connect(mock.target);
    const events = [];
    const result = await client.call("required", {}, { onEvent: (event) => events.push(event) });
    expect([textOf(result), Object.keys(result._meta)]).toEqual(["done", ["_trace_id"]]);
    expect(events.map(({ progress, message }) => [progress, message])).toEqual([
      [0, "Working"],
      [0, "a"],
      [0, "b"],
    ]);
    await client.call("optional");
    expect(mock.sent("tools/call").map(({ params }) => params.task)).toEqual([{}, undefined]);
  });

  test.each([
    [{ status: "failed", statusMessage: "Disk full" }, "MCP error -32603: The task failed: Disk full"],
    [{ status: "cancelled" }, "MCP error -32603: The task was cancelled."],
  ])("that ends as %j is a failed result", async (state, message) => {
    using mock = startMock("http", script, { data: [state] });
    await using client = connect(mock.target);
    expect(textOf(await client.call("required"))).toBe(message);
  });

  test("is polled on after a hiccup, and never started again when its session is gone", async () => {
    const statuses = [502, undefined, 404];
    const intercept = (_request, message) => {
      const result = { protocolVersion: "2025-11-25" };
      if (message?.method === "initialize")
        return Response.json({ jsonrpc: "2.0", id: message.id, result }, { headers: { "mcp-session-id": "s" } });
      const status = message?.method === "tasks/get" && statuses.shift();
      return status && new Response("", { status });
    };
    using mock = startMock("http", script, { data: [{ status: "working" }], intercept });
    await using client = connect(mock.target);
    expect((await failureOf(client.call("required"))).message).toBe(
      "mock has ended our session. The tool may have run.",
    );
    expect([mock.sent("tasks/get").length, mock.sent("tools/call").length]).toEqual([3, 1]);
  });

  test("gets its own caller's questions and progress, while another person's call is in flight", async () => {
    using mock = startMock("sse", () => {
      let token;
      let answer;
      return {
        ...script([]),
        "tools/call": ({ task, _meta }) => {
          if (!task) return undefined;
          token = _meta.progressToken;
          return { task: { taskId: "t", status: "input_required" } };
        },
        "tasks/get": () => ({ taskId: "t", status: answer ? "completed" : "input_required", pollInterval: 1 }),
        "tasks/result": async (_params, { ask, send }) => {
          send({ method: "notifications/progress", params: { progressToken: token, progress: 7 } });
          answer = await ask("elicitation/create", {
            _meta: { "io.modelcontextprotocol/related-task": { taskId: "t" } },
          });
          return { content: [], structuredContent: answer.result.content };
        },
      };
    });
    await using client = connect(mock.target);
    const events = [];
    const as = (id) => ({ identity: { id }, elicit: async () => ({ action: "accept", content: { id } }) });
    client.call("optional", {}, as("b")).catch(() => {});
    const result = await client.call("required", {}, { ...as("a"), onEvent: (event) => events.push(event) });
    expect(result.structuredContent).toEqual({ id: "a" });
    expect(events).toContainEqual({ type: "progress", progress: 7 });
  });
});

test("a question that is asked as a task of ours can be polled, listed and cancelled", async () => {
  using mock = startMock("http", () => ({
    "tools/call": async (_params, { ask }) => {
      const start = async () => (await ask("elicitation/create", { message: "?", task: { ttl: 5_000 } })).result.task;
      const [{ taskId, ttl }, other] = [await start(), await start()];
      const outcomes = [
        await ask("tasks/cancel", { taskId: other.taskId }),
        await ask("tasks/result", { taskId }),
        await ask("tasks/get", { taskId }),
        await ask("tasks/cancel", { taskId }),
        await ask("tasks/get", { taskId: "none" }),
        await ask("tasks/list", {}),
      ].map(({ result, error }) => error?.code ?? result.action ?? result.status ?? result.tasks.length);
      return { content: [], structuredContent: { ttl, outcomes } };
    },
  }));
  await using client = connect(mock.target);
  const signals = [];
  // The first is answered once the second has been withdrawn.
  const elicit = (_request, signal) =>
    signals.push(signal) && until(() => signals[1]?.aborted).then(() => ({ action: "decline" }));
  expect((await client.call("echo", {}, { elicit })).structuredContent).toEqual({
    ttl: 5_000,
    outcomes: ["cancelled", "decline", "completed", -32602, -32602, 2],
  });
});
