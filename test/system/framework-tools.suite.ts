/** Tools that were written for other frameworks, on the real packages. */
import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { logSettings } from "../../src/core/log.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { runCli } from "../support/cli.ts";
import { withFrameworks } from "../support/frameworks.ts";
import { drive } from "../support/modules.ts";

setDefaultTimeout(60_000);
const { level } = logSettings;
beforeAll(() => Object.assign(logSettings, { level: "silent" }));
afterAll(() => Object.assign(logSettings, { level }));
const createProject = await withFrameworks();

/** The command in a project with these files, and the same tools as the library takes them. */
function project(files) {
  const cwd = createProject(files);
  const run = (...args) => runCli(args, { cwd });
  async function names(source) {
    const { stdout, stderr } = await run("list", source);
    expect(stderr).not.toMatch(/left out|twice|Error|constructor/);
    return JSON.parse(stdout).map(({ name }) => name);
  }
  const load = async (file = "tools.ts") => drive(fromTools((await import(join(cwd, file))).default));
  return { cwd, run, names, load };
}

async function callAndListen(tools, name, args = {}) {
  const events = [];
  const result = await tools.call(name, args, { onEvent: (event) => events.push(event) });
  return { ...result, events };
}

/** `runs` shows a transform that runs twice, even on the same input. */
const FIELDS = `let runs = 0;
  const text = z.string().describe("Text").transform((given) => given + "!" + ++runs).refine((given) => given[0] !== "?");
  const times = z.number().describe("Times").default(2);
  const shout = ({ text, times }) => {
    if (text.startsWith("boom")) throw new Error("It blew up");
    return text.toUpperCase().repeat(times);
  };`;
const ABOUT = 'description: "Capitals."';
const [ZOD_4, ZOD_3] = ['import * as z from "zod";', 'import { z } from "zod/v3";'];
const LANGCHAIN = 'import { BaseToolkit, DynamicStructuredTool, StructuredTool, tool } from "@langchain/core/tools";';
const OPENAI = 'import { Agent, tool, toolNamespace, webSearchTool } from "@openai/agents";';
const MASTRA_1 = 'import { createTool } from "@mastra/core/tools";';
const MASTRA_0 = 'import { createTool } from "mastra-core-0/tools";';
const MCP_FRAMEWORK = 'import { MCPTool } from "mcp-framework";';
const OBJECT = "z.object({ text, times })";

