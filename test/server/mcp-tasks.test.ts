import { describe, expect, test } from "bun:test";
import { CallToolResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { openMcp } from "../../src/sources/mcp/index.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { failureOf } from "../support/mcp-client.ts";
import { connectHost, HOSTS, MODERN_SDK, serveSource } from "../support/mcp-host.ts";
import { startMock } from "../support/mcp-mock.ts";
import { until } from "../support/wait.ts";

const FORM = { message: "Who?", requestedSchema: { type: "object", properties: { name: { type: "string" } } } };
const ADA = { action: "accept", content: { name: "Ada" } };
const REPLY = { role: "assistant", content: { type: "text", text: "Fine" }, model: "test" };
const ANSWERS = { answer: () => ADA, sample: () => REPLY, hasTasks: true };
const authHook = (request, next) => request.headers.has("x-user") && next({ id: request.headers.get("x-user") });

/** Use it with `await using`. `release` lets `waits` end. */
async function start(sdk, transport, hostOptions = ANSWERS, { source, ...options } = {}) {
  const { promise: released, resolve: release } = Promise.withResolvers();
  const signals = [];
  const tasks = [
    {
      name: "waits",
      inputSchema: { type: "object", properties: { n: { type: "integer" } } },
      async execute(args, { progress, signal }) {
        signals.push(signal);
        progress(1, 2, "Halfway");
        await released;
        progress(2, 2);
        return args;
      },
    },
    {
      name: "asks",
      async execute({ tools }, { elicit, sample }) {
        const { content } = await elicit(FORM);
        return { ...content, said: (await sample({ messages: [], maxTokens: 1, tools }))?.content.text };
      },
    },
    { name: "fails", execute: () => Promise.reject(new Error("It broke")) },
    {
      name: "marked",
      inputSchema: { type: "object", properties: { key: { type: "string", "x-sensitive": true } } },
      annotations: { requiresApproval: true },
      execute: () => "ran",
    },
  ].map((tool) => ({ ...tool, execution: { taskSupport: tool.name === "asks" ? "required" : "optional" } }));
  const stack = new AsyncDisposableStack();
  const tools = [...tasks, { name: "plain", execute: () => "plain" }];
  const { target } = stack.use(serveSource(transport, source ?? fromTools(tools), options));
  const host = stack.use(await connectHost(sdk, target, hostOptions));
  return { ...host, target, release, signals, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

/** Each SDK's own way to start a task, and to get its state. */
async function submit({ tasks }, name, args = {}) {
  if (tasks.callTool) return (await tasks.callTool({ name, arguments: args })).task;
  const { value } = await tasks.callToolStream({ name, arguments: args }, undefined, { task: {} }).next();
  if (value.error) throw value.error;
  return value.task;
}
const get = ({ tasks }, { taskId }) => (tasks.get ? tasks.get(taskId) : tasks.getTask(taskId));
const cancel = ({ tasks }, { taskId }) => (tasks.cancel ? tasks.cancel(taskId) : tasks.cancelTask(taskId));

function reach(host, task, status) {
  return until(() => get(host, task).then((state) => state.status === status && state));
}

describe.each(["stdio", "http"])("on %s, in the form of 2025-11-25,", (transport) => {
  const resultOf = ({ tasks }, { taskId }) => tasks.getTaskResult(taskId, CallToolResultSchema);

  test("a task is submitted, polled and waited for", async () => {
    await using host = await start("1.x", transport);
    expect(host.client.getServerCapabilities().tasks).toEqual({ cancel: {}, requests: { tools: { call: {} } } });
    const progress = [];
    const options = { task: { ttl: 60_000 }, onprogress: (report) => progress.push(report.progress) };
    const { task } = (
      await host.tasks.callToolStream({ name: "waits", arguments: { n: 1 } }, undefined, options).next()
    ).value;
    expect(await get(host, task)).toMatchObject({ status: "working", statusMessage: "Halfway", ttl: 60_000 });
    const waiting = resultOf(host, task);
    await get(host, task);
    host.release();
    const _meta = { "io.modelcontextprotocol/related-task": { taskId: task.taskId } };
    expect(await waiting).toMatchObject({ structuredContent: { n: 1 }, _meta });
    expect([(await get(host, task)).status, progress[0]]).toEqual(["completed", 1]);
    expect((await failureOf(cancel(host, task))).code).toBe(-32602);
  });

  test("questions and approvals come while the result is waited for, and name the task", async () => {
    const asked = [];
    await using host = await start("1.x", transport, { ...ANSWERS, answer: (params) => asked.push(params) && ADA });
    await host.client.listTools();
    const messages = await Array.fromAsync(host.tasks.callToolStream({ name: "asks", arguments: {} }));
    expect(messages.at(-1).result.structuredContent).toEqual({ name: "Ada", said: "Fine" });
    expect(asked[0]._meta["io.modelcontextprotocol/related-task"].taskId).toBe(messages[0].task.taskId);
    expect((await resultOf(host, await submit(host, "marked", { key: "hunter2-key" }))).content[0].text).toBe("ran");
    expect(asked[1].message).toContain('{"key":"***"}');
  });

  test("an answer that does not fit, or an error, lets the task go on without one", async () => {
    const sample = () => Promise.reject(new Error("No"));
    await using host = await start("1.x", transport, { answer: () => ({ ...ADA, content: { name: 5 } }), sample });
    expect((await resultOf(host, await submit(host, "asks"))).structuredContent).toEqual({});
  });

  test("a failed result fails its task, and a refusal is an error", async () => {
    await using host = await start("1.x", transport);
    const task = await submit(host, "fails");
    expect((await reach(host, task, "failed")).statusMessage).toBe("It broke");
    expect(await resultOf(host, task)).toMatchObject({ isError: true, content: [{ text: "It broke" }] });
    const refusals = [submit(host, "plain"), submit(host, "waits", { n: "x" }), submit(host, "gone")];
    expect(await Promise.all(refusals.map(failureOf))).toMatchObject(
      [-32601, -32602, -32602].map((code) => ({ code })),
    );
  });

  test("a cancelled task has no result", async () => {
    await using host = await start("1.x", transport);
    const task = await submit(host, "waits");
    const waiting = failureOf(resultOf(host, task));
    expect((await cancel(host, task)).status).toBe("cancelled");
    expect([(await waiting).message, host.signals[0].aborted]).toEqual([expect.stringContaining("cancelled"), true]);
  });
});

describe.each(["stdio", "http"])("on %s, in the extension of 2026-07-28,", (transport) => {
  test("a task is submitted, polled and cancelled, and another tool answers plainly", async () => {
    await using host = await start(MODERN_SDK, transport);
    expect(host.client.getServerCapabilities().extensions).toEqual({ "io.modelcontextprotocol/tasks": {} });
    const [kept, dropped] = [await submit(host, "waits", { n: 1 }), await submit(host, "waits")];
    expect(await get(host, kept)).toMatchObject({ status: "working", statusMessage: "Halfway" });
    await cancel(host, dropped);
    expect([(await get(host, dropped)).status, ...host.signals.map(({ aborted }) => aborted)]).toEqual([
      "cancelled",
      false,
      true,
    ]);
    host.release();
    expect((await host.tasks.waitFor(kept.taskId, { pollIntervalMs: 5 })).result.structuredContent).toEqual({ n: 1 });
    await cancel(host, kept);
    expect((await host.tasks.callTool({ name: "plain" })).kind).toBe("result");
  });

  test("questions keep their keys until they are answered", async () => {
    await using host = await start(MODERN_SDK, transport);
    const task = await submit(host, "asks");
    for (const [method, answer] of [
      ["elicitation/create", ADA],
      ["sampling/createMessage", REPLY],
    ]) {
      const { inputRequests } = await reach(host, task, "input_required");
      const [[key, question]] = Object.entries(inputRequests);
      expect([question.method, (await get(host, task)).inputRequests]).toEqual([method, inputRequests]);
      expect((await failureOf(host.tasks.update(task.taskId, { [key]: { action: "maybe" } }))).code).toBe(-32602);
      await host.tasks.update(task.taskId, { [key]: answer, unknown: ADA });
    }
    expect((await reach(host, task, "completed")).result.structuredContent).toEqual({ name: "Ada", said: "Fine" });
  });

  test("a failure, and a refusal after the start, complete the task with a failed result", async () => {
    await using host = await start(MODERN_SDK, transport);
    expect((await reach(host, await submit(host, "fails"), "completed")).result.isError).toBe(true);
    const task = await submit(host, "marked");
    const [key] = Object.keys((await reach(host, task, "input_required")).inputRequests);
    await host.tasks.update(task.taskId, { [key]: { action: "decline" } });
    expect((await reach(host, task, "completed")).result._meta["toolpane/error"]).toBe("approval_refused");
    expect((await host.tasks.callTool({ name: "waits", arguments: { n: "x" } })).result.isError).toBe(true);
  });

  test("a poll answers nothing, and a model that takes no tools is not offered any", async () => {
    await using host = await start(MODERN_SDK, transport);
    const task = await submit(host, "asks", { tools: [] });
    const [key] = Object.keys((await reach(host, task, "input_required")).inputRequests);
    await using watcher = await connectHost(MODERN_SDK, host.target, { hasTasks: true });
    expect((await get(watcher, task)).status).toBe("input_required");
    await host.tasks.update(task.taskId, { [key]: ADA });
    expect((await reach(host, task, "completed")).result.structuredContent).toEqual({ name: "Ada" });
  });

  test("a client without the extension cannot ask for a task", async () => {
    await using host = await start(MODERN_SDK, transport, {});
    expect((await failureOf(host.request("tasks/update", { taskId: "1" }))).code).toBe(-32021);
  });
});

test.each(HOSTS)(
  "a client of %s on %s that knows no tasks gets the result of a tool that requires one",
  async (...given) => {
    await using host = await start(...given, { ...ANSWERS, hasTasks: false });
    await host.client.listTools();
    expect((await host.call("asks")).structuredContent).toEqual({ name: "Ada", said: "Fine" });
  },
);

describe.each(["1.x", MODERN_SDK])("for a client of %s", (sdk) => {
  test("a task is its caller's alone", async () => {
    const as = (user) => ({ ...ANSWERS, headers: user && { "x-user": user } });
    await using ada = await start(sdk, "http", as("ada"), { site: { authHook } });
    await using bob = await connectHost(sdk, ada.target, as("bob"));
    await using nobody = await connectHost(sdk, ada.target, as());
    const task = await submit(ada, "asks");
    const other = (host) =>
      host.request(sdk === "1.x" ? "tasks/result" : "tasks/update", { ...task, inputResponses: {} });
    for (const attempt of [get, cancel, other]) {
      expect((await failureOf(attempt(bob, task))).code).toBe(-32602);
      expect((await failureOf(attempt(nobody, task))).message).toContain("Unauthorized");
    }
    await reach(ada, task, "input_required");
    if (sdk !== "1.x") return;
    expect((await ada.tasks.listTasks()).tasks).toMatchObject([{ taskId: task.taskId }]);
    expect((await bob.tasks.listTasks()).tasks).toEqual([]);
  });

  test("the task of a server behind us is a task of ours, and is cancelled there", async () => {
    using mock = startMock("http", () => {
      const state = (taskId, status) => ({ taskId, status, statusMessage: "Digging", pollInterval: 1 });
      return {
        "tools/list": () => ({ tools: [{ name: "dig", inputSchema: {}, execution: { taskSupport: "required" } }] }),
        "tools/call": (params) => ({ task: state(params.arguments.id, "working") }),
        "tasks/get": ({ taskId }) => state(taskId, taskId === "quick" ? "completed" : "working"),
        "tasks/result": () => ({ content: [{ type: "text", text: "Gold" }] }),
        "tasks/cancel": ({ taskId }) => state(taskId, "cancelled"),
      };
    });
    await using host = await start(sdk, "stdio", ANSWERS, { source: openMcp(mock.target, { live: true }) });
    const [quick, slow] = [await submit(host, "dig", { id: "quick" }), await submit(host, "dig", { id: "slow" })];
    const result = (await reach(host, quick, "completed")).result ?? (await host.request("tasks/result", quick));
    expect(result.content[0].text).toBe("Gold");
    await until(async () => (await get(host, slow)).statusMessage === "Digging");
    await cancel(host, slow);
    expect((await until(() => mock.sent("tasks/cancel")[0])).params.taskId).toBe("slow");
  });
});

test("where no tool takes a task, none is declared, and a call that asks for one runs plainly", async () => {
  await using host = await start("1.x", "http", {}, { source: fromTools([{ name: "t", execute: () => "ran" }]) });
  expect(host.client.getServerCapabilities().tasks).toBeUndefined();
  expect((await host.request("tools/call", { name: "t", task: {} })).content[0].text).toBe("ran");
  expect((await failureOf(host.request("tasks/get", { taskId: "1" }))).code).toBe(-32601);
});
