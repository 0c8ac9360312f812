import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { startServe } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject, ROOT } from "../support/project.ts";

/** The tools that the official scenarios ask for by name. */
const MODULE = `
const text = (text) => ({ type: "text", text });
const image = { type: "image", mimeType: "image/png", data: "iVBORw0KGgo=" };
const resource = { type: "resource", resource: { uri: "test://resource", mimeType: "text/plain", text: "inside" } };
const blocks = (...content) => () => ({ content });
const threeTimes = (report) => async (_, context) => {
  for (const step of [0, 50, 100]) { report(context, step); await Bun.sleep(50); }
  return "done";
};
const asks = (properties) => ({ message = "Well?" }, { elicit }) => elicit({ message, requestedSchema: { type: "object", properties } });
const titled = (...names) => names.map((name) => ({ const: name, title: name.toUpperCase() }));
const tools = {
  test_simple_text: () => "text",
  test_image_content: blocks(image),
  test_audio_content: blocks({ type: "audio", mimeType: "audio/wav", data: "UklGRg==" }),
  test_embedded_resource: blocks(resource),
  test_multiple_content_types: blocks(text("mixed"), image, resource),
  test_tool_with_logging: threeTimes(({ log }, step) => log("step " + step)),
  test_tool_with_progress: threeTimes(({ progress }, step) => progress(step, 100)),
  test_error_handling() { throw new Error("failed on purpose"); },
  test_sampling: ({ prompt }, { sample }) => sample({ messages: [{ role: "user", content: text(prompt) }], maxTokens: 100 }).then(JSON.stringify),
  test_elicitation: asks({ username: { type: "string" }, email: { type: "string" } }),
  test_elicitation_sep1034_defaults: asks({
    name: { type: "string", default: "John Doe" },
    age: { type: "integer", default: 30 },
    score: { type: "number", default: 95.5 },
    status: { type: "string", enum: ["active", "inactive", "pending"], default: "active" },
    verified: { type: "boolean", default: true },
  }),
  test_elicitation_sep1330_enums: asks({
    untitledSingle: { type: "string", enum: ["option1", "option2"] },
    titledSingle: { type: "string", oneOf: titled("value1", "value2") },
    legacyEnum: { type: "string", enum: ["opt1", "opt2"], enumNames: ["One", "Two"] },
    untitledMulti: { type: "array", items: { type: "string", enum: ["option1", "option2"] } },
    titledMulti: { type: "array", items: { anyOf: titled("value1", "value2") } },
  }),
};
const inputSchema = {
  $schema: "https://json-schema.org/draft/2020-12/schema",
  type: "object",
  $defs: { address: { type: "object" } },
  properties: { address: { $ref: "#/$defs/address" } },
  additionalProperties: false,
};
export default [
  ...Object.entries(tools).map(([name, execute]) => ({ name, description: name, execute })),
  { name: "json_schema_2020_12_tool", description: "Has definitions.", inputSchema, execute() {} },
];`;

/** The resources and prompts that they ask for, from a server behind us. */
function upstream() {
  const png = "iVBORw0KGgo=";
  const resources = {
    "test://static-text": { mimeType: "text/plain", text: "Some text" },
    "test://static-binary": { mimeType: "image/png", blob: png },
    "test://watched-resource": { mimeType: "text/plain", text: "Watched" },
  };
  const prompts = {
    test_simple_prompt: () => ({ type: "text", text: "Simple" }),
    test_prompt_with_arguments: ({ arg1, arg2 }) => ({ type: "text", text: `${arg1} and ${arg2}` }),
    test_prompt_with_embedded_resource: ({ resourceUri: uri }) => ({ type: "resource", resource: { uri, text: "In" } }),
    test_prompt_with_image: () => ({ type: "image", mimeType: "image/png", data: png }),
  };
  const capabilities = { tools: {}, resources: { subscribe: true }, prompts: {}, completions: {} };
  return {
    initialize: ({ protocolVersion }) => ({ protocolVersion, capabilities, serverInfo: { name: "up", version: "1" } }),
    "resources/list": () => ({
      resources: Object.keys(resources).map((uri) => ({ uri, name: uri, description: uri })),
    }),
    "resources/read": ({ uri }) => ({ contents: [{ uri, ...(resources[uri] ?? { text: uri.split("/")[3] }) }] }),
    "resources/subscribe": () => ({}),
    "resources/unsubscribe": () => ({}),
    "prompts/list": () => ({ prompts: Object.keys(prompts).map((name) => ({ name, description: name })) }),
    "prompts/get": (params) => ({ messages: [{ role: "user", content: prompts[params.name](params.arguments) }] }),
    "completion/complete": () => ({ completion: { values: ["paris"] } }),
  };
}

const named = (prefix, names) => names.split(" ").map((name) => `${prefix}-${name}`);

const FOR_MODULE = [
  ...["server-initialize", "ping", "logging-set-level", "tools-list", "json-schema-2020-12"],
  ...["server-sse-multiple-streams", "dns-rebinding-protection"],
  ...named("tools-call", "simple-text image audio embedded-resource mixed-content with-logging with-progress error"),
  ...named("tools-call", "sampling elicitation"),
  ...named("elicitation", "sep1034-defaults sep1330-enums"),
];
const FOR_PROXY = [
  "completion-complete",
  ...named("resources", "list read-text read-binary templates-read subscribe unsubscribe"),
  ...named("prompts", "list get-simple get-with-args get-embedded-resource get-with-image"),
];
const LEFT_OUT = {
  "server-sse-polling": "resuming a stream is optional, and needs stored events that every replica can reach",
};

const cwd = createProject({ "tools.ts": MODULE });
const [module, proxy] = await Promise.all([
  startServe(["--allow-execute"], { cwd }),
  startServe(["--allow-execute", ...startMock("stdio", upstream).args]),
]);
afterAll(() => Promise.all([module.stop(), proxy.stop()]));

async function runSuite(...args) {
  const runner = join(ROOT, "node_modules/@modelcontextprotocol/conformance/dist/index.js");
  const child = Bun.spawn([process.execPath, runner, ...args], { cwd });
  return { output: await child.stdout.text(), code: await child.exited };
}

test.each([...FOR_MODULE, ...FOR_PROXY])("the official scenario %s passes", async (scenario) => {
  const { url } = FOR_PROXY.includes(scenario) ? proxy : module;
  const { output, code } = await runSuite("server", "--url", `${url}/mcp`, "--scenario", scenario);
  expect(output).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed/);
  expect(code).toBe(0);
});

test("every server scenario is run, or is named in the docs with the reason why not", async () => {
  const scenarios = (await runSuite("list", "--server")).output.match(/(?<=^ +- )\S+/gm);
  expect(scenarios.sort()).toEqual([...FOR_MODULE, ...FOR_PROXY, ...Object.keys(LEFT_OUT)].sort());
  const docs = await Bun.file(join(ROOT, "docs/project/benchmarks.md")).text();
  for (const [scenario, reason] of Object.entries(LEFT_OUT)) expect(docs).toContain(`\`${scenario}\`: ${reason}`);
});
