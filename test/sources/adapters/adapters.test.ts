import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { McpServer as OldMcpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { McpServer } from "@modelcontextprotocol/server";
import { jsonSchema, tool } from "ai";
import * as z from "zod";
import { logSettings } from "../../../src/core/log.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { runCli } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";

const { level } = logSettings;
beforeAll(() => Object.assign(logSettings, { level: "silent" }));
afterAll(() => Object.assign(logSettings, { level }));

describe("the AI SDK", () => {
  const tools = drive(
    fromTools({
      weather: tool({
        description: "The weather",
        inputSchema: z.object({ city: z.string().default("Oslo") }),
        inputExamples: [{ input: { city: "Rome" } }],
        execute: ({ city }, { abortSignal, toolCallId, messages }) => ({
          city,
          aborted: abortSignal.aborted,
          toolCallId,
          messages,
        }),
      }),
      remove: tool({ inputSchema: jsonSchema({ type: "object" }), needsApproval: () => false, execute: () => "gone" }),
      load: tool({
        inputSchema: z.object({}),
        async *execute() {
          yield { state: "loading", share: 0 };
          yield { state: "done" };
        },
      }),
      old: { parameters: z.object({ a: z.string() }), execute: ({ a }) => a },
    }),
  );

  test("a tool gets its key as its name, and the options that it expects", async () => {
    const { structuredContent, _meta } = await tools.call("weather");
    expect(structuredContent).toEqual({ city: "Oslo", aborted: false, toolCallId: _meta._trace_id, messages: [] });
    expect((await tools.definition("weather")).examples).toEqual([{ input: { city: "Rome" } }]);
    expect((await tools.definition("old")).inputSchema.required).toEqual(["a"]);
  });

  test("needsApproval is kept", async () => {
    await expect(tools.call("remove")).rejects.toMatchObject({ code: "approval_refused" });
  });

  test("an execute that yields shows each value, and the last is the result", async () => {
    const chunks = [];
    expect(await tools.data("load", {}, { onEvent: ({ chunk }) => chunks.push(chunk.state) })).toEqual({
      state: "done",
    });
    expect(chunks).toEqual(["loading", "done"]);
  });
});

describe.each([
  ["1.x", OldMcpServer, { a: z.number() }],
  ["2.x", McpServer, z.object({ a: z.number() })],
])("a server of the %s SDK", (_line, Server, inputSchema) => {
  function createServer() {
    const server = new Server({ name: "numbers", version: "1" });
    server.registerTool("double", { inputSchema }, ({ a }) => ({ content: [{ type: "text", text: String(2 * a) }] }));
    server.registerPrompt("hello", {}, () => ({ messages: [] }));
    return server;
  }

  test.each([
    ["itself", createServer],
    ["as its low-level server", () => createServer().server],
    ["from a factory with a parameter", () => (_context) => createServer()],
    ["from a factory that also returns a cleanup", () => () => ({ server: createServer(), cleanup() {} })],
    ["beside other tools", () => [createServer(), { name: "other" }]],
  ])("is linked %s", async (_how, make) => {
    await using tools = drive(fromTools(make()));
    expect(await tools.text("double", { a: 2 })).toBe("4");
    expect((await tools.source.list()).faults ?? []).toEqual([]);
    expect((await tools.source.request("prompts/list", {})).prompts).toMatchObject([{ name: "hello" }]);
  });

  test("a factory runs once, and a tool that is added later is announced", async () => {
    const made = [];
    await using tools = drive(fromTools(async () => made[made.push(createServer()) - 1]));
    await tools.names();
    const changed = new Promise((resolve) => tools.source.onChange(resolve));
    made[0].registerTool("later", {}, () => ({ content: [] }));
    await changed;
    expect(await tools.names()).toEqual(["double", "later"]);
    expect(made).toHaveLength(1);
  });
});

test.each([["export const server = create();"], ["export { create as createServer };"]])(
  "a module's server is found among its exports: %s",
  async (line) => {
    const code = `import { McpServer } from "@modelcontextprotocol/server";
      function create() {
        const server = new McpServer({ name: "s", version: "1" });
        server.registerTool("hi", {}, () => ({ content: [{ type: "text", text: "hello" }] }));
        return server;
      }
      ${line}`;
    const cwd = createProject({ "server.ts": code }, { packages: true });
    const flags = line.includes("as") ? ["--sandbox"] : [];
    expect(await runCli(["call", ...flags, "server.ts", "hi"], { cwd })).toEqual({
      stdout: "hello",
      stderr: "",
      code: 0,
    });
  },
);

/** apcore is not a package that we can install, so these have only its documented shapes. */
describe("apcore", () => {
  const schema = { type: "object", properties: {} };
  const createModule = (moduleId, fields) => ({
    ...{ moduleId, description: moduleId, inputSchema: schema, outputSchema: schema },
    ...{ version: "1.0.0", documentation: null, tags: null, annotations: null, metadata: null, examples: null },
    async execute(_inputs, context) {
      return { id: this.moduleId, chain: context?.callChain };
    },
    ...fields,
  });
  const createRegistry = (modules) => ({
    list: () => modules.map(({ moduleId }) => moduleId),
    get: (id) => modules.find(({ moduleId }) => moduleId === id) ?? null,
    getDefinition(id) {
      const { execute: _execute, ...fields } = this.get(id);
      return { ...fields, name: null };
    },
  });
  const failing = (error) =>
    drive(fromTools({ registry: createRegistry([createModule("a")]), call: async () => Promise.reject(error) }));
  const moduleError = (code, fields) => Object.assign(new Error("its own words"), { code, details: {} }, fields);

  test("a module's annotations, examples and guidance are mapped", async () => {
    const module = createModule("mail.send", {
      annotations: { readonly: false, destructive: true, requiresApproval: true, streaming: true, cacheTtl: 0 },
      examples: [{ title: "One", inputs: { to: "a" }, output: {} }],
      metadata: { "x-when-to-use": "For mail" },
    });
    expect(await drive(fromTools([module])).definition("mail.send")).toStrictEqual({
      name: "mail.send",
      description: "mail.send\n\nWhen to use: For mail",
      inputSchema: schema,
      outputSchema: schema,
      annotations: {
        readOnlyHint: false,
        destructiveHint: true,
        idempotentHint: false,
        openWorldHint: true,
        requiresApproval: true,
      },
      examples: [{ title: "One", input: { to: "a" }, output: {} }],
      _meta: { streaming: true },
      version: "1.0.0",
      metadata: { "x-when-to-use": "For mail" },
    });
  });

  test("a registry is read on every request, and its modules get a context", async () => {
    const modules = [createModule("a")];
    const tools = drive(fromTools(createRegistry(modules)));
    expect(tools.source.list()).toBe(tools.source.list());
    modules.push(createModule("b", { execute: () => 5 }));
    modules.push(createModule("c", { execute: (_inputs, { executor }) => executor.call("a") }));
    expect(await tools.data("b")).toEqual({ result: 5 });
    expect(await tools.data("c")).toEqual({ id: "a", chain: ["a"] });
  });

  test("a client's calls and streams go through its executor, with no context of ours", async () => {
    const executor = {
      registry: createRegistry([createModule("a"), createModule("b", { stream() {} })]),
      call: async (...given) => ({ given }),
      async *stream(id) {
        yield { streamed: id };
      },
    };
    const tools = drive(fromTools({ executor, registry: createRegistry([]), call() {}, listModules() {} }));
    expect(await tools.data("a", { n: 1 })).toEqual({ given: ["a", { n: 1 }] });
    expect(await tools.data("b")).toEqual({ streamed: "b" });
  });

  test.each([
    [moduleError("ACL_DENIED", { suggestion: "hidden" }), "Access denied"],
    [moduleError("CIRCULAR_CALL"), "Internal error occurred"],
    [new Error("a path of the server"), "Internal error occurred"],
    [moduleError("EXECUTION_CANCELLED"), "Execution was cancelled"],
    [
      moduleError("SCHEMA_VALIDATION_ERROR", { details: { errors: [{ path: "/a", message: "is odd" }] } }),
      "Schema validation failed\n/a: is odd",
    ],
    [moduleError("MODULE_TIMEOUT", { retryable: true, aiGuidance: null }), 'its own words\n\n{"retryable":true}'],
  ])("an executor's error is put as apcore puts it (%#)", async (error, text) => {
    expect(await failing(error).call("a")).toMatchObject({ isError: true, content: [{ text }] });
  });

  test("an executor wins over the registry and modules that are exported beside it", async () => {
    const code = `export const add = { moduleId: "add", description: "d", execute: () => ({ by: "module" }) };
      export const registry = { list: () => ["add"], get: () => add, getDefinition: () => add };
      export const executor = { registry, call: async () => ({ by: "executor" }) };`;
    const { stdout } = await runCli(["call", "tools.ts", "add"], { cwd: createProject({ "tools.ts": code }) });
    expect(JSON.parse(stdout)).toEqual({ by: "executor" });
  });

  test("in a folder the path names a module, and its meta file describes it", async () => {
    const cwd = createProject({
      "extensions/mail/send.ts": 'export const send = { moduleId: "ignored", description: "old", execute() {} };',
      "extensions/mail/send_meta.yaml": "description: new\nannotations: { requires_approval: true }",
      "extensions/ping.ts": 'export default { moduleId: "ignored", description: "ping", execute() {} };',
    });
    expect(JSON.parse((await runCli(["list"], { cwd })).stdout)).toMatchObject([
      { name: "mail.send", description: "new", annotations: { requiresApproval: true } },
      { name: "ping" },
    ]);
  });
});

describe("bindings", () => {
  const cwd = createProject({
    "lib/math.ts": `export const add = ({ a, b }) => a + b;
      export const negateInputSchema = { type: "object", required: ["n"] };
      export const negate = ({ n }) => ({ n: -n });
      export class Counter { count = 10; next() { return { count: ++this.count }; } }`,
    "config/add.schema.yaml": "input_schema: { type: object, required: [a, b] }",
    "config/math.binding.yaml": `bindings:
  - module_id: add
    target: ../lib/math.ts:add
    schema_ref: add.schema.yaml
    annotations: { readonly: true, open_world: false }
  - { module_id: negate, target: "../lib/math:negate" }
  - module_id: next
    target: ../lib/math.ts:Counter.next
    input_schema: { type: object, properties: { id: { maximum: 9007199254740995 } } }
  - module_id: typo
    target: ../lib/math.ts:negat
  - { module_id: lost, target: "./gone.ts:f" }
  - { module_id: twice, target: "../lib/math.ts:add", auto_schema: true, schema_ref: add.schema.yaml }
  - target: ../lib/math.ts:add
`,
  });
  const run = (command, ...rest) => runCli([command, "config/math.binding.yaml", ...rest], { cwd });

  test("targets are relative to the file, and a bad binding costs only itself", async () => {
    const { stdout, stderr } = await run("list");
    expect(JSON.parse(stdout)).toMatchObject([
      { name: "add", annotations: { readOnlyHint: true, openWorldHint: false } },
      { name: "negate" },
      { name: "next" },
    ]);
    expect(stderr.trim().split("\n")).toEqual([
      expect.stringMatching(/binding.yaml:10: Binding "typo" .* no export "negat". Did you mean "negate"\?$/),
      expect.stringMatching(/binding.yaml:12: Binding "lost" .* cannot find ".\/gone.ts"/),
      expect.stringMatching(/binding.yaml:13: Binding "twice" .* only one of/),
      expect.stringMatching(/binding.yaml: Binding 7 .* needs a module_id/),
    ]);
  });

  test("functions and methods are called, with a schema from each of the three places", async () => {
    const call = (name, args) =>
      runCli(["call", "config/math.binding.yaml", name, "--input", "-"], { cwd, stdin: args });
    expect(JSON.parse((await call("add", '{"a":1,"b":2}')).stdout)).toEqual({ result: 3 });
    expect(JSON.parse((await call("next", "{}")).stdout)).toEqual({ count: 11 });
    expect((await call("add", "{}")).code).toBe(45);
    expect((await call("negate", "{}")).code).toBe(45);
    expect((await run("describe", "next")).stdout).toContain("9007199254740995");
  });
});
