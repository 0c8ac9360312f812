import { expect, test } from "bun:test";
import { TaskStore } from "../../src/runtime/tasks/store.ts";
import { RunningTask } from "../../src/runtime/tasks/task.ts";
import { TOOLS, useRuntime } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const FORM = { message: "Who?", requestedSchema: { type: "object", properties: { name: { type: "string" } } } };
const [ANN, BOB] = [{ id: "ann" }, { id: "bob" }];

function use(options, host) {
  const running = [];
  const tools = [
    ...TOOLS,
    { name: "held", execute: (_args, context) => new Promise((finish) => running.push({ context, finish })) },
    { name: "asks", execute: async (_args, { elicit }) => ({ ...(await elicit(FORM)) }) },
    { ...TOOLS[0], name: "marked", annotations: { requiresApproval: true } },
  ];
  const runtime = useRuntime(options, tools, host);
  const submit = (name, args = {}, more = {}) => runtime.tasks.submit(name, args, { surface: "http", ...more });
  const attempt = (...given) =>
    submit(...given).then(
      ({ status }) => status,
      ({ code }) => code,
    );
  return { ...runtime, running, submit, attempt };
}

test("a task outlives its request, shows progress, and keeps its result", async () => {
  const { submit, running, tasks } = use();
  const request = new AbortController();
  const task = await submit("held", {}, { signal: request.signal });
  request.abort();
  running[0].context.progress(1, 4);
  expect([task.status, task.statusMessage]).toEqual(["working", "1 of 4"]);
  running[0].context.progress(2, 4, "Half");
  expect(task.statusMessage).toBe("Half");
  running[0].finish({ n: 1 });
  await task.ended;
  expect([task.cancel(), task.status]).toEqual([false, "completed"]);
  expect(tasks.get(task.id).outcome.result.structuredContent).toEqual({ n: 1 });
});

test("what is refused before it starts is refused at once, and leaves no task", async () => {
  const acl = { default_effect: "allow", rules: [{ callers: ["*"], targets: ["hang"], effect: "deny" }] };
  const { attempt, tasks } = use({ acl, maxTasks: 1 }, { isLocal: true });
  const codes = [];
  for (const name of ["nothing", "hang", "add", "marked"]) codes.push(await attempt(name));
  codes.push(await attempt("marked", { a: 1 }, { mcp: { capabilities: {} } }));
  expect(codes).toEqual([
    "tool_not_found",
    "access_denied",
    "invalid_arguments",
    "invalid_arguments",
    "approval_refused",
  ]);
  expect(tasks.list()).toEqual([]);
});

test("a question waits in the task until an answer fits, unless the caller cannot answer", async () => {
  const { submit } = use();
  const task = await submit("asks");
  const { id, request } = await until(() => task.questions[0]);
  expect([task.status, request.message]).toEqual(["input_required", "Who?"]);
  expect(() => task.answer(id, { action: "accept", content: { name: 1 } })).toThrow("does not fit");
  const reply = { action: "accept", content: { name: "Ann" } };
  expect([task.answer(id, reply), task.answer(id, reply), task.status]).toEqual([true, false, "working"]);
  expect((await task.ended).result.structuredContent).toEqual(reply);
  const deaf = await submit("asks", {}, { mcp: { capabilities: { elicitation: { url: {} } } } });
  expect((await deaf.ended).result.structuredContent).toEqual({ action: "cancel" });
});

test.each([
  ["accept", "completed"],
  ["decline", "failed"],
])("an approval that is answered with %s leaves the task %s", async (action, status) => {
  const task = await use().submit("marked", { a: 1 });
  expect(task.questions).toMatchObject([{ type: "approval", tool: "marked", args: { a: 1 } }]);
  task.answer(task.questions[0].id, { action });
  await task.ended;
  expect(task.status).toBe(status);
});

test("cancelling aborts the tool, frees its place, and is final", async () => {
  const { submit, attempt, running } = use({ maxTasks: 1 });
  const task = await submit("held");
  expect(await attempt("held")).toBe("rate_limited");
  expect([task.cancel(), running[0].context.signal.aborted]).toEqual([true, true]);
  running[0].finish("late");
  expect([await attempt("held"), task.status]).toEqual(["working", "cancelled"]);
});

test("one caller cannot take every place, and no rush passes the limit", async () => {
  const { attempt, running } = use({ maxTasks: 4 });
  const rush = (identity) => Promise.all(Array.from({ length: 9 }, () => attempt("held", {}, { identity })));
  await rush(ANN);
  expect(running).toHaveLength(3);
  await Promise.all([rush(BOB), rush({ id: "cy" })]);
  expect(running).toHaveLength(4);
});

test("a task is its caller's alone, and nobody lists those of anonymous callers", async () => {
  const { submit, tasks } = use();
  const [own, anonymous] = [await submit("held", {}, { identity: ANN }), await submit("held")];
  for (const other of [BOB, { id: "ann", type: "service" }, undefined])
    expect(() => tasks.get(own.id, other)).toThrow("Task not found");
  expect(() => tasks.get(anonymous.id, { id: "@anonymous" })).toThrow("Task not found");
  expect(tasks.get(own.id, { ...ANN, type: "user", roles: ["new"] })).toBe(own);
  expect([ANN, BOB, undefined].map((who) => tasks.list(who).map(({ id }) => id))).toEqual([[own.id], [], []]);
});

test("at the end of its time to live a task is cancelled and forgotten, and a caller can only shorten that", async () => {
  const { submit, tasks, running } = use({ taskTtlMs: 60_000 });
  const task = await submit("held", {}, { ttlMs: 20 });
  await until(() => running[0].context.signal.aborted);
  expect(() => tasks.get(task.id)).toThrow("Task not found");
  expect((await submit("held", {}, { ttlMs: 1e12 })).ttlMs).toBe(60_000);
});

test("the timeout fails a silent task", async () => {
  const task = await use({ timeoutMs: 20 }).submit("hang");
  expect([(await task.ended).error.code, task.status]).toEqual(["timeout", "failed"]);
});

test("stopping lets a task finish, ends one that does not, and takes no more", async () => {
  const { submit, attempt, stop, running } = use({}, { drainMs: 50 });
  const [quick, slow] = [await submit("held"), await submit("hang")];
  const stopped = stop();
  running[0].finish("done");
  expect(await attempt("add", { a: 1 })).toBe("stopping");
  await stopped;
  expect([quick.status, (await slow.ended).error.code]).toEqual(["completed", "stopping"]);
});

test("when results take too much room, whoever keeps the most loses their oldest", () => {
  const store = new TaskStore(10, 1_000_000);
  const keep = (identity, length) => {
    const task = new RunningTask("t", 60_000);
    store.add(task, identity);
    task.end({ result: { content: [{ type: "text", text: "x".repeat(length) }] } });
    return task.id;
  };
  const first = keep(BOB, 1);
  const many = Array.from({ length: 5 }, () => keep(ANN, 400_000));
  expect([BOB, ANN].map((who) => store.list(who).map(({ id }) => id))).toEqual([[first], [many[4], many[3]]]);
});
