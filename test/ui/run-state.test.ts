import { beforeEach, expect, test } from "bun:test";
import { applyEvent, createRun } from "../../src/ui/console/run.ts";
import { forgetRuns, keepRun, keptRuns, workspaceOf } from "../../src/ui/console/workspace.ts";

const toolOf = (name) => ({ name, inputSchema: { type: "object" } });
const start = (name, number) => createRun({ sent: { tool: name, text: "{}" }, tool: toolOf(name), number });
const kept = () => keptRuns.get().map(({ tool, number }) => tool.name + number);

function finish(name, number, size = 1) {
  const run = { ...start(name, number), size };
  workspaceOf(run.tool).run.set(run);
  keepRun(run);
  return run;
}

beforeEach(() => forgetRuns(() => true));

test("a tool keeps its last 20 runs, and the page 200", () => {
  finish("other", 1);
  for (let number = 1; number <= 22; number++) finish("a", number);
  expect(kept()).toEqual([...Array.from({ length: 20 }, (_, index) => `a${22 - index}`), "other1"]);
  for (let count = 0; count < 199; count++) finish(`tool${count}`, 1);
  expect([kept().length, kept().at(-1)]).toEqual([200, "a22"]);
});

test("large runs push out the oldest, from wherever they are held, and the newest always stays", () => {
  const { run, picked } = workspaceOf(toolOf("a"));
  picked.set({ run: finish("a", 1, 20e6) });
  finish("b", 1, 20e6);
  expect(kept()).toEqual(["b1", "a1"]);
  finish("b", 2, 20e6);
  expect([kept(), run.get(), picked.get()]).toEqual([["b2", "b1"], undefined, {}]);
  finish("c", 1, 90e6);
  expect(kept()).toEqual(["c1"]);
});

const sent = (id, method) => ({ type: "wire", direction: "sent", message: { id, method } });
const received = (message) => ({ type: "wire", direction: "received", message });
const after = (...events) => events.reduce(applyEvent, start("a", 1));
const result = { content: [] };

test("the server's answer is found after any number of messages, and its own request is not taken for it", () => {
  const logs = Array(600).fill(received({ method: "notifications/message", params: {} }));
  const asking = [sent(1, "tools/call"), ...logs, received({ id: 1, method: "elicitation/create", params: {} })];
  expect(after(...asking).reply).toBeUndefined();
  expect(after(...asking, received({ id: 1, result })).reply).toEqual({ id: 1, result });
});

test("a task's state and its outcome are read from the wire, in both forms", () => {
  const task = (status, more) => ({ taskId: "t", status, ...more });
  const older = [sent(1, "tools/call"), received({ id: 1, result: { task: task("working") } })];
  expect([after(...older).task.status, after(...older).reply]).toEqual(["working", undefined]);
  const ending = [sent(2, "tasks/result"), sent(3, "tasks/get"), received({ id: 2, result })];
  expect(after(...older, ...ending, received({ id: 3, result: task("completed") }))).toMatchObject({
    task: { status: "completed" },
    reply: { id: 2, result },
  });
  const newer = [sent(1, "tools/call"), received({ id: 1, result: task("working") }), sent(2, "tasks/get")];
  expect(after(...newer, received({ id: 2, result: task("completed", { result }) })).reply.result).toEqual(result);
});
