import { afterAll, expect, test } from "bun:test";
import { join } from "node:path";
import { startServe } from "../support/cli.ts";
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
const tools = {
  test_simple_text: () => "text",
  test_image_content: blocks(image),
  test_audio_content: blocks({ type: "audio", mimeType: "audio/wav", data: "UklGRg==" }),
  test_embedded_resource: blocks(resource),
  test_multiple_content_types: blocks(text("mixed"), image, resource),
  test_tool_with_logging: threeTimes(({ log }, step) => log("step " + step)),
  test_tool_with_progress: threeTimes(({ progress }, step) => progress(step, 100)),
  test_error_handling() { throw new Error("failed on purpose"); },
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

const CALLS = [
  "simple-text",
  "image",
  "audio",
  "embedded-resource",
  "mixed-content",
  "with-logging",
  "with-progress",
  "error",
];
const SCENARIOS = [
  ...["server-initialize", "ping", "logging-set-level", "tools-list", "json-schema-2020-12"],
  ...["server-sse-multiple-streams", "dns-rebinding-protection"],
  ...CALLS.map((name) => `tools-call-${name}`),
];

const cwd = createProject({ "tools.ts": MODULE });
const server = await startServe(["--allow-execute"], { cwd });
afterAll(() => server.stop());

test.each(SCENARIOS)("the official scenario %s passes", async (scenario) => {
  const runner = join(ROOT, "node_modules/@modelcontextprotocol/conformance/dist/index.js");
  const child = Bun.spawn([process.execPath, runner, "server", "--url", `${server.url}/mcp`, "--scenario", scenario], {
    cwd,
  });
  expect(await child.stdout.text()).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed/);
  expect(await child.exited).toBe(0);
});
