import { expect, test } from "bun:test";
import { z } from "zod";
import { createClient } from "../../src/index.ts";
import { openLinked } from "../../src/sources/mcp/linked.ts";
import { runCli } from "../support/cli.ts";
import { createClient as createHttpClient, statusAndBody } from "../support/http.ts";
import { createProject } from "../support/project.ts";
import { useRuntime } from "../support/runtime.ts";

const ACL = { rules: [{ callers: ["*"], targets: ["*"], effect: "allow", conditions: { roles: ["admin"] } }] };
const ADMIN = { id: "ann", roles: ["admin"] };

function createTools(ran = []) {
  const inputSchema = z.object({
    to: z.string().trim(),
    count: z.number().default(3),
    pin: z.string().meta({ "x-sensitive": true }).optional(),
  });
  return [{ name: "send", inputSchema, annotations: { requiresApproval: true }, execute: () => ran.push("tool") }];
}

test("it gives the converted, masked arguments, and runs and spends nothing", async () => {
  const ran = [];
  const client = createClient({
    tools: createTools(ran),
    approve: () => ran.push("approve") > 0,
    middleware: [(_call, next) => ran.push("middleware") && next()],
    rateLimit: { calls: 1 },
  });
  expect(await client.validate("send", { to: " a ", pin: "to" })).toEqual({
    valid: true,
    access: "allowed",
    approval: "needed",
    arguments: { to: "a", count: 3, pin: "[redacted]" },
  });
  expect(await client.validate("send", {})).toMatchObject({ valid: false, refusal: { code: "invalid_arguments" } });
  expect(ran).toEqual([]);
  expect((await client.call("send", { to: "a" })).isError).toBe(false);
});

test("the route is guarded only when it is asked for more than validity", async () => {
  const authHook = (request, next) => request.headers.has("user") && next(JSON.parse(request.headers.get("user")));
  const options = { tools: createTools(), allowExecute: true, acl: ACL, authHook };
  const ask = (query, user, more = {}) => {
    const headers = user ? { user: JSON.stringify(user) } : {};
    const { post } = createHttpClient({ ...options, ...more });
    return statusAndBody(post(`/tools/send/validate${query}`, { to: "a" }, { headers }));
  };
  expect(await ask("")).toEqual([200, { valid: true }]);
  expect(await ask("?preflight=true")).toEqual([401, { error: "Unauthorized" }]);
  expect((await ask("?preflight=true", ADMIN, { allowExecute: false }))[0]).toBe(403);
  expect((await ask("?preflight=true&validate=false", ADMIN))[1].refusal.code).toBe("usage");
  expect((await ask("?preflight=true", ADMIN))[1].arguments).toEqual({ to: "a", count: 3 });
  const refusal = { code: "access_denied", message: "Access denied" };
  expect(await ask("?preflight=true", { id: "bob" })).toEqual([
    200,
    { valid: true, access: "denied", approval: "needed", refusal },
  ]);
});

test("for an MCP server it has the request that a call then sends", async () => {
  const { McpServer } = await import("@modelcontextprotocol/server");
  const server = new McpServer({ name: "s", version: "1" });
  server.registerTool("echo", { inputSchema: z.object({ text: z.string() }) }, () => ({ content: [] }));
  const sent = [];
  const source = openLinked(server, "s", {
    onWire: ({ message }) => message?.method === "tools/call" && sent.push(message.params),
  });
  const runtime = useRuntime({}, source);
  const options = { surface: "cli", mcp: { meta: { tenant: "a" } } };
  const { request } = await runtime.preflight("echo", { text: "hi" }, options);
  expect(sent).toEqual([]);
  await runtime.call("echo", { text: "hi" }, options);
  const { progressToken: _chosenLater, ...meta } = sent[0]._meta;
  const _meta = { ...meta, traceparent: expect.stringMatching(/^00-/) };
  expect(request).toEqual({ method: "tools/call", params: { ...sent[0], _meta } });
  await source.close();
});

const cwd = createProject(
  {
    "tools.ts": `import { z } from "zod";
      const execute = (args) => ({ ran: args });
      export default [
        { name: "drop", inputSchema: z.object({ n: z.number(), why: z.string().default("old") }), annotations: { destructiveHint: true }, execute },
        { name: "own", inputSchema: z.object({ dry_run: z.boolean().optional() }), execute },
      ];`,
    "acl.yaml": "default_effect: deny\nrules: []\n",
  },
  { packages: true },
);

const WOULD_SEND = { valid: true, access: "allowed", approval: "needed", arguments: { n: 1, why: "old" } };

test.concurrent.each([
  ["drop n=1 --dry-run", 0, WOULD_SEND],
  ["--sandbox drop --dry-run n=1 --yes", 0, { ...WOULD_SEND, approval: "given" }],
  ["drop --dry-run", 45, { valid: false }],
  ["--acl acl.yaml drop n=1 --dry-run", 77, { access: "denied" }],
  ["own --dry-run", 0, { ran: { dry_run: true } }],
  ["--dry-run own --dry-run", 0, { arguments: { dry_run: true } }],
])("call %s exits %d", async (words, code, printed) => {
  const run = await runCli(["call", "tools.ts", ...words.split(" ")], { cwd });
  expect([run.code, JSON.parse(run.stdout)]).toMatchObject([code, printed]);
});
