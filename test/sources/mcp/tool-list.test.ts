import { afterEach, expect, setSystemTime, test } from "bun:test";
import { MAX_PAGES, MAX_TOOLS } from "../../../src/core/limits.ts";
import { runCli } from "../../support/cli.ts";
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

test("a first page that is no list is an error", async () => {
  using mock = listing(() => ({ tools: {} }));
  await using client = connect(mock.target);
  expect(await failureOf(client.names())).toMatchObject({
    code: "source_failed",
    message: 'mock answered tools/list without a "tools" array.',
  });
});

const first = (nextCursor) => ({ tools: [tool("a")], nextCursor });

test.each([
  ["the same page for ever", () => first("x"), "mock repeats a page of tools/list"],
  ["the same page with new cursors", ({ cursor = "" }) => first(`${cursor}x`), "mock repeats a page of tools/list"],
  ["the same cursor", ({ cursor }) => (cursor ? { tools: [], nextCursor: "x" } : first("x")), "mock repeats a cursor"],
  ["an object as its cursor", () => first({}), "mock answered tools/list with a cursor that is not a string."],
  ["an error", ({ cursor }, { fail }) => (cursor ? fail(-32602, "Expired") : first("x")), "-32602: Expired"],
  ["no second page", ({ cursor }) => (cursor ? undefined : first("x")), "mock has not answered tools/list."],
])("paging that meets %s keeps the tools that came, and says that some may be missing", async (_name, list, reason) => {
  using mock = listing(list);
  await using client = connect(mock.target, { connectTimeoutMs: 1_000 });
  expect(await client.names()).toEqual(["a"]);
  const [{ message }] = (await client.source.list()).faults;
  expect(message).toContain(reason);
  expect(message).toEndWith("Some tools may be missing after the first 1.");
});

test.each([
  ["the first page again", () => first(""), ["a"]],
  ["an error", ({ cursor }, { fail }) => (cursor === "" ? fail(-32602, "Bad cursor") : first("")), ["a"]],
  ["an empty page", ({ cursor }) => (cursor === "" ? { tools: [], nextCursor: "" } : first("")), ["a"]],
  ["the first of two", ({ cursor }) => (cursor ? { tools: [tool("b")], nextCursor: "" } : first("2")), ["a", "b"]],
])("an empty cursor that leads to %s is the end of a whole list", async (_name, list, names) => {
  using mock = listing(list);
  await using client = connect(mock.target);
  expect(await client.names()).toEqual(names);
  const { faults, deviations } = await client.source.list();
  expect([faults, deviations]).toEqual([
    undefined,
    [expect.objectContaining({ message: expect.stringContaining("nextCursor") })],
  ]);
});

test("a list with a gap can be used, and fails check and snapshot; a bent one is a warning of check", async () => {
  using broken = listing(() => first("x"));
  using bent = listing(() => first(""));
  const commands = [["list"], ["call"], ["check"], ["snapshot"]];
  const runAll = ({ url }) =>
    Promise.all(commands.map(([name]) => runCli([name, url, ...(name === "call" ? ["a"] : [])])));
  const [withGap, whole] = await Promise.all([runAll(broken), runAll(bent)]);
  expect(withGap.map(({ code }) => code)).toEqual([0, 0, 1, 44]);
  for (const { stderr } of [withGap[0], withGap[1], withGap[3]]) expect(stderr).toContain("Some tools may be missing");
  expect(whole.map(({ code }) => code)).toEqual([0, 0, 0, 0]);
  expect(JSON.parse(whole[2].stdout).findings).toContainEqual(
    expect.objectContaining({
      rule: "protocol",
      severity: "warning",
      fix: expect.stringContaining("Leave nextCursor out"),
    }),
  );
});

test.each([
  [3_600_000, 60_000, 1],
  [30_000, 60_000, 2],
  [0, 2_000, 2],
])("a list with a ttlMs of %d is, after %d ms, fetched %d times", async (ttlMs, laterMs, count) => {
  using mock = listing(() => ({ tools: [tool("a")], ttlMs }));
  await using client = connect(mock.target, { live: true });
  await client.names();
  setSystemTime(Date.now() + laterMs);
  await client.names();
  await client.call("a");
  await client.call("a");
  expect(mock.sent("tools/list")).toHaveLength(count);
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
  expect((await client.source.list()).faults).toBeUndefined();
  await client.source.reload();
  expect(await client.names()).toHaveLength(MAX_PAGES);
  expect((await client.source.list()).faults[0].message).toStartWith(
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
