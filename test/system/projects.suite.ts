/** A small project in each style, on the real framework, used from its root with no source named. */
import { describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, startServe } from "../support/cli.ts";
import { withFrameworks } from "../support/frameworks.ts";
import { takePort } from "../support/programs.ts";
import { until } from "../support/wait.ts";

const createProject = await withFrameworks();

const TOOL = `"shout", { description: "Capitals.", inputSchema: z.object({ text: z.string() }) },
  ({ text }) => ({ content: [{ type: "text", text: text.toUpperCase() }] })`;

const factory = (from) => `import { McpServer } from "${from}"; import { z } from "zod";
  export function createServer() { const server = new McpServer({ name: "s", version: "1" }); server.registerTool(${TOOL}); return server; }`;
const SDK_1 = { "src/factory.ts": factory("@modelcontextprotocol/sdk/server/mcp.js") };
const SDK_2 = { "src/factory.ts": factory("@modelcontextprotocol/server") };
const FACTORY = 'import { createServer } from "./factory.js";';
const STREAMABLE =
  'import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";';
const ANSWER = `const transport = new StreamableHTTPServerTransport({}); await createServer().connect(transport);
  await transport.handleRequest(request, response, request.body);`;

const FASTMCP = `import { FastMCP } from "fastmcp"; import { z } from "zod";
  export const server = new FastMCP({ name: "s", version: "1.0.0" });
  server.addTool({ name: "shout", description: "Capitals.", parameters: z.object({ text: z.string() }), execute: async ({ text }) => text.toUpperCase() });`;

const TMCP = `import { McpServer } from "tmcp"; import { ValibotJsonSchemaAdapter } from "@tmcp/adapter-valibot"; import * as v from "valibot";
  const server = new McpServer({ name: "s", version: "1", description: "d" }, { adapter: new ValibotJsonSchemaAdapter(), capabilities: { tools: {} } });
  server.tool({ name: "shout", description: "Capitals.", schema: v.object({ text: v.string() }) }, ({ text }) => ({ content: [{ type: "text", text: text.toUpperCase() }] }));`;

const HONO = `${FACTORY} import { Hono } from "hono"; import { StreamableHTTPTransport } from "@hono/mcp";
  const app = new Hono().basePath("/v1");
  app.all("/mcp", async (context) => { const transport = new StreamableHTTPTransport(); await createServer().connect(transport); return transport.handleRequest(context); });`;

const BUILT = { "package.json": { type: "module", bin: { s: "dist/index.js" }, scripts: { dev: "tsc --watch" } } };
const NEST = {
  "package.json": { scripts: { start: "nest start", "start:prod": "node dist/main" } },
  "tsconfig.json": { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true, outDir: "dist" } },
};

