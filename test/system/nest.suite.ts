/** `toolpane/nest` in real Nest applications, compiled by tsc and run by Node. */
import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { runCli } from "../support/cli.ts";
import { installPackages } from "../support/frameworks.ts";
import { NEST_APP } from "../support/nest-app.ts";
import { createNodeProject, NODE, runNode } from "../support/node.ts";
import { ROOT } from "../support/project.ts";

setDefaultTimeout(180_000);

const NAMES = ["mail.send", "todo.add_item", "todo.find", "todo.last", "todo.slow", "visit.id_of"];

async function buildApp(folder, type, module) {
  const frameworks = await installPackages("frameworks");
  const compilerOptions = {
    ...{ module, target: "es2022", outDir: "dist", strict: true, skipLibCheck: true },
    ...{ experimentalDecorators: true, emitDecoratorMetadata: true },
    ...{ typeRoots: [join(frameworks, "@types")], types: ["node"] },
  };
  const manifest = { type, scripts: { start: "nest start", "start:prod": "node dist/main" } };
  const files = { ...NEST_APP, "package.json": manifest, "tsconfig.json": { compilerOptions, include: ["src"] } };
  const cwd = createNodeProject(files, await installPackages(folder));
  for (const name of ["class-validator", "class-transformer"])
    symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name), "junction");
  expect(await runNode([join(frameworks, "typescript/bin/tsc")], { cwd })).toMatchObject({ stdout: "", code: 0 });
  return cwd;
}

async function startApp(cwd, platform, options = {}) {
  const env = { ...process.env, PLATFORM: platform, OPTIONS: JSON.stringify(options) };
  const child = Bun.spawn([NODE, "dist/main.js"], { cwd, env, stderr: "pipe" });
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error(await child.stderr.text());
  return { ...JSON.parse(Buffer.from(value).toString()), child, [Symbol.dispose]: () => child.kill("SIGKILL") };
}

async function connect(transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(
    typeof transport === "string" ? new StreamableHTTPClientTransport(new URL(transport)) : transport,
  );
  return {
    client,
    names: async () => (await client.listTools()).tools.map(({ name }) => name).sort(),
    data: async (name, args = {}) => (await client.callTool({ name, arguments: args })).structuredContent,
    [Symbol.asyncDispose]: () => client.close(),
  };
}

/** A call is running and a stream is open when the application is told to close. */
async function expectCleanStop({ child }, { client }, base) {
  const watch = await fetch(`${base}/events`, { headers: { accept: "text/event-stream" } });
  expect(watch.headers.get("content-type")).toContain("text/event-stream");
  const result = await client.callTool({ name: "todo.slow" }, undefined, { onprogress: () => child.kill("SIGTERM") });
  expect(result.content).toEqual([{ type: "text", text: "finished" }]);
  expect(await child.exited).toBe(0);
  expect(await child.stderr.text()).toEndWith("stopping\n");
}

describe.each([
  ["Nest 12 as CommonJS", "frameworks", "commonjs", "nodenext"],
  ["Nest 12 as ESM", "frameworks", "module", "nodenext"],
  ["Nest 10 as CommonJS", "nest-10", "commonjs", "commonjs"],
])("%s", (_name, folder, type, module) => {
  let cwd;
  beforeAll(async () => {
    cwd = await buildApp(folder, type, module);
  });

  test.each(["express", "fastify"])(
    "serves its providers in its own %s server, and stops with it",
    async (platform) => {
      using app = await startApp(cwd, platform);
      const get = (path, headers) => fetch(app.url + path, { headers });
      await using mcp = await connect(`${app.url}/explorer/mcp`);
      expect(await mcp.names()).toEqual(NAMES);
      expect(await mcp.data("todo.add_item", { title: "Milk" })).toEqual({ count: 1, by: "ada" });
      expect(await mcp.client.callTool({ name: "todo.add_item", arguments: { title: "" } })).toMatchObject({
        isError: true,
      });
      expect(await mcp.client.callTool({ name: "todo.find" })).toMatchObject({ content: [{ text: "No such item" }] });
      expect(await mcp.data("todo.last")).toEqual({ n: 2 });
      expect(await mcp.data("mail.send", { to: "a" })).toEqual({ to: "a", todos: 1 });
      expect([await mcp.data("visit.id_of"), await mcp.data("visit.id_of")]).toEqual([{ id: 1 }, { id: 2 }]);

      expect(await (await get("/todos")).json()).toEqual(["Milk"]);
      expect(await (await get("/todos/mail")).json()).toEqual({ to: "rest", todos: 1 });
      expect(Object.values(await (await get("/todos/openai")).json()).sort()).toEqual(NAMES);
      expect(await (await get("/explorer/")).text()).toMatch(/^<!doctype html>/i);
      expect(await (await get("/explorer/other")).json()).toMatchObject({ statusCode: 404 });
      expect((await get("/explorer/tools", { "x-banned": "1" })).status).toBe(418);
      const headers = { authorization: "Bearer guest", "content-type": "application/json" };
      const refused = await fetch(`${app.url}/explorer/tools/todo.last/call`, { method: "POST", headers, body: "{}" });
      expect(refused.status).toBe(401);
      await expectCleanStop(app, mcp, `${app.url}/explorer`);
    },
  );

  test("serves on a port of its own", async () => {
    using app = await startApp(cwd, "express", { port: 0 });
    await using mcp = await connect(`${app.own}mcp`);
    expect(await mcp.names()).toEqual(NAMES);
    expect((await fetch(`${app.url}/explorer/tools`)).status).toBe(404);
    await expectCleanStop(app, mcp, app.own.slice(0, -1));
  });

  test("serves on stdio", async () => {
    const env = { ...process.env, PLATFORM: "none", OPTIONS: '{"transport":"stdio"}' };
    await using mcp = await connect(new StdioClientTransport({ command: NODE, args: ["dist/main.js"], cwd, env }));
    expect(await mcp.data("todo.add_item", { title: "Tea" })).toEqual({ count: 1 });
  });

  test.each([[{}], [{ port: 8000 }]])("is a source for the command, with %j", async (options) => {
    const args = ["call", "-e", `OPTIONS=${JSON.stringify(options)}`, ".", "todo.add_item", "title=Tea"];
    const { stdout, stderr } = await runCli(args, { cwd });
    expect(JSON.parse(stdout || JSON.stringify(stderr))).toEqual({ count: 1, by: "ada" });
  });
});
