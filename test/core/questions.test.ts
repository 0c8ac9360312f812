import { afterAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { toSamplingReply } from "../../src/core/capabilities.ts";
import { readDefinition } from "../../src/core/definition.ts";
import { openSource } from "../../src/sources/open.ts";
import { drive } from "../support/modules.ts";
import { createProject } from "../support/project.ts";

const FORM = {
  type: "object",
  properties: { name: { type: "string" }, guests: { type: "integer", default: 2 } },
  required: ["name"],
};

const MODULE = `
import * as z from "zod";
const requestedSchema = z.object({ at: z.string().transform((text) => new Date(text)), n: z.int().default(3) });
const ask = ({ question }, { elicit }) => elicit(question);
export default {
  ask: { name: "ask", execute: ask },
  foreign: { description: "It has no name, as in the AI SDK.", execute: ask },
  nested: { name: "nested", execute: (args, { call }) => call("ask", args) },
  zod: { async execute(_, { elicit }) {
    const { content } = await elicit({ message: "When?", requestedSchema });
    return { year: content.at.getUTCFullYear(), n: content.n };
  } },
  sample: { execute: async (request, { sample }) => ({ reply: (await sample(request)) ?? null }) },
  meta: { execute: (_, { _meta }) => _meta },
  xmcp: { metadata: { name: "xmcp" }, async default(_, extra) {
    const { action } = await extra.elicit({ message: "?" }, { timeout: 5 });
    const { content } = await extra.sample({ messages: [], maxTokens: 5 });
    return [action, content.text, extra._meta.tenant].join();
  } },
};`;

const accept = (content) => ({ elicit: async () => ({ action: "accept", content }) });
const question = { message: "Who?", requestedSchema: FORM };

describe.each([
  ["in this process", {}],
  ["in a child", { sandbox: true }],
])("a tool's questions %s", async (_where, options) => {
  const folder = createProject({ "tools.ts": MODULE }, { packages: true });
  const tools = drive(await openSource(join(folder, "tools.ts"), options));
  afterAll(() => tools.source.close());

  test.each(["ask", "foreign", "nested"])("%s gets defaults, and never an answer that does not fit", async (name) => {
    expect(await tools.data(name, { question }, accept({ name: "Ada" }))).toEqual({
      action: "accept",
      content: { name: "Ada", guests: 2 },
    });
    for (const content of [{ name: 5 }, undefined]) {
      const { isError, content: blocks } = await tools.call(name, { question }, accept(content));
      expect([isError, blocks[0].text]).toEqual([true, expect.stringMatching(/does not fit.*\n.*name/)]);
    }
    expect(await tools.data(name, { question })).toEqual({ action: "cancel" });
  });

  test("a library's schema is sent as JSON Schema, and parses the answer", async () => {
    const asked = [];
    const elicit = async (request) => asked.push(request) && { action: "accept", content: { at: "2020-06-01" } };
    expect(await tools.data("zod", {}, { elicit })).toEqual({ year: 2020, n: 3 });
    expect(asked).toMatchObject([{ requestedSchema: { properties: { n: { default: 3 } }, required: ["at"] } }]);
  });

  test("a URL needs no mode, and has to be a web address", async () => {
    const elicit = async ({ mode }) => ({ action: mode === "url" ? "accept" : "decline" });
    const visit = (url) => tools.text("ask", { question: { message: "Go", url } }, { elicit });
    expect(await visit("https://example.com/")).toBe('{"action":"accept"}');
    expect(await visit("file:///notes.txt")).toContain("must start with http");
  });

  test("sampling is completed to what MCP requires, and gives nothing when nobody answers", async () => {
    const request = { messages: [{ role: "user", content: "Hi" }] };
    const sample = async (given) => toSamplingReply(JSON.stringify(given));
    expect(JSON.parse((await tools.data("sample", request, { sample })).reply.content.text)).toEqual({
      messages: [{ role: "user", content: { type: "text", text: "Hi" } }],
      maxTokens: 1024,
    });
    expect(await tools.data("sample", request)).toEqual({ reply: null });
    expect(await tools.text("sample", {})).toContain("sample takes { messages");
  });

  test("_meta and sampling reach a tool, also in the SDK's shape", async () => {
    const mcp = { meta: { tenant: "a" } };
    expect(await tools.data("meta", {}, { mcp })).toEqual({ tenant: "a" });
    expect(await tools.data("meta")).toEqual({});
    expect(await tools.text("xmcp", {}, { mcp, sample: async () => toSamplingReply("b") })).toBe("cancel,b,a");
    expect(await tools.text("xmcp")).toContain("its caller gave none");
  });
});

test("each way to write a tool can declare task support", async () => {
  const execution = '{ taskSupport: "optional" }';
  const folder = createProject({
    "a.ts": `import { defineTool, tool } from "toolpane";
      export const plain = { name: "plain", execution: ${execution}, execute() {} };
      export const typed = defineTool({ name: "typed", execution: ${execution}, execute() {} });
      export class Jobs { @tool({ execution: ${execution} }) method() {} }`,
    "_run.ts": "export const run = () => ({});",
    "b.binding.yaml": `bindings:\n  - { module_id: bound, target: "./_run.ts:run", execution: ${execution} }`,
  });
  await using tools = drive(await openSource(folder));
  for (const name of ["plain", "typed", "method", "bound"])
    expect((await tools.definition(name)).execution).toEqual({ taskSupport: "optional" });
});

test.each([
  ["optional", "/execution", '"execution" must be an object, not a string'],
  [{ taskSupport: "yes" }, "/execution/taskSupport", '"taskSupport" must be "forbidden", "optional" or "required"'],
  [{ taskSupport: true }, "/execution/taskSupport", expect.stringContaining("not a boolean")],
])("the execution %j is flagged and left out", (execution, path, message) => {
  const { definition, problems } = readDefinition({ name: "a", inputSchema: {}, execution });
  expect(problems).toEqual([{ path, message }]);
  expect(definition.execution?.taskSupport).toBeUndefined();
});
