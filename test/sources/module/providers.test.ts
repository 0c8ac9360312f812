import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { pickTools } from "../../../src/sources/module/exports.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { runCli } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";

const IDENTITY = { id: "tools", inFolder: false };
const RUN = 'require("node:fs").writeFileSync("RAN", "")';
const SDK = 'import { McpServer } from "@modelcontextprotocol/server";';

async function pick(code) {
  const path = join(createProject({ "tools.ts": code }), "tools.ts");
  return pickTools({ ...(await import(path)) }, { ...IDENTITY, path, seen: new Set() });
}

async function run(files, ...args) {
  const cwd = createProject(files, { packages: true });
  const result = await runCli(args, { cwd });
  const names = args[0] === "list" && result.code === 0 ? JSON.parse(result.stdout).map(({ name }) => name) : undefined;
  return { ...result, names, ran: existsSync(join(cwd, "RAN")) };
}

describe("a default function", () => {
  test.each([
    "async function seed() { await db.insert(rows); }",
    "function () { if (done) return; rows.map((row) => { return [row]; }); }",
    "function () { const api = { list() { return []; } }; function inner() { return []; } use(api, inner); }",
    // biome-ignore lint/suspicious/noTemplateCurlyInString: it is source text
    'async function () { const n = await db.drop(/[}"]return \\//); return `Dropped ${n.map((one) => `${one} }`)}`; }',
    'function () { try { drop(); return "ok"; } catch (error) { return "failed: " + error; } }',
    '() => ({ content: [{ type: "text", text: drop() }] })',
    "function () { return { structuredContent: drop() }; }",
    'function () { return drop() ? "yes" : "no"; }',
    "function () { drop(); return { ok: true, count: 3 }; }",
    "() => JSON.stringify(drop())",
    "() => Response.json(drop())",
    "() => console.log(drop())",
    'function register(server /* mcp */) { server.tool("a", () => { return answer(); }); }',
    'function register(server) { server.tool("mcp"); return server; }',
    "(req, res) => mcp.handleRequest(req, res)",
    "async request => mcp.fetch(request)",
    "function app(req, res, next) { app.handle(req, res, next); }",
  ])("is not called: %s", async (code) => {
    expect(await pick(`export default ${code}`)).toBeUndefined();
  });

  test.each([
    "() => []",
    "async () => load()",
    "function () { if (off) return; for (const one of all) { if (one) { return one.tools; } } }",
    'function () { switch (mode) { case "a": return tools; default: return "none"; } }',
    '() => "a b".split(" ").map(toTool)',
    '() => ("a" + mode === "ab" ? tools : [])',
    "() => ({ content: contentTool, other })",
    '() => ({ name: "a", description: "A" })',
    "function () { const half = total / 2; return slice(half / 2); }",
    "(() => []).bind(null)",
    "{ tools() { return list; } }.tools",
    "(options) => createMcp(options)",
    "function createServer(options) { return make(options); }",
  ])("is a provider: %s", async (code) => {
    expect(await pick(`export default ${code}`)).toBeFunction();
  });

  test.each([
    'export const schema = { type: "object" }; export default () => load();',
    'export const metadata = { name: "mine", description: "Mine" }; export default () => [a, b];',
    'export const metadata = { name: "mine" }; export default () => loadTools();',
    'export const schema = { type: "object" }; export default (options) => new McpServer(options);',
  ])("is a provider in spite of what is beside it: %s", async (code) => {
    expect(await pick(code)).toBeFunction();
  });

  test("that takes arguments is not called in a file that has nothing to do with MCP", async () => {
    const result = await run({ "drop.ts": `export default (table) => ${RUN};` }, "list", "drop.ts");
    expect(result).toMatchObject({ code: 44, ran: false });
  });

  test("is a factory when its server is made in another file", async () => {
    const files = {
      "make.ts": `${SDK} export function make() {
        const made = new McpServer({ name: "s", version: "1" });
        made.registerTool("hi", {}, () => ({ content: [] }));
        return made;
      }`,
      "tools.ts": 'import { make } from "./make.ts"; export default (options) => make(options);',
    };
    expect((await run(files, "list", "tools.ts")).names).toEqual(["hi"]);
  });

  test.each([
    ["", {}],
    ["export const configSchema = z.object({ unit: z.string().default('m') });", { unit: "m" }],
    ["export const configSchema = z.object({ key: z.string(), unit: z.string().default('m') });", { unit: "m" }],
  ])("gets Smithery's config: %s", async (line, config) => {
    const code = `${SDK} import * as z from "zod"; ${line}
      export default function ({ config }) {
        const server = new McpServer({ name: "s", version: "1" });
        server.registerTool("show", {}, () => ({ content: [{ type: "text", text: JSON.stringify(config) }] }));
        return server.server;
      }`;
    expect(JSON.parse((await run({ "tools.ts": code }, "call", "tools.ts", "show")).stdout)).toEqual(config);
  });
});