describe.each([
  ["LangChain with Zod 4", LANGCHAIN + ZOD_4, `tool(shout, { name: "shout", ${ABOUT}, schema: ${OBJECT} })`],
  [
    "LangChain's DynamicStructuredTool with Zod 3",
    LANGCHAIN + ZOD_3,
    `new DynamicStructuredTool({ name: "shout", ${ABOUT}, schema: ${OBJECT}, func: shout })`,
  ],
  [
    "a LangChain class",
    LANGCHAIN + ZOD_4,
    `class extends StructuredTool { name = "shout"; description = "Capitals."; schema = ${OBJECT}; #run = shout;
      async _call(args) { return this.#run(args); } }`,
  ],
  ["OpenAI Agents", OPENAI + ZOD_3, `tool({ name: "shout", ${ABOUT}, parameters: ${OBJECT}, execute: shout })`],
  ["Mastra 1.x", MASTRA_1 + ZOD_4, `createTool({ id: "shout", ${ABOUT}, inputSchema: ${OBJECT}, execute: shout })`],
  [
    "Mastra 1.x with Zod 3",
    MASTRA_1 + ZOD_3,
    `createTool({ id: "shout", ${ABOUT}, inputSchema: ${OBJECT}, execute: shout })`,
  ],
  [
    "Mastra 0.x",
    MASTRA_0 + ZOD_3,
    `createTool({ id: "shout", ${ABOUT}, inputSchema: ${OBJECT}, execute: ({ context }) => shout(context) })`,
  ],
  [
    "an mcp-framework class",
    MCP_FRAMEWORK + ZOD_3,
    `class extends MCPTool { name = "shout"; description = "Capitals."; schema = ${OBJECT}; #run = shout;
      async execute(args) { return this.#run(args); } }`,
  ],
  [
    "an mcp-framework instance with its older schema",
    MCP_FRAMEWORK + ZOD_4,
    `new (class extends MCPTool { name = "shout"; description = "Capitals."; execute = shout;
      schema = { text: { type: text, description: "Text" }, times: { type: times, description: "Times" } }; })()`,
  ],
])("%s", (kind, imports, made) => {
  // OpenAI's SDK publishes a property with a default as required, and leaves the default out.
  const hasDefaults = kind !== "OpenAI Agents";
  const times = hasDefaults ? {} : { times: 2 };
  const more = hasDefaults ? [] : ["times=2"];
  const { run, names, load } = project({
    "lib/shout.ts": `${imports} ${FIELDS} const made = ${made}; export { made as shout };`,
    "lib/index.ts": 'import { shout } from "./shout.ts"; export const all = [shout];',
    "default/shout.ts": 'export { shout as default } from "../lib/shout.ts";',
    "tools.ts": 'import { shout } from "./lib/shout.ts"; export default [shout];',
    "record.ts": 'import { shout } from "./lib/shout.ts"; export default { shout };',
  });

  test.each(["lib/shout.ts", "default/shout.ts", "tools.ts", "record.ts", "lib"])(
    "is listed from %s",
    async (source) => {
      expect(await names(source)).toEqual(["shout"]);
    },
  );

  test("has its schema, and asks for no approval", async () => {
    const { description, inputSchema, annotations } = await (await load()).definition("shout");
    expect([description, inputSchema.required, annotations]).toEqual([
      "Capitals.",
      ["text", ...Object.keys(times)],
      undefined,
    ]);
    expect(inputSchema.properties).toMatchObject({ text: { type: "string" }, times: { type: "number" } });
    expect(inputSchema.properties.times.default).toBe(hasDefaults ? 2 : undefined);
  });

  test.each([[[]], [["--sandbox"]]])("has its default and its transform applied once %j", async (flags) => {
    expect(await run("call", ...flags, "tools.ts", "shout", "text=a", ...more)).toMatchObject({
      stdout: "A!1A!1",
      code: 0,
    });
  });

  test("fails when it throws, and when a refinement does", async () => {
    const thrown = await run("call", "tools.ts", "shout", "text=boom", ...more);
    expect(thrown).toMatchObject({ code: 1, stderr: expect.stringMatching(/shout\.ts:\d+\.\nError: It blew up/) });
    const refused = await (await load()).call("shout", { text: "?", ...times }).catch(({ code }) => ({ code }));
    expect(refused.isError || refused.code === "invalid_arguments").toBe(true);
  });
});

