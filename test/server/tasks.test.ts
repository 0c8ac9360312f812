import { expect, test } from "bun:test";
import { createClient, statusAndBody } from "../support/http.ts";
import { TOOLS } from "../support/runtime.ts";

const tools = [
  ...TOOLS,
  { name: "samples", execute: async (_args, { sample }) => ({ reply: (await sample({ messages: [] })) ?? null }) },
];
const authHook = (request, next) => request.headers.has("who") && next({ id: request.headers.get("who") });

function use(options) {
  const { get, post } = createClient({ tools, allowExecute: true, authHook, ...options });
  return (who, more) => ({
    get: (path) => statusAndBody(get(path, { headers: { who } })),
    post: (path, body) => statusAndBody(post(path, body, { headers: { who, ...more } })),
  });
}

test("a task is submitted, polled and listed, and its result is the plain call's", async () => {
  const ann = use()("ann");
  const [status, { id }] = await ann.post("/tools/add/tasks", { a: 1, b: 2 });
  const body = { structuredContent: { sum: 3 } };
  expect(status).toBe(202);
  expect(await ann.get(`/tasks/${id}?wait=20`)).toMatchObject([
    200,
    { status: "completed", result: { status: 200, body } },
  ]);
  expect(await ann.get(`/tasks/${id}/result`)).toMatchObject([200, body]);
  const [, failed] = await ann.post("/tools/flaky/tasks", { fail: "no" });
  expect(await ann.get(`/tasks/${failed.id}/result?wait=20`)).toMatchObject([500, { isError: true }]);
  expect((await ann.get("/tasks"))[1].tasks.map(({ tool }) => tool)).toEqual(["flaky", "add"]);
});

test("a submission is refused as its call would be, and when too many are running", async () => {
  const ann = use({ maxTasks: 1 })("ann");
  const statuses = [];
  for (const path of ["none/tasks", "add/tasks", "hang/tasks?ttl=soon", "hang/tasks", "hang/tasks"])
    statuses.push((await ann.post(`/tools/${path}`))[0]);
  expect(statuses).toEqual([404, 400, 400, 202, 429]);
});

test("to another caller a task does not exist, and its own can cancel it", async () => {
  const as = use();
  const [ann, bob] = [as("ann"), as("bob")];
  const path = `/tasks/${(await ann.post("/tools/hang/tasks"))[1].id}`;
  const unknown = await bob.get("/tasks/unknown");
  for (const answer of [
    bob.get(path),
    bob.get(`${path}/result`),
    bob.post(`${path}/cancel`),
    bob.post(`${path}/replies`),
  ])
    expect(await answer).toEqual([404, unknown[1]]);
  expect(await bob.get("/tasks")).toEqual([200, { tasks: [] }]);
  expect(await ann.get(`${path}/result?wait=0.01`)).toMatchObject([202, { status: "working" }]);
  expect(await ann.post(`${path}/cancel`)).toMatchObject([200, { status: "cancelled", result: { code: "cancelled" } }]);
  expect((await ann.get(`${path}/result`))[0]).toBe(499);
});

test("sampling is answered through the task, unless its caller answers none", async () => {
  const as = use();
  const ann = as("ann");
  const path = `/tasks/${(await ann.post("/tools/samples/tasks"))[1].id}`;
  const [{ id, type }] = (await ann.get(`${path}?wait=20`))[1].questions;
  const reply = async (body) => (await ann.post(`${path}/replies`, { id, action: "accept", ...body }))[0];
  expect([type, await reply(), await reply({ text: "Hi" }), await reply({ text: "Hi" })]).toEqual([
    "sample",
    400,
    200,
    404,
  ]);
  expect((await ann.get(`${path}/result?wait=20`))[1].structuredContent.reply.content.text).toBe("Hi");
  const [, deaf] = await as("ann", { "toolpane-answers": "none" }).post("/tools/samples/tasks");
  expect((await ann.get(`/tasks/${deaf.id}/result?wait=20`))[1].structuredContent).toEqual({ reply: null });
});
