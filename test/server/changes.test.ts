import { expect, test } from "bun:test";
import { MAX_REMEMBERED_SAVES } from "../../src/core/limits.ts";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { createApp } from "../../src/server/app.ts";
import { filterSource } from "../../src/sources/filter.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { openReloadable } from "../../src/sources/watch/reloadable.ts";

const tool = (name, more) => ({ name, description: "Does it.", tags: ["open"], execute: () => "ran", ...more });
const needing = (...required) => ({ inputSchema: { type: "object", properties: { a: { type: "string" } }, required } });

async function watch(first, isWatched = true) {
  let tools = first;
  const source = await openReloadable(() => fromTools(tools ?? JSON.parse("{")), isWatched);
  const app = createApp({ runtime: createRuntime(filterSource(source, { tags: ["open"] })), allowExecute: true });
  const send = (path, init) => app.fetch(new Request(`http://localhost${path}`, init));
  return {
    send,
    get: async (path) => (await send(path)).json(),
    /** Without tools, the save fails. */
    save(next) {
      tools = next;
      return source.reload().catch(() => {});
    },
  };
}

test("/meta counts every save, and names new code only for one that loads", async () => {
  const { get, save } = await watch([tool("a")]);
  const { revision: first } = await get("/meta");
  expect(first).toEqual({ id: expect.any(String), saves: 0, failed: false });
  await save();
  expect((await get("/meta")).revision).toEqual({ id: first.id, saves: 1, saved_at: expect.any(String), failed: true });
  await save([tool("a")]);
  expect((await get("/meta")).revision).toMatchObject({
    id: expect.not.stringMatching(first.id),
    saves: 2,
    failed: false,
  });
  expect(await get("/changes?since=0&tool=a")).toEqual({ since: 0, saves: 2, tools: [], changes: [] });
});

test("changes are those of diff, for the last save or since an earlier one", async () => {
  const { get, save } = await watch([tool("a", needing()), tool("gone"), tool("same")]);
  await save([tool("a", needing("a")), tool("same")]);
  await save([tool("a", needing("a")), tool("same"), tool("new")]);
  expect(await get("/changes?tool=a")).toEqual({ since: 1, saves: 2, tools: ["new"], changes: [] });
  expect(await get("/changes?since=0&tool=a")).toMatchObject({
    tools: ["a", "new", "gone"],
    changes: [{ verdict: "breaking", witness: {} }],
  });
  expect((await get("/changes?since=0&tool=gone")).changes).toMatchObject([{ message: "The tool was removed." }]);
});

test("a tool that was filtered out is new, and its old definition stays unseen", async () => {
  const hidden = (description) => tool("hidden", { tags: [], description });
  const { get, save } = await watch([tool("a", { tags: [], description: "Private" }), hidden("One")]);
  await save([tool("a"), hidden("Two")]);
  expect(await get("/changes?tool=a")).toMatchObject({ tools: ["a"], changes: [{ message: "The tool is new." }] });
  expect((await get("/changes?tool=hidden")).changes).toEqual([]);
});

test("old saves are forgotten, a bad number is refused, and there is no route without --watch", async () => {
  const { get, send, save } = await watch([tool("a")]);
  for (let count = 0; count < MAX_REMEMBERED_SAVES + 3; count++) await save([tool(`a${count}`)]);
  expect((await get("/changes?since=0")).since).toBe(3);
  expect((await get("/changes?since=999")).tools).toEqual([]);
  expect((await send("/changes?since=-1")).status).toBe(400);
  expect((await (await watch([tool("a")], false)).send("/changes")).status).toBe(404);
});

test("/events tells of a save as it always has", async () => {
  const { send, save } = await watch([tool("a")]);
  const reader = (await send("/events")).body.getReader();
  await reader.read();
  await save([tool("b")]);
  expect(Buffer.from((await reader.read()).value).toString()).toBe("event: change\ndata: {}\n\n");
  await reader.cancel();
});

test.each([
  [{ annotations: { readOnlyHint: true } }, "ran"],
  [{}, "it is not read-only"],
  [{ annotations: { readOnlyHint: true, destructiveHint: true } }, "it is not read-only"],
  [{ annotations: { readOnlyHint: true, requiresApproval: true } }, "it needs approval"],
  [{ annotations: { readOnlyHint: true }, _meta: { requiresApproval: true } }, "it needs approval"],
])("read_only=true judges the tool as it is now: %j", async (fields, said) => {
  const { send, save } = await watch([tool("a", { annotations: { readOnlyHint: true } })]);
  await save([tool("a", fields)]);
  const response = await send("/tools/a/call?read_only=true", { method: "POST" });
  expect([response.status, await response.text()]).toEqual([said === "ran" ? 200 : 400, expect.stringContaining(said)]);
});