describe("LangChain", () => {
  const { names, load, run } = project({
    "tools.ts": `${LANGCHAIN} ${ZOD_4}
      import { ToolMessage } from "@langchain/core/messages";
      import { RunnableLambda } from "@langchain/core/runnables";
      const make = (name, func, more) => tool(func, { name, schema: z.object({}), ...more });
      export default [
        tool((text) => text + text, { name: "text", schema: z.string() }),
        make("json", (args) => args, { schema: { type: "object", properties: { type: { type: "string" } }, required: ["type"] } }),
        make("artifact", () => ["Two rows", { rows: [1, 2] }], { responseFormat: "content_and_artifact" }),
        make("image", () => [{ type: "text", text: "A dot" }, { type: "image_url", image_url: { url: "data:image/png;base64,AAAA" } }]),
        make("rows", () => [{ type: "cat" }]),
        make("failed", (_, { toolCall }) => new ToolMessage({ content: "No", status: "error", tool_call_id: toolCall.id })),
        make("config", (_, config) => (config.writer({ step: 1 }), { aborted: config.signal.aborted, ...config.configurable }), {
          defaultConfig: { configurable: { user: "ann" } },
        }),
        make("steps", async function* () { yield { step: 1 }; return "Done"; }),
        RunnableLambda.from(({ n }) => n + 1).asTool({ name: "chain", schema: z.object({ n: z.number() }) }),
      ];`,
    "kit.ts": `${LANGCHAIN} export class Kit extends BaseToolkit { tools = ["a", "b"].map((name) => tool(() => name, { name })); }`,
    "made-kit.ts": 'import { Kit } from "./kit.ts"; export const kit = new Kit();',
    "classes/base.ts": `${LANGCHAIN} ${ZOD_4}
      export abstract class Base extends StructuredTool { description = "Finds."; schema = z.object({}); async _call() {} }`,
    "classes/find.ts": `import { Base } from "./base.ts";
      export class Find extends Base { name = "find"; constructor(db) { super(); } }`,
    "held.ts": `import { Kit } from "./kit.ts"; import { Find } from "./classes/find.ts";
      export const kit = Object.assign(new Kit(), { tools: [new Find({})] }); export { Find };`,
    "classes/made.ts": 'import { Find } from "./find.ts"; export const finder = new Find({});',
  });

  test("takes a string, a JSON Schema and a runnable", async () => {
    const tools = await load();
    expect(await tools.text("text", { input: "a" })).toBe("aa");
    expect(await tools.data("json", { type: "cat" })).toEqual({ type: "cat" });
    await expect(tools.call("json")).rejects.toMatchObject({ code: "invalid_arguments" });
    expect(await tools.text("chain", { n: 1 })).toBe("2");
  });

  test("gives artifacts, content blocks and a message's status", async () => {
    const tools = await load();
    const artifact = { content: [{ text: "Two rows" }], structuredContent: { rows: [1, 2] } };
    expect(await tools.call("artifact")).toMatchObject(artifact);
    expect((await tools.call("image")).content[1]).toEqual({ type: "image", data: "AAAA", mimeType: "image/png" });
    expect(JSON.parse(await tools.text("rows"))).toEqual([{ type: "cat" }]);
    expect(await tools.call("failed")).toMatchObject({ isError: true, content: [{ text: "No" }] });
  });

  test("gets its config, and streams", async () => {
    const tools = await load();
    const events = [{ type: "chunk", chunk: { step: 1 } }];
    const structuredContent = { aborted: false, user: "ann" };
    expect(await callAndListen(tools, "config")).toMatchObject({ structuredContent, events });
    expect(await callAndListen(tools, "steps")).toMatchObject({ content: [{ text: "Done" }], events });
  });

  test.each(["kit.ts", "made-kit.ts"])("a toolkit gives its tools: %s", async (source) => {
    expect(await names(source)).toEqual(["a", "b"]);
  });

  test("a class that needs arguments is a fault, unless an instance is exported too", async () => {
    expect([await names("classes"), await names("held.ts")]).toEqual([["find"], ["find"]]);
    const { code, stdout } = await run("check", "classes/find.ts");
    expect([code, stdout]).toEqual([1, expect.stringContaining("Find needs constructor arguments")]);
  });
});

