import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { textOf } from "../../../src/core/result.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { TRANSPORTS } from "../../support/mcp-mock.ts";
import { startModernHttp } from "../../support/mcp-modern.ts";
import { FILESYSTEM, MODERN, startEverything } from "../../support/mcp-servers.ts";
import { createProject } from "../../support/project.ts";
import { until } from "../../support/wait.ts";

describe.each(TRANSPORTS)("server-everything over %s", (transport) => {
  let server;
  let client;
  beforeAll(async () => {
    server = await startEverything(transport);
    client = connect(server.target, { live: true });
  });
  afterAll(async () => {
    await client.source.close();
    await server[Symbol.asyncDispose]();
  });

  test("lists, calls and says who it is", async () => {
    expect(await client.names()).toEqual(expect.arrayContaining(["echo", "get-sum", "get-tiny-image"]));
    expect(textOf(await client.call("get-sum", { a: 2, b: 3 }))).toBe("The sum of 2 and 3 is 5.");
    expect((await client.call("get-tiny-image")).content.map(({ type }) => type)).toContain("image");
    expect(client.source.info).toMatchObject({
      remote: true,
      server: { name: "mcp-servers/everything", protocol: "2025-11-25", transport },
      offers: { resources: true, prompts: true },
    });
  });

  test("reports progress and the call's own messages", async () => {
    const events = [];
    await client.call(
      "trigger-long-running-operation",
      { duration: 0.02, steps: 2 },
      { wire: true, onEvent: (event) => events.push(event) },
    );
    expect(events.filter(({ type }) => type === "progress")).toEqual([
      { type: "progress", progress: 1, total: 2 },
      { type: "progress", progress: 2, total: 2 },
    ]);
    const wire = events.filter(({ type }) => type === "wire");
    expect(wire.map(({ direction, message }) => `${direction} ${message.method ?? "result"}`)).toEqual([
      "sent tools/call",
      "received notifications/progress",
      "received notifications/progress",
      "received result",
    ]);
  });

  test("puts its question to the caller", async () => {
    const asked = [];
    const elicit = async (request) => {
      asked.push(request);
      return { action: "accept", content: { name: "Test Name" } };
    };
    expect(textOf(await client.call("trigger-elicitation-request", {}, { elicit }))).toContain("Test Name");
    expect(asked).toMatchObject([{ mode: "form", requestedSchema: { required: ["name"] } }]);
    expect(textOf(await client.call("trigger-elicitation-request"))).toContain("cancelled");
  });

  test("gives resources and prompts", async () => {
    const { request } = client.source;
    const [{ uri }] = (await request("resources/list", {})).resources;
    expect((await request("resources/read", { uri })).contents[0].uri).toBe(uri);
    expect((await request("resources/templates/list", {})).resourceTemplates[0].uriTemplate).toContain("{");
    expect((await request("prompts/list", {})).prompts.map(({ name }) => name)).toContain("args-prompt");
    const prompt = await request("prompts/get", { name: "args-prompt", arguments: { city: "Oslo" } });
    expect(prompt.messages[0].content.text).toContain("Oslo");
    expect(await failureOf(request("prompts/get", { name: "none" }))).toMatchObject({
      code: "failed",
      message: expect.stringContaining("-32602"),
    });
  });
});

test("server-filesystem reads a file, and its refusal is the tool's failure", async () => {
  const dir = realpathSync(createProject({ "open/a.txt": "héllo", "b.txt": "" }));
  await using client = connect({ command: [...FILESYSTEM, join(dir, "open")] });
  expect(await client.call("read_text_file", { path: join(dir, "open/a.txt") })).toMatchObject({
    structuredContent: { content: "héllo" },
    isError: false,
  });
  expect((await client.call("read_text_file", { path: join(dir, "b.txt") })).isError).toBe(true);
});

