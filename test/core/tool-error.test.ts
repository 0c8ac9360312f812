import { expect, test } from "bun:test";
import { learnSecret } from "../../src/core/secrets.ts";
import { createClient } from "../../src/index.ts";
import { runCli } from "../support/cli.ts";
import { createClient as createHttpClient, statusAndBody } from "../support/http.ts";
import { createProject } from "../support/project.ts";
import { failure, TOOLS } from "../support/runtime.ts";

const KEY = "toolpane/toolError";
const QUOTA = { code: "QUOTA", guidance: "Wait a minute.", retryable: true };

const throwing = (facts) => () => Promise.reject(Object.assign(new Error("No quota"), facts));

async function factsOf(execute, more = {}) {
  const client = createClient({ tools: [{ name: "t", execute, ...more }, ...TOOLS] });
  return (await client.call("relay", { to: "t" }))._meta[KEY];
}

test.each([
  ["a thrown error", throwing(QUOTA)],
  ["apcore's error", throwing({ code: "QUOTA", details: {}, aiGuidance: QUOTA.guidance, retryable: true })],
  ["structured content", () => ({ ...failure("No"), structuredContent: QUOTA })],
  ["_meta", () => ({ ...failure("No"), _meta: { [KEY]: QUOTA } })],
  [
    "apcore's JSON",
    () => ({
      ...failure("No"),
      structuredContent: { error: { code: "QUOTA", ai_guidance: QUOTA.guidance, retryable: true } },
    }),
  ],
])("the facts in %s reach the caller through a nested call", async (_kind, execute) => {
  expect(await factsOf(execute)).toEqual(QUOTA);
});

test("what is no error's own, or is not for a caller, is left out", async () => {
  const outputSchema = { type: "object", required: ["name"] };
  expect(await factsOf(() => ({ code: "DE" }))).toBeUndefined();
  expect(await factsOf(() => ({ code: "DE" }), { outputSchema })).toBeUndefined();
  expect(await factsOf(throwing({ code: "print(1)\n", retryable: "yes" }))).toBeUndefined();
  expect(await factsOf(throwing({ code: "ACL_DENIED", details: {}, aiGuidance: "See rule 3" }))).toBeUndefined();
  learnSecret("sk-guidance-123456");
  expect(await factsOf(throwing({ guidance: "Renew sk-guidance-123456" }))).toEqual({ guidance: "Renew ***" });
});

test("HTTP keeps its status, a model gets the guidance as text, and health has it without secrets", async () => {
  const inputSchema = { type: "object", properties: { pin: { type: "string", "x-sensitive": true } } };
  const execute = ({ pin }) => throwing({ code: "timeout", guidance: `Change ${pin}.`, retryable: false })();
  const tools = [{ name: "t", inputSchema, execute }];
  const { post, get } = createHttpClient({ tools, allowExecute: true, systemTools: true });
  const args = { pin: "4821" };
  expect(await statusAndBody(post("/tools/t/call", args))).toMatchObject([
    500,
    { _meta: { [KEY]: { code: "timeout" } } },
  ]);
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  const message = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "t", arguments: args } };
  const { result } = JSON.parse(/{.*}/.exec(await (await post("/mcp", message, { headers })).text())[0]);
  expect(result.content.map(({ text }) => text)).toEqual(["No quota", "Change 4821."]);

  const kept = { code: "timeout", message: "No quota", retryable: false, count: 2 };
  const health = await (await post("/tools/system.health.module/call", { module_id: "t" })).json();
  expect(health.structuredContent.recent_errors).toMatchObject([{ ...kept, ai_guidance: "Change [redacted]." }]);
  const [activity] = (await (await get("/activity")).json()).tools;
  expect(activity.recent_errors).toMatchObject([{ ...kept, guidance: "Change [redacted]." }]);
});

test("the command prints them, also from a sandbox, and exits 1", async () => {
  const cwd = createProject({
    "tools.ts": `export default [{ name: "t", execute() { throw Object.assign(new Error("No quota"), ${JSON.stringify(QUOTA)}); } }];`,
  });
  const { code, stderr } = await runCli(["call", "tools.ts", "--sandbox", "t"], { cwd });
  expect(stderr).toEndWith("Error: No quota\n  code: QUOTA\n  guidance: Wait a minute.\n  retryable: true\n");
  expect(code).toBe(1);
});