describe("OpenAI Agents", () => {
  const { load, names, run } = project({
    "tools.ts": `${OPENAI} ${ZOD_4}
      const make = (name, more) => tool({ name, description: name, parameters: z.object({}), execute: () => "ran", ...more });
      const fail = () => { throw new Error("secret"); };
      const reject = { name: "no", run: async () => ({ behavior: { type: "rejectContent", message: "Not that" } }) };
      export default [
        make("always", { needsApproval: true }),
        make("never", { needsApproval: false }),
        make("sometimes", { needsApproval: fail }),
        make("worded", { execute: fail, errorFunction: () => "Try later" }),
        make("recovers", { execute: () => Promise.reject(new Error("x")).catch(() => "ran") }),
        make("slow", { execute: () => Bun.sleep(500), timeoutMs: 10 }),
        make("off", { isEnabled: false }),
        make("before", { execute: fail, inputGuardrails: [reject] }),
        make("after", { outputGuardrails: [reject] }),
        make("optional", {
          parameters: z.object({ a: z.string().nullable(), b: z.string().optional(), rows: z.array(z.object({ c: z.number().nullable() })) }),
          execute: (args, { context }, { signal }) => ({ args, context, aborted: signal.aborted }),
        }),
        make("typed", { outputSchema: z.object({ n: z.number() }), execute: () => ({ n: 1 }) }),
        make("image", { execute: () => ({ type: "image", image: { data: new Uint8Array(3), mediaType: "image/png" } }) }),
        ...toolNamespace({ name: "crm", description: "CRM", tools: [make("find")] }),
      ];`,
    "agent.ts": `${OPENAI} ${ZOD_4}
      const make = (name) => tool({ name, description: name, parameters: z.object({}), execute: () => name });
      export const one = make("one");
      export default new Agent({ name: "helper", tools: [one, make("two")] });`,
    "hosted.ts": `${OPENAI} export const search = webSearchTool();`,
  });

  test("needsApproval counts when the author asked for it", async () => {
    const tools = await load();
    const asks = async (name) => (await tools.definition(name)).annotations?.requiresApproval;
    expect(await Promise.all(["always", "never", "sometimes"].map(asks))).toEqual([true, undefined, true]);
  });

  test.each([
    ["worded", "Try later"],
    ["slow", "timed out after 10ms"],
    ["off", "isEnabled"],
    ["before", "Not that"],
    ["after", "Not that"],
  ])("%s is an error", async (name, text) => {
    const result = await (await load()).call(name);
    expect(result).toMatchObject({ isError: true, content: [{ text: expect.stringContaining(text) }] });
  });

  test("an error that the tool handles is none", async () => {
    const { isError, content } = await (await load()).call("recovers");
    expect([Boolean(isError), content[0].text]).toEqual([false, "ran"]);
  });

  test("what strict mode requires as null may be left out", async () => {
    const data = await (await load()).data("optional", { rows: [{}] });
    expect(data).toEqual({ args: { a: null, rows: [{ c: null }] }, context: {}, aborted: false });
  });

  test("has its output schema, images and namespace", async () => {
    const tools = await load();
    expect((await tools.definition("typed")).outputSchema.required).toEqual(["n"]);
    expect(await tools.data("typed")).toEqual({ n: 1 });
    expect((await tools.call("image")).content).toEqual([{ type: "image", data: "AAAA", mimeType: "image/png" }]);
    expect(await tools.text("crm.find")).toBe("ran");
  });

  test("an agent gives each of its tools once", async () => {
    expect(await names("agent.ts")).toEqual(["one", "two"]);
  });

  test("a hosted tool is a fault", async () => {
    const { code, stdout } = await run("check", "hosted.ts");
    expect([code, stdout]).toEqual([1, expect.stringMatching(/web_search.*runs on OpenAI's servers/)]);
  });
});

describe("Mastra", () => {
  const server = `import { MCPServer } from "@mastra/mcp";
    export const server = new MCPServer({ name: "s", version: "1", tools: { shoutTool, more: make("other") } });`;
  const base = `${MASTRA_1} ${ZOD_4}
    const make = (id, more) => createTool({ id, description: id, inputSchema: z.object({}), execute: async () => ({ id }), ...more });
    const shoutTool = make("shout");`;
  const { load, names, run } = project({
    "tools.ts": `${base}
      export default [
        make("titled", { title: "Titled", requireApproval: true, mcp: { annotations: { readOnlyHint: true } } }),
        make("wrong", { outputSchema: z.object({ n: z.number() }) }),
        make("once", { outputSchema: z.object({ id: z.string().transform((id) => id + "!") }) }),
        make("json", { inputSchema: { type: "object", properties: { a: { type: "string" } }, required: ["a"] }, execute: (args) => args }),
        { ...make("copy", { inputSchema: z.object({ a: z.string().transform((a) => a + "!") }), execute: (args) => args }) },
        make("context", {
          async execute(_, { mcp, writer, abortSignal, requestContext }) {
            await mcp.progress({ progress: 1, total: 2 });
            await mcp.log("info", "Half");
            await writer.write({ step: 1 });
            return { aborted: abortSignal.aborted, has: requestContext.has("user") };
          },
        }),
      ];`,
    "old.ts": `${MASTRA_0} export default [createTool({ id: "old", description: "Old.",
      execute: async ({ runtimeContext }, { abortSignal }) => ({ has: runtimeContext.has("user"), aborted: abortSignal.aborted }) })];`,
    "named.ts": `${base} export { shoutTool };`,
    "server.ts": `${base} ${server}`,
    "both.ts": `${base} ${server} export { shoutTool };`,
  });

  test("has its title, hints and approval", async () => {
    const annotations = { readOnlyHint: true, requiresApproval: true };
    expect(await (await load()).definition("titled")).toMatchObject({ title: "Titled", annotations });
  });

  test("a result that fails its schema is an error, and each schema is applied once", async () => {
    const tools = await load();
    expect((await tools.call("wrong")).isError).toBe(true);
    expect(await tools.data("once")).toEqual({ id: "once!" });
    expect(await tools.data("copy", { a: "a" })).toEqual({ a: "a!" });
    expect(await tools.data("json", { a: "a" })).toEqual({ a: "a" });
    await expect(tools.call("json")).rejects.toMatchObject({ code: "invalid_arguments" });
  });

  test("gets its context", async () => {
    expect(await callAndListen(await load(), "context")).toMatchObject({
      structuredContent: { aborted: false, has: false },
      events: [{ progress: 1, total: 2 }, { data: "Half" }, { chunk: { step: 1 } }],
    });
    expect(await (await load("old.ts")).data("old")).toEqual({ has: false, aborted: false });
  });

  test("a key names a tool, as it does in Mastra's agents and servers", async () => {
    expect(await run("call", "named.ts", "shoutTool")).toMatchObject({ code: 0 });
  });

  test.each(["server.ts", "both.ts"])("an MCPServer gives its tools: %s", async (source) => {
    expect(await names(source)).toEqual(["shoutTool", "more"]);
    expect((await run("call", source, "more")).stdout).toContain("other");
  });
});

test("mcp-framework gives content and output schemas, and each call its own progress and logs", async () => {
  const tools = await project({
    "tools.ts": `${MCP_FRAMEWORK} ${ZOD_3}
      class Work extends MCPTool {
        name = "work"; title = "Work"; description = "Works."; annotations = { readOnlyHint: true };
        schema = z.object({ n: z.number() }); outputSchemaShape = z.object({ n: z.number(), aborted: z.boolean() });
        async execute({ n }) {
          await Bun.sleep(10);
          await this.reportProgress(n);
          await this.log("info", n);
          return { n, aborted: this.abortSignal.aborted };
        }
      }
      class Draw extends MCPTool {
        name = "draw"; description = "Draws."; schema = {};
        async execute() { return { type: "image", data: "AAAA", mimeType: "image/png" }; }
      }
      export default [Work, Draw];`,
  }).load();
  const definition = { title: "Work", annotations: { readOnlyHint: true }, outputSchema: { type: "object" } };
  expect(await tools.definition("work")).toMatchObject(definition);
  expect(await Promise.all([1, 2].map((n) => callAndListen(tools, "work", { n })))).toMatchObject(
    [1, 2].map((n) => ({ structuredContent: { n, aborted: false }, events: [{ progress: n }, { data: n }] })),
  );
  expect((await tools.call("draw")).content).toEqual([{ type: "image", data: "AAAA", mimeType: "image/png" }]);
});

describe("xmcp", () => {
  const RUN = 'require("node:fs").writeFileSync("RAN", "")';
  const manifest = { dependencies: { xmcp: "*" } };
  const { cwd, run, names, load } = project({
    "package.json": manifest,
    "src/tools/loud.ts": `${ZOD_4} ${FIELDS} import type { ToolMetadata } from "xmcp";
      export const schema = { text, times }, outputSchema = { loud: z.string() };
      export const metadata: ToolMetadata = { name: "shout", ${ABOUT}, annotations: { readOnlyHint: true } };
      export default shout;`,
    "src/tools/admin/reset.ts": `export default async () => ${RUN};`,
    "src/tools/report.ts": `export const metadata = { name: "report", description: "Reports." };
      export default async function (_, { sendNotification, signal, _meta: { progressToken } }) {
        await sendNotification({ method: "notifications/progress", params: { progressToken, progress: 1 } });
        return { structuredContent: { aborted: signal.aborted } };
      }`,
    "src/prompts/review.ts": `export const metadata = { name: "review" }, schema = {}; export default () => ${RUN};`,
    "src/resources/(app)/status.ts": `export default () => ${RUN};`,
    "_library.ts": 'import * as report from "./src/tools/report.ts"; export default [report];',
  });

  test("each file of the tools folder is a tool by its own name, and looking runs none", async () => {
    expect(await names("src")).toEqual(["reset", "shout", "report"]);
    expect(await names("src/tools/admin/reset.ts")).toEqual(["reset"]);
    await run("check", "src");
    expect(existsSync(join(cwd, "RAN"))).toBe(false);
  });

  test.each([[[]], [["--sandbox"]]])("a lone output field may be returned bare %j", async (flags) => {
    const { stdout } = await run("call", ...flags, "src", "shout", "text=a");
    expect(JSON.parse(stdout)).toEqual({ loud: "A!1A!1" });
  });

  test("the library takes a file's exports, and the handler gets its extra", async () => {
    expect(await callAndListen(await load("_library.ts"), "report")).toMatchObject({
      content: [{ text: '{"aborted":false}' }],
      events: [{ progress: 1 }],
    });
  });

  test("its config may name another folder", async () => {
    const moved = project({
      "package.json": manifest,
      "xmcp.config.ts": 'export default { paths: { tools: "./app/actions", prompts: false } };',
      "app/actions/reset.ts": `export default () => ${RUN};`,
    });
    expect(await moved.names("app")).toEqual(["reset"]);
  });
});

describe.each([
  [
    "fastmcp",
    `import { FastMCP } from "fastmcp"; ${ZOD_4}
    const server = new FastMCP({ name: "s", version: "1.0.0" });
    server.addTool({ name: "double", parameters: z.object({ n: z.number() }), execute: async ({ n }) => String(2 * n) });`,
  ],
  [
    "tmcp",
    `import { McpServer } from "tmcp"; import * as v from "valibot";
    import { ValibotJsonSchemaAdapter } from "@tmcp/adapter-valibot";
    const server = new McpServer({ name: "s", version: "1" }, { adapter: new ValibotJsonSchemaAdapter(), capabilities: { tools: {} } });
    server.tool({ name: "double", description: "Doubles.", schema: v.object({ n: v.number() }) }, ({ n }) => ({
      content: [{ type: "text", text: String(2 * n) }],
    }));`,
  ],
])("a %s server that is not started", (_kind, code) => {
  test.each([
    ["export { server };", []],
    ["export default () => server;", ["--sandbox"]],
  ])("is linked: %s", async (line, flags) => {
    const { run } = project({ "tools.ts": `${code} ${line}` });
    expect(await run("call", ...flags, "tools.ts", "double", "n=2")).toEqual({ stdout: "4", stderr: "", code: 0 });
  });
});