describe("a handler with xmcp's exports beside it", () => {
  test.each([
    'export const metadata = { name: "reset", description: "Reset." };',
    "export const schema = {};",
    'export const schema = {}, metadata = { name: "reset", annotations: { destructiveHint: true } };',
  ])("is a tool that only a call runs: %s", async (line) => {
    const files = { "reset.ts": `${line} export default async () => ${RUN};` };
    expect(await run(files, "list", "reset.ts")).toMatchObject({ names: ["reset"], ran: false });
    expect(await run(files, "call", "reset.ts", "reset", "--yes")).toMatchObject({ code: 0, ran: true });
  });

  test("a page's metadata makes no tool", async () => {
    expect(await pick('export const metadata = { title: "Home" }; export default () => "<p>";')).toBeUndefined();
  });
});

describe("a tool of an unknown framework", () => {
  const schema = z.object({ text: z.string().trim() });
  const about = { name: "shout", description: "Capitals." };
  const open = (exports) => drive(fromTools(pickTools(exports, { ...IDENTITY, path: "/tools.ts", seen: new Set() })));
  const execute = ({ text }) => text.toUpperCase();

  test.each([
    ["schema", { ...about, schema, execute }],
    ["input", { ...about, input: schema, execute }],
    ["args", { ...about, args: schema.shape, execute }],
    ["a wrapper", { type: "function", function: { ...about, parameters: schema }, execute }],
  ])("loads with its schema under %s", async (_key, tool) => {
    for (const exports of [{ tool }, { default: [tool] }, { default: { tool } }]) {
      const tools = open(exports);
      expect(await tools.definition("shout")).toMatchObject({ ...about, inputSchema: { required: ["text"] } });
      expect(await tools.text("shout", { text: " a " })).toBe("A");
    }
  });

  test.each([
    [{ ...about, input_schema: z.toJSONSchema(schema) }],
    [{ type: "function", function: { ...about, parameters: z.toJSONSchema(schema) } }],
  ])("that is a definition alone is listed with its schema (%#)", async (tool) => {
    expect((await open({ tool }).definition("shout")).inputSchema.required).toEqual(["text"]);
  });

  class Wrapped {
    get metadata() {
      return { ...about, parameters: schema };
    }
    call() {}
  }

  test.each([
    ['has "handler"', { ...about, schema, handler: execute }],
    ['has "run"', { ...about, run: execute }],
    ['has "invoke"', { name: "shout", input: schema, invoke: execute }],
    ['has "call"', new Wrapped()],
    ["is a function", Object.assign(() => [], { __action: { ...about, inputSchema: schema } })],
    ['"args" is not JSON Schema', { ...about, args: [{ name: "text", type: "string" }], execute }],
    ['"params" is not JSON Schema', { ...about, params: { text: "string" }, execute }],
  ])("is a fault that says: %s", async (reason, tool) => {
    for (const exports of [{ tool }, { default: tool }, { default: [tool] }]) {
      const tools = open(exports);
      expect(await tools.names()).toEqual([]);
      const messages = (await tools.faults()).map(({ message }) => message);
      expect(messages).toEqual([expect.stringMatching(new RegExp(`"shout" is left out: .*${reason}`))]);
    }
  });

  test("fails check", async () => {
    const code = 'export const shout = { name: "shout", description: "Capitals.", func() {} };';
    const { code: exitCode, stdout } = await run({ "tools.ts": code }, "check", "tools.ts");
    expect([exitCode, stdout]).toEqual([1, expect.stringContaining("in place of execute")]);
  });

  test("helpers, configs, prompts and a tool's own state raise no alarm", async () => {
    const tools = open({
      shout: { ...about, args: ["-l"], params: { key: "k" }, execute: () => "A" },
      manifest: { name: "app", description: "An app.", version: "1" },
      table: { name: "users", schema },
      job: { name: "nightly", run() {} },
      client: { call() {}, schema },
      prompt: { name: "hello", description: "Greets.", arguments: [], handler() {} },
      resource: { name: "log", description: "The log.", uri: "file:///log", handler() {} },
      schema,
      settings: { port: 80, plugin: { name: "cache", description: "Caches.", schema } },
      helper() {},
    });
    expect([await tools.names(), await tools.faults()]).toEqual([["shout"], []]);
  });
});
