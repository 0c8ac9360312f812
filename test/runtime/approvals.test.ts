import { expect, setSystemTime, test } from "bun:test";
import { join } from "node:path";
import { MAX_APPROVAL_BYTES, MAX_PENDING_APPROVALS_PER_CALLER } from "../../src/core/limits.ts";
import { createClient, type PendingApproval } from "../../src/index.ts";
import { createClient as createHttpClient, statusAndBody } from "../support/http.ts";
import { failureOf } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { readLines, TOOLS } from "../support/runtime.ts";

const ANN = { identity: { id: "ann", roles: ["lead"] } };
const BOB = { identity: { id: "bob", roles: ["lead"] } };
const EVE = { identity: { id: "eve" } };

const inputSchema = { type: "object", properties: { pin: { type: "string", "x-sensitive": true } } };
const guarded = (name) => ({ name, inputSchema, annotations: { requiresApproval: true }, execute: () => "Done" });
const tools = [guarded("pay"), guarded("purge"), ...TOOLS];

function start(options) {
  const client = createClient({ tools, ...options });
  const status = (...given) =>
    client.call(...given).then(
      () => "ran",
      ({ code }) => code,
    );
  const ask = async (...given) => (await failureOf(client.call(...given))).approval.id;
  return { ...client, status, ask };
}

test("an approval is for one caller, tool and arguments, and one call", async () => {
  const { ask, status, approvals } = start({ approve: () => "pending" });
  const id = await ask("pay", { to: "x", sum: 1 }, ANN);
  expect(await ask("pay", { sum: 1, to: "x" }, ANN)).toBe(id);
  expect([approvals.decide(id, true), approvals.decide(id, false)]).toEqual([true, false]);
  expect(await status("pay", { to: "x", sum: 2 }, ANN)).toBe("approval_pending");
  expect(await status("pay", { to: "x", sum: 1 }, BOB)).toBe("approval_pending");
  expect(await status("purge", { to: "x", sum: 1 }, ANN)).toBe("approval_pending");
  expect(await status("relay", { to: "pay", args: { to: "x", sum: 1 } }, ANN)).toBe("approval_pending");
  const atOnce = await Promise.all([1, 2, 3].map(() => status("pay", { to: "x", sum: 1 }, ANN)));
  expect(atOnce.sort()).toEqual(["approval_pending", "approval_pending", "ran"]);
});

test("the handler decides later, or when the caller tries again", async () => {
  const asked = [];
  let answer: unknown = "pending";
  const { ask, status, approvals } = start({ approve: (_call, later) => asked.push(later) && answer });
  const id = await ask("pay");
  expect(asked[0].decide(false)).toBe(true);
  expect(await status("pay")).toBe("approval_refused");
  const next = await ask("pay");
  answer = true;
  expect(await status("pay")).toBe("ran");
  expect(asked.map((later) => [later.id, later.isRepeat])).toEqual([
    [id, false],
    [next, false],
    [next, true],
  ]);
  expect(approvals.list()).toEqual([]);
});

test("what waits, and what is given, expires", async () => {
  const { ask, status, approvals } = start({ approve: () => "pending", approvalTtlMs: 60_000 });
  const [given, waiting] = [await ask("pay"), await ask("purge")];
  approvals.decide(given, true);
  setSystemTime(Date.now() + 61_000);
  try {
    expect(approvals.decide(waiting, true)).toBe(false);
    expect(await status("pay")).toBe("approval_pending");
  } finally {
    setSystemTime();
  }
});

test("one caller can leave only so much waiting", async () => {
  const { ask, status, approvals } = start({ approverRole: "lead" });
  for (let count = 0; count < MAX_PENDING_APPROVALS_PER_CALLER; count++) await ask("pay", { count }, EVE);
  expect(await status("pay", {}, EVE)).toBe("rate_limited");
  expect(await status("pay", { text: "x".repeat(MAX_APPROVAL_BYTES) }, ANN)).toBe("too_large");
  expect(await status("pay", {}, ANN)).toBe("approval_pending");
  expect(approvals.list()).toHaveLength(MAX_PENDING_APPROVALS_PER_CALLER + 1);
});

test("only someone else with the role decides, and the audit log has every step", async () => {
  const auditFile = join(createProject(), "audit.jsonl");
  const { ask, status, call, validate, close } = start({ approverRole: "lead", auditFile });
  const args = { pin: "4821", sum: 5 };
  const id = await ask("pay", args, { ...ANN, approve: () => true });
  const decision = { id, approved: true };
  expect(await status("system.approval.list", {}, EVE)).toBe("access_denied");
  for (const caller of [ANN, EVE, {}])
    expect(await status("system.approval.decide", decision, caller)).toBe("access_denied");
  expect(await status("relay", { to: "system.approval.decide", args: decision }, BOB)).toBe("access_denied");
  expect((await call("system.approval.list", {}, BOB)).structuredContent.pending).toEqual([
    { id, tool: "pay", caller: "ann", arguments: { pin: "[redacted]", sum: 5 }, expires_at: expect.any(String) },
  ]);
  expect((await validate("pay", args, ANN)).approval).toBe("pending");
  await call("system.approval.decide", decision, BOB);
  expect((await validate("pay", args, ANN)).approval).toBe("given");
  expect(await status("system.approval.decide", decision, BOB)).toBe("not_found");
  expect(await status("pay", args, ANN)).toBe("ran");
  await close();
  expect(readLines(auditFile).filter(({ approval }) => approval)).toMatchObject([
    { user: "ann", tool: "pay", status: "approval_pending", approval: { id } },
    { user: "bob", tool: "@approval", status: "success", approval: { id, tool: "pay" } },
    { user: "ann", tool: "pay", status: "success", approval: { id, by: "bob" } },
  ]);
});

test("a task that waits is refused with its approval, and starts once that is given", async () => {
  let later: PendingApproval;
  const approve = (_call, given) => {
    later = given;
    return "pending";
  };
  const { post } = createHttpClient({ tools, allowExecute: true, approve });
  const refused = await statusAndBody(post("/tools/pay/tasks", {}));
  expect(refused).toMatchObject([403, { approval: { id: later.id } }]);
  later.decide(true);
  expect((await post("/tools/pay/tasks", {})).ok).toBe(true);
});

test("a call over HTTP waits, is approved over MCP, and then runs", async () => {
  const authHook = (request, next) => next({ id: request.headers.get("user"), roles: ["lead"] });
  const { post } = createHttpClient({ tools, allowExecute: true, approverRole: "lead", authHook });
  const pay = () => post("/tools/pay/call", {}, { headers: { user: "ann" } });
  const overMcp = async (user, name, args) => {
    const headers = { user, "content-type": "application/json", accept: "application/json, text/event-stream" };
    const message = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: args } };
    return JSON.parse(/{.*}/.exec(await (await post("/mcp", message, { headers })).text())[0]).result;
  };
  const [status, { approval }] = await statusAndBody(pay());
  expect(status).toBe(403);
  expect((await overMcp("ann", "pay", {}))._meta).toMatchObject({
    "toolpane/error": "approval_pending",
    "toolpane/approval": approval,
  });
  expect((await overMcp("bob", "system.approval.decide", { id: approval.id, approved: true })).isError).toBe(false);
  expect([(await pay()).status, (await pay()).status]).toEqual([200, 403]);
});