const STYLES = {
  "SDK 1.x on stdio": {
    ...BUILT,
    ...SDK_1,
    "src/index.ts": `#!/usr/bin/env node\n${FACTORY} import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
      async function main() { await new Promise((resolve) => setTimeout(resolve, 20)); await createServer().connect(new StdioServerTransport()); }
      main().catch(() => process.exit(1));`,
  },
  "SDK 2.x on stdio": {
    ...BUILT,
    ...SDK_2,
    "src/index.ts": `${FACTORY} import { serveStdio } from "@modelcontextprotocol/server/stdio"; export { createServer }; if (import.meta.main) serveStdio(createServer);`,
  },
  "fastmcp on stdio": { ...BUILT, "src/index.ts": `${FASTMCP} server.start({ transportType: "stdio" });` },
  "fastmcp on HTTP": {
    ...BUILT,
    "src/index.ts": `${FASTMCP} server.start({ transportType: "httpStream", httpStream: { port: PORT, endpoint: "/stream" } });`,
  },
  "tmcp on stdio": {
    ...BUILT,
    "src/index.ts": `${TMCP} import { StdioTransport } from "@tmcp/transport-stdio"; new StdioTransport(server).listen();`,
  },
  "tmcp on Bun.serve": {
    ...BUILT,
    "src/index.ts": `${TMCP} import { HttpTransport } from "@tmcp/transport-http"; const transport = new HttpTransport(server, { path: "/mcp" });
      Bun.serve({ port: PORT, fetch: async (request) => (await transport.respond(request)) ?? new Response(null, { status: 404 }) });`,
  },
  "Mastra on stdio": {
    "package.json": { type: "module", scripts: { dev: "mastra dev" } },
    "src/mastra/stdio.ts": `import { MCPServer } from "@mastra/mcp"; import { createTool } from "@mastra/core/tools"; import { z } from "zod";
      const tool = createTool({ id: "shout", description: "Capitals.", inputSchema: z.object({ text: z.string() }), execute: async ({ text }) => text.toUpperCase() });
      new MCPServer({ name: "s", version: "1", tools: { [tool.id]: tool } }).startStdio();`,
  },
  Express: {
    "package.json": { type: "module", scripts: { start: "tsx src/http.ts" } },
    ...SDK_1,
    "src/http.ts": `${FACTORY} ${STREAMABLE} import express from "express";
      const router = express.Router().post("/mcp", async (request, response) => { ${ANSWER} });
      export const app = express().use(express.json()).use("/agents", router);
      app.listen(PORT, (error) => { if (error) throw error; });`,
  },
  "an Express app that is only exported": {
    "package.json": { type: "module" },
    ...SDK_1,
    "src/app.ts": `${FACTORY} ${STREAMABLE} import express from "express";
      export default express().use(express.json()).post("/mcp", async (request, response) => { ${ANSWER} });`,
  },
  "Hono on Node's server": {
    ...BUILT,
    ...SDK_1,
    "src/index.ts": `${HONO} import { serve } from "@hono/node-server"; serve({ fetch: app.fetch, port: PORT });`,
  },
  "Hono, exported": {
    "package.json": { type: "module" },
    "wrangler.toml": 'main = "src/edge.ts"',
    ...SDK_1,
    "src/edge.ts": `${HONO} export default app;`,
  },
  Nest: {
    ...NEST,
    ...SDK_1,
    "src/options.ts": "export interface Options { loud: boolean }\nexport const OPTIONS = Symbol();",
    "src/main.ts": `import "reflect-metadata"; ${FACTORY} ${STREAMABLE} import { OPTIONS, Options } from "./options";
      import { All, Controller, Inject, Module, Req, Res } from "@nestjs/common"; import { NestFactory } from "@nestjs/core";
      @Controller("agent") class Agent {
        constructor(@Inject(OPTIONS) options: Options) {}
        @All() async answer(@Req() request, @Res() response) { ${ANSWER} }
      }
      @Module({ controllers: [Agent], providers: [{ provide: OPTIONS, useValue: {} }] }) class App {}
      NestFactory.create(App).then((app) => app.setGlobalPrefix("api").listen(PORT));`,
  },
  "Nest with mcp-nest": {
    ...NEST,
    "src/main.ts": `import "reflect-metadata"; import { Module } from "@nestjs/common"; import { NestFactory } from "@nestjs/core"; import { z } from "zod";
      import { Payload } from "@nestjs/microservices"; import { McpController, McpStrategy, StreamableHttpTransport, Tool } from "@rekog/mcp-nest";
      @McpController() class Loud {
        @Tool({ name: "shout", description: "Capitals.", parameters: z.object({ text: z.string() }) })
        run(@Payload() { text }) { return { content: [{ type: "text", text: text.toUpperCase() }] }; }
      }
      @Module({ controllers: [Loud] }) class App {}
      const strategy = new McpStrategy({ name: "s", version: "1", transports: [new StreamableHttpTransport()] });
      const app = await NestFactory.create(App);
      strategy.setHttpAdapter(app.getHttpAdapter());
      app.connectMicroservice({ strategy });
      await app.startAllMicroservices();
      await app.listen(PORT);`,
  },
  "a Next.js route": {
    "package.json": { scripts: { dev: "next dev" } },
    "app/api/orders/route.ts": 'throw new Error("not MCP"); export function POST() {}',
    "app/api/[transport]/route.ts": `import { createMcpHandler } from "mcp-handler"; import { z } from "zod";
      const handler = createMcpHandler((server) => { server.registerTool(${TOOL}); });
      export { handler as GET, handler as POST };`,
  },
  "a function of (request, response)": {
    "package.json": { type: "module" },
    ...SDK_1,
    "api/mcp.ts": `import { createServer } from "../src/factory.js"; ${STREAMABLE} export default async function handler(request, response) { ${ANSWER} }`,
  },
  "TypeScript that only Node runs, through tsx": {
    ...BUILT,
    ...SDK_1,
    "src/index.ts": `${FACTORY} import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
      if (process.versions.bun) throw new Error("This needs V8.");
      await createServer().connect(new StdioServerTransport());`,
  },
  "mcp-framework, with a stale build": {
    "package.json": { type: "module", bin: "dist/index.js", dependencies: { "mcp-framework": "*" } },
    "dist/tools/Old.js": "export default class {}",
    "src/index.ts": 'import { MCPServer } from "mcp-framework"; new MCPServer().start();',
    "src/tools/Shout.ts": `import { MCPTool } from "mcp-framework"; import { z } from "zod";
      export default class extends MCPTool {
        name = "shout"; description = "Capitals."; schema = z.object({ text: z.string().describe("Text") });
        async execute({ text }) { return text.toUpperCase(); }
      }`,
  },
  xmcp: {
    "package.json": { scripts: { dev: "xmcp dev", start: "node dist/http.js" }, dependencies: { xmcp: "*" } },
    "src/tools/shout.ts": `import { z } from "zod"; export const schema = { text: z.string() };
      export const metadata = { name: "shout", description: "Capitals." };
      export default ({ text }) => text.toUpperCase();`,
  },
  "a library of LangChain tools": {
    "package.json": { type: "module", main: "dist/index.js" },
    "src/index.ts": 'export * from "./shout.js";',
    "src/shout.ts": `import { tool } from "@langchain/core/tools"; import { z } from "zod";
      export const loud = tool(({ text }) => text.toUpperCase(), { name: "shout", description: "Capitals.", schema: z.object({ text: z.string() }) });`,
  },
};

describe.each(Object.entries(STYLES))("%s", (_style, files) => {
  test("check passes, and the explorer calls it and shows a save, while the user's own copy has the port", async () => {
    using taken = takePort();
    const withPort = ([name, text]) => [name, typeof text === "string" ? text.replace(/\bPORT\b/, taken.port) : text];
    const cwd = createProject(Object.fromEntries(Object.entries(files).map(withPort)));
    const checked = await runCli(["check"], { cwd });
    expect(checked).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Using /m) });
    expect(JSON.parse(checked.stdout).tools).toBe(1);

    await using server = await startServe(["--watch", "--allow-execute"], { cwd });
    const read = async (route, init) => (await fetch(server.url + route, init)).json();
    expect((await read("/tools/shout")).inputSchema.required).toEqual(["text"]);
    expect((await read("/tools/shout/call", { method: "POST", body: '{"text":"a"}' })).content[0].text).toMatch(
      /^"?A"?$/,
    );

    const file = join(
      cwd,
      Object.keys(files).find((name) => String(files[name]).includes("Capitals.")),
    );
    writeFileSync(file, readFileSync(file, "utf8").replace("Capitals.", "Louder."));
    await until(async () => (await read("/tools/shout")).description === "Louder.");
    expect(taken.requests).toEqual([]);
  });
});
