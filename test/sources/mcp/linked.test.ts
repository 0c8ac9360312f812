import { expect, test } from "bun:test";
import { InMemoryTransport } from "@modelcontextprotocol/sdk/inMemory.js";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { textOf } from "../../../src/core/result.ts";
import { openLinked } from "../../../src/sources/mcp/linked.ts";
import { failureOf, useSource } from "../../support/mcp-client.ts";
import { createModernServer } from "../../support/mcp-modern.ts";

const link = (server) => useSource(openLinked(server, "server.ts"));

function createOld() {
  const server = new McpServer({ name: "old", version: "1" });
  server.registerTool("add", { inputSchema: { a: z.number(), b: z.number() } }, ({ a, b }) => ({
    content: [{ type: "text", text: `${a + b}` }],
  }));
  return server;
}

function createLowLevel(call) {
  const server = new Server({ name: "low", version: "1" }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: [{ name: "run", inputSchema: { type: "object" } }],
  }));
  server.setRequestHandler(CallToolRequestSchema, call);
  return server;
}

test.each([
  ["a 1.x McpServer", createOld],
  ["a 1.x Server", () => createOld().server],
  ["a 2.x McpServer", () => createModernServer()],
  ["a 2.x Server", () => createModernServer().server],
  ["a factory", () => createOld],
  ["an async factory", () => async () => createModernServer()],
])("%s is called, also after a reload", async (_name, create) => {
  await using client = link(create());
  expect(textOf(await client.call("add", { a: 1, b: 2 }))).toBe("3");
  await client.source.reload();
  expect(textOf(await client.call("add", { a: 2, b: 2 }))).toBe("4");
  expect(client.source.info).toMatchObject({ label: "server.ts", server: { transport: "memory" } });
});

test("a linked server asks for input and announces new tools", async () => {
  await using client = link(createModernServer());
  const elicit = async () => ({ action: "accept", content: { name: "you" } });
  expect(textOf(await client.call("greet", {}, { elicit }))).toBe("Hello, you");
  const changed = new Promise((resolve) => client.source.onChange(resolve));
  await client.call("grow");
  await changed;
  expect(await client.names()).toContain("extra");
});

test("large integers pass, and a result with a cycle fails its call and does not hang", async () => {
  await using client = link(
    createLowLevel(({ params: { arguments: args } }) => {
      if (args.cycle) args.cycle = args;
      return { content: [], structuredContent: args };
    }),
  );
  expect((await client.call("run", { id: 2n ** 60n })).structuredContent).toEqual({ id: 2n ** 60n });
  expect(textOf(await client.call("run", { cycle: true }))).toContain("The result is not JSON");
});

test("what cannot be linked says why", async () => {
  const connected = createOld();
  await connected.connect(InMemoryTransport.createLinkedPair()[0]);
  const cases = [
    [connected, "it is connected already."],
    [() => ({}), "it gave no McpServer or Server."],
    [() => Promise.reject(new Error("no database")), "no database"],
  ];
  for (const [server, reason] of cases) {
    await using client = link(server);
    expect((await failureOf(client.names())).message).toStartWith(`Cannot link to the server of server.ts: ${reason}`);
  }
});