describe.each([
  ["stdio", undefined],
  ["http", undefined],
  ["stdio", "2025-06-18"],
])("a 2.x server over %s, pinned to %s", (transport, protocol) => {
  let server;
  let client;
  beforeAll(() => {
    server = transport === "http" ? startModernHttp() : undefined;
    client = connect(server?.target ?? { command: MODERN }, { live: true, protocol });
  });
  afterAll(async () => {
    await client.source.close();
    server?.[Symbol.dispose]();
  });

  test("gives the same results in both eras", async () => {
    const result = await client.call("add", { a: 1, b: 2 });
    expect(result).toEqual({
      content: [{ type: "text", text: "3" }],
      isError: false,
      _meta: { _trace_id: expect.any(String) },
    });
    expect(client.source.info.server).toEqual({
      name: "modern",
      version: "2.0.0",
      protocol: protocol ?? "2026-07-28",
      transport,
      instructions: "Be kind.",
    });
    expect((await client.source.request("resources/read", { uri: "note://one" })).contents[0].text).toBe("A note");
    const prompt = await client.source.request("prompts/get", { name: "ask", arguments: { topic: "tides" } });
    expect(prompt.messages[0].content.text).toBe("tides");
  });

  test("gets the trace", async () => {
    const trace = "0af7651916cd43dd8448eb211c80319c";
    const result = await client.call("trace", {}, { traceparent: `00-${trace}-b7ad6b7169203331-01` });
    expect(textOf(result)).toMatch(new RegExp(`^00-${trace}-[0-9a-f]{16}-01$`));
  });

  test("sends progress and logs", async () => {
    const events = [];
    await client.call("work", {}, { onEvent: (event) => events.push(event) });
    expect(events).toEqual([
      { type: "progress", progress: 1, total: 2 },
      { type: "log", level: "info", data: "halfway" },
    ]);
  });

  test("asks for input", async () => {
    const elicit = async ({ message }) => ({ action: "accept", content: { name: `you (${message})` } });
    expect(textOf(await client.call("greet", {}, { elicit }))).toBe("Hello, you (Who?)");
    expect(textOf(await client.call("greet"))).toBe("Hello, nobody");
  });

  test("hears of a cancellation", async () => {
    const controller = new AbortController();
    const error = await failureOf(
      client.call("wait", {}, { signal: controller.signal, onEvent: () => controller.abort() }),
    );
    expect(error.code).toBe("cancelled");
    await until(async () => textOf(await client.call("was-cancelled")) === "true");
  });

  test("announces a new tool, and the others stay the same objects", async () => {
    const before = await client.source.list();
    const changed = new Promise((resolve) => client.source.onChange(resolve));
    await client.call("grow");
    expect(await changed).toBeUndefined();
    const after = await client.source.list();
    expect(after.tools.at(-1).definition.name).toBe("extra");
    expect(after.tools[0]).toBe(before.tools[0]);
    expect(await client.source.list()).toBe(after);
  });
});

test("modern HTTP mirrors marked arguments and the tool's name into headers, which the SDK checks", async () => {
  using server = startModernHttp({ legacy: "reject" });
  await using client = connect(server.target);
  expect(textOf(await client.call("where", { zone: "eu" }))).toBe("eu");
  expect(server.requests.at(-1).headers).toMatchObject({ "mcp-param-zone": "eu", "mcp-name": "where" });
  for (const zone of ["", " padded ", "two\nlines", "=?base64?eA==?=", "日本"]) {
    expect(textOf(await client.call("where", { zone }))).toBe(zone);
  }
  expect(server.requests.slice(0, 3).map(({ headers }) => headers["mcp-method"])).toEqual([
    "server/discover",
    "tools/list",
    "tools/call",
  ]);
});

test.each(["serve", "reject"])(
  "a 2.x server that is slow to start still gets 2026-07-28 (legacy: %s)",
  async (LEGACY) => {
    await using client = connect({ command: MODERN }, { env: { BOOT_MS: "600", LEGACY } });
    expect(textOf(await client.call("add", { a: 1, b: 1 }))).toBe("2");
    expect(client.source.info.server.protocol).toBe("2026-07-28");
  },
);

test("a pinned version that the server does not speak names those it does", async () => {
  using server = startModernHttp({ legacy: "reject" });
  await using client = connect(server.target, { protocol: "2025-11-25" });
  expect((await failureOf(client.names())).message).toContain("It speaks 2026-07-28.");
});
