import { describe, expect, test } from "bun:test";
import { createClient, readEvents } from "../support/http.ts";
import { until } from "../support/wait.ts";

const FORM = { message: "Well?", requestedSchema: { type: "object", properties: {} } };
const ACCEPT = { action: "accept", content: {} };
const signals = [];
const tools = [
  {
    name: "marked",
    annotations: { requiresApproval: true },
    execute: (_args, { identity }) => `ran as ${identity.id}`,
  },
  { name: "asks", execute: async (_args, { elicit, identity }) => `${(await elicit(FORM)).action} as ${identity.id}` },
  { name: "hang", execute: (_args, { signal }) => new Promise(() => signals.push(signal)) },
];

/** A credential is `id` or `id/type`. Each request gets new claims, as after a renewed token. */
function authHook(request, next) {
  const [id, type] = request.headers.get("authorization").split("/");
  return id && next({ id, type, attrs: { nonce: crypto.randomUUID() } });
}

const { post } = createClient({ tools, allowExecute: true, authHook });
const postAs = (authorization, path, body, headers) =>
  post(path, body, {
    headers: {
      authorization,
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      ...headers,
    },
  });

const OTHERS = ["bob", "ann/service", ""];
const statusesOf = async (send) => (await Promise.all(OTHERS.map(send))).map(({ status }) => status);

describe.each([
  ["marked", "ran as ann"],
  ["asks", "accept as ann"],
])("only the caller of %s answers its question", (name, text) => {
  test("over the HTTP API", async () => {
    const events = readEvents(await postAs("ann", `/tools/${name}/call`, {}));
    if (name === "asks") expect((await events.next()).value.type).toBe("start");
    const { id } = (await events.next()).value;
    expect(await statusesOf((who) => postAs(who, `/replies/${id}`, { action: "decline" }))).toEqual([403, 403, 401]);
    expect((await postAs("ann/user", `/replies/${id}`, ACCEPT)).status).toBe(200);
    expect((await Array.fromAsync(events)).at(-1).body.content[0].text).toBe(text);
  });

  test("over MCP before 2026-07-28, even with the caller's session id", async () => {
    const session = { "mcp-session-id": "shared.form" };
    const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name } };
    const events = readEvents(await postAs("ann", "/mcp", call, session));
    const { id } = (await events.next()).value;
    const answer = (who, result) => postAs(who, "/mcp", { jsonrpc: "2.0", id, result }, session);
    expect(await statusesOf((who) => answer(who, { action: "decline" }))).toEqual([403, 403, 401]);
    expect((await answer("ann", ACCEPT)).status).toBe(202);
    expect((await events.next()).value.result.content[0].text).toBe(text);
  });
});

describe("in 2026-07-28, another caller's request state", () => {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": "2026-07-28",
    "io.modelcontextprotocol/clientInfo": { name: "test", version: "1" },
    "io.modelcontextprotocol/clientCapabilities": { elicitation: {} },
  };
  async function call(who, name, requestState) {
    const params = { name, _meta, ...(requestState && { requestState, inputResponses: { input: ACCEPT } }) };
    const headers = { "mcp-protocol-version": "2026-07-28", "mcp-method": "tools/call", "mcp-name": name };
    return (await (await postAs(who, "/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params }, headers)).json())
      .result;
  }

  test("neither answers a waiting call nor gets its result", async () => {
    const { requestState } = await call("ann", "asks");
    expect((await call("bob", "asks", requestState))._meta["toolpane/error"]).toBe("access_denied");
    expect((await call("ann", "asks", requestState)).content[0].text).toBe("accept as ann");
  });

  test("approves nothing", async () => {
    const { requestState } = await call("ann", "marked");
    for (const who of ["bob", "ann/service"])
      expect((await call(who, "marked", requestState))._meta["toolpane/error"]).toBe("access_denied");
    expect((await call("ann", "marked", requestState)).content[0].text).toBe("ran as ann");
  });
});

test("only its caller cancels a call, even when another uses the same session and request id", async () => {
  const send = (who, message) => postAs(who, "/mcp", { jsonrpc: "2.0", ...message }, { "mcp-session-id": "shared" });
  const cancel = (who) => send(who, { method: "notifications/cancelled", params: { requestId: 1 } });
  for (const [index, who] of ["ann", "bob"].entries()) {
    send(who, { id: 1, method: "tools/call", params: { name: "hang" } });
    await until(() => signals[index]);
  }
  expect(await statusesOf(cancel)).toEqual([202, 202, 401]);
  await until(() => signals[1].aborted);
  expect(signals[0].aborted).toBe(false);
  await cancel("ann");
  await until(() => signals[0].aborted);
});
