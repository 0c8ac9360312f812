import { expect, test } from "bun:test";
import { createClient, readEvents } from "../support/http.ts";

const tools = [
  {
    name: "live",
    inputSchema: { type: "object", additionalProperties: false },
    async *stream(_args, { progress, log }) {
      progress(1, 2, "half");
      log(new Error("odd"), "warning");
      yield { a: 1 };
    },
  },
  { name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" },
  {
    name: "flood",
    execute(_args, { log }) {
      for (let count = 0; count < 100; count++) log("x".repeat(1 << 20));
      return "done";
    },
  },
];
const { post } = createClient({ tools, allowExecute: true });
const stream = (name, args = {}) => post(`/tools/${name}/call`, args, { headers: { accept: "text/event-stream" } });

test("events arrive in order, and the last is the result", async () => {
  expect(await Array.fromAsync(readEvents(await stream("live")))).toMatchObject([
    { type: "start" },
    { type: "progress", progress: 1, total: 2, message: "half" },
    { type: "log", level: "warning", data: "Error: odd" },
    { type: "chunk", chunk: { a: 1 } },
    { type: "result", status: 200, body: { structuredContent: { a: 1 } } },
  ]);
});

test("a call that is refused at once keeps its status", async () => {
  expect((await stream("live", { more: 1 })).status).toBe(400);
});

test.each([
  ["accept", 200],
  ["decline", 403],
])("an approval answered with %s ends in a %d, and can be answered only once", async (action, status) => {
  const events = readEvents(await stream("marked"));
  const { value: question } = await events.next();
  expect(question).toMatchObject({ type: "approval", tool: "marked" });
  const reply = async (body) => (await post(`/replies/${question.id}`, body)).status;
  expect([await reply({ action: "yes" }), await reply({ action }), await reply({ action })]).toEqual([400, 200, 404]);
  expect((await Array.fromAsync(events)).at(-1).status).toBe(status);
});

test("a plain call cannot be asked, so it is refused", async () => {
  const response = await post("/tools/marked/call");
  expect([response.status, response.headers.get("toolpane-error")]).toEqual([403, "approval_refused"]);
});

test("a reader that falls behind loses events, and never the result", async () => {
  const events = await Array.fromAsync(readEvents(await stream("flood")));
  expect(events.length).toBeLessThan(30);
  expect(events.at(-1).status).toBe(200);
});
