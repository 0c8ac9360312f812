import { afterEach, expect, setSystemTime, test } from "bun:test";
import { MAX_PAGES, MAX_TOOLS } from "../../../src/core/limits.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";

const tool = (name) => ({ name, inputSchema: { type: "object" } });
const listing = (list) => startMock("http", () => ({ "tools/list": list }));

afterEach(() => setSystemTime());

test("an empty cursor leads to the next page", async () => {
  using mock = listing(({ cursor }) =>
    cursor === "" ? { tools: [tool("b")], nextCursor: null } : { tools: [tool("a")], nextCursor: "" },
  );
  await using client = connect(mock.target);
  expect(await client.names()).toEqual(["a", "b"]);
  expect((await client.call("b")).isError).toBe(false);
});

test("definitions arrive exactly as sent, and a bad one does not cost the rest", async () => {
  const odd = JSON.parse(
    '{"name":"__proto__","x-own":1,"inputSchema":{"properties":{"__proto__":{}},"type":"object"}}',
  );
  const tools = [tool("good"), { ...tool("b"), title: null }, null, "text", { inputSchema: 3 }, odd];
  using mock = listing(() => ({ tools }));
  await using client = connect(mock.target);
  expect(JSON.stringify((await client.source.list()).tools.map(({ definition }) => definition))).toBe(
    JSON.stringify(tools),
  );
  expect((await client.call("good")).isError).toBe(false);
  expect((await client.call("__proto__")).isError).toBe(false);
});

test.each([
  [{ tools: [], nextCursor: "again" }, "mock repeats a cursor of tools/list, so its pages would never end."],
  [{ tools: [], nextCursor: 2 }, "mock answered tools/list with a cursor that is not a string."],
  [{ tools: {} }, 'mock answered tools/list without a "tools" array.'],
])("a list of %j is an error", async (page, message) => {
  using mock = listing(() => page);
  await using client = connect(mock.target);
  expect(await failureOf(client.names())).toMatchObject({ code: "source_failed", message });
});

test("the limit on pages, just under and just over", async () => {
  let last = MAX_PAGES;
  using mock = listing(({ cursor = "1" }) => ({
    tools: [tool(cursor)],
    nextCursor: +cursor < last ? `${+cursor + 1}` : undefined,
  }));
  await using client = connect(mock.target);
  expect(await client.names()).toHaveLength(MAX_PAGES);
  last++;
  expect((await failureOf(client.source.reload())).message).toBe(
    "mock has more than the limit of 1,000 pages of tools/list.",
  );
});

test("the limit on tools, just under and just over", async () => {
  const tools = Array.from({ length: MAX_TOOLS }, (_, index) => ({ name: `t${index}` }));
  using mock = listing(() => ({ tools }));
  await using client = connect(mock.target);
  expect(await client.names()).toHaveLength(MAX_TOOLS);
  tools.push(tool("one more"));
  expect((await failureOf(client.source.reload())).message).toBe("mock lists more than the limit of 100,000 tools.");
});

test("a server without tools has an empty list, and one that promised them has failed", async () => {
  let capabilities = { prompts: {} };
  using mock = startMock("http", () => ({
    initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities }),
    "tools/list": undefined,
  }));
  await using client = connect(mock.target);
  expect(await client.names()).toEqual([]);
  capabilities = { tools: {} };
  expect((await failureOf(client.source.reload())).message).toBe(
    'mock answered tools/list with "MCP error -32601: Method not found".',
  );
});

test("a list that never comes names the method", async () => {
  using mock = listing(() => {});
  await using client = connect(mock.target, { connectTimeoutMs: 1_000 });
  expect(await failureOf(client.names())).toMatchObject({
    code: "source_failed",
    message: "Timed out after 1 s. mock has not answered tools/list.",
  });
});

test("a change that the server does not announce is found once the list is old", async () => {
  const tools = [tool("a")];
  using mock = listing(() => ({ tools }));
  await using client = connect(mock.target, { live: true });
  const changed = new Promise((resolve) => client.source.onChange(resolve));
  await client.names();
  tools.push(tool("b"));
  expect(await client.names()).toEqual(["a"]);
  expect(mock.sent("tools/list")).toHaveLength(1);
  setSystemTime(Date.now() + 60_000);
  await client.names();
  await changed;
  expect(await client.names()).toEqual(["a", "b"]);
});

test("a change that is announced while the list is on its way is not missed", async () => {
  const tools = [tool("a")];
  using mock = listing((_params, { send }) => {
    const page = { tools: [...tools] };
    if (tools.push(tool("b")) === 2) send({ method: "notifications/tools/list_changed" });
    return page;
  });
  await using client = connect(mock.target);
  await client.names();
  expect(await client.names()).toEqual(["a", "b"]);
});
