import { expect, test } from "bun:test";
import { join } from "node:path";
import { z } from "zod";
import { createClient } from "../../src/index.ts";
import { captureLog, failureOf } from "../support/mcp-client.ts";
import { createProject, ROOT } from "../support/project.ts";
import { TOOLS } from "../support/runtime.ts";

const ADMINS_ONLY = { rules: [{ callers: ["*"], targets: ["*"], effect: "allow", conditions: { roles: ["admin"] } }] };

test("call gives the result, and a refusal rejects with its code", async () => {
  const client = createClient({ tools: TOOLS });
  expect(await client.call("add", { a: 1, b: 2 })).toMatchObject({ structuredContent: { sum: 3 }, isError: false });
  expect(await client.call("flaky", { fail: "No." })).toMatchObject({ content: [{ text: "No." }], isError: true });
  expect(await failureOf(client.call("add", { a: "1" }))).toMatchObject({
    code: "invalid_arguments",
    issues: [{ path: "/a" }],
  });
  expect((await failureOf(client.call("nope"))).code).toBe("tool_not_found");
  await client.close();
  expect((await failureOf(client.call("add", { a: 1 }))).code).toBe("stopping");
});

test("identity, access rules and middleware hold", async () => {
  using logged = captureLog();
  const client = createClient({
    tools: [{ name: "who", execute: (args, { identity, _meta }) => ({ ...args, id: identity.id, ..._meta }) }],
    identity: { id: "ann", roles: ["admin"] },
    acl: ADMINS_ONLY,
    middleware: [({ args }, next) => next({ ...args, added: true })],
  });
  const { structuredContent } = await client.call("who", { at: new Date(0) }, { meta: { tenant: "a" } });
  expect(structuredContent).toEqual({ at: "1970-01-01T00:00:00.000Z", added: true, id: "ann", tenant: "a" });
  expect((await failureOf(client.call("who", {}, { identity: { id: "bob" } }))).code).toBe("access_denied");
  expect(logged.text()).toBe("");
});

test("the caller answers questions and approvals, or nobody does", async () => {
  const question = { message: "Name?", requestedSchema: z.object({ name: z.string() }) };
  const { call } = createClient({
    tools: [
      { name: "ask", execute: (_args, { elicit }) => elicit(question) },
      { name: "think", execute: async (_args, { sample }) => (await sample({ messages: [], maxTokens: 9 })).model },
      { name: "purge", annotations: { requiresApproval: true }, execute: () => "Purged" },
    ],
  });
  const answer = { action: "accept", content: { name: "Ann" } };
  expect((await call("ask", {}, { elicit: () => answer })).structuredContent).toEqual(answer);
  expect((await call("ask")).structuredContent).toEqual({ action: "cancel" });
  const sample = () => ({ role: "assistant", model: "mine", content: { type: "text", text: "" } });
  expect((await call("think", {}, { sample })).content[0].text).toBe("mine");
  expect((await failureOf(call("purge"))).code).toBe("approval_refused");
  expect((await call("purge", {}, { approve: () => true })).content[0].text).toBe("Purged");
});

test("stream gives events as they come, then the result, and leaving it cancels the call", async () => {
  const gate = Promise.withResolvers();
  let signal: AbortSignal;
  async function* stream(_args, context) {
    ({ signal } = context);
    context.progress(1, 2);
    yield { a: 1 };
    await gate.promise;
    yield { b: 2 };
  }
  const client = createClient({ tools: [{ name: "parts", stream }, ...TOOLS] });
  for await (const event of client.stream("parts")) if (event.type === "chunk") break;
  expect(signal.aborted).toBe(true);

  const events = [];
  for await (const event of client.stream("parts")) {
    events.push(event);
    if (event.type === "chunk") gate.resolve();
  }
  expect(events.map(({ type }) => type)).toEqual(["progress", "chunk", "chunk", "result"]);
  expect(events.at(-1).result.structuredContent).toEqual({ a: 1, b: 2 });
  expect((await failureOf(client.stream("add").next())).code).toBe("invalid_arguments");
});

test("a signal cancels a call and a stream", async () => {
  const client = createClient({ tools: TOOLS });
  const controller = new AbortController();
  const { signal } = controller;
  const waiting = [client.call("hang", {}, { signal }), client.stream("hang", {}, { signal }).next()].map(failureOf);
  controller.abort();
  expect((await Promise.all(waiting)).map(({ code }) => code)).toEqual(["cancelled", "cancelled"]);
});

test("a client that is never closed lets its process end, with the audit log written", async () => {
  const cwd = createProject({
    "main.ts": `import { createClient } from ${JSON.stringify(join(ROOT, "src/index.ts"))};
      const tools = [{ name: "a", execute: async () => 1 }, { name: "b", annotations: { requiresApproval: true }, execute() {} }];
      const client = createClient({ tools, approve: () => "pending", auditFile: "audit.jsonl", systemTools: true });
      await client.call("a");
      await client.call("b").catch(() => {});`,
  });
  expect(await Bun.spawn([process.execPath, "main.ts"], { cwd, stderr: "ignore" }).exited).toBe(0);
  expect(await Bun.file(join(cwd, "audit.jsonl")).text()).toMatch(/"success".*\n.*"approval_pending"/);
});
