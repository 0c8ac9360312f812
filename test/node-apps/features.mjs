/** Uses each part of the library that loads something of its own, on the Node that runs it. It throws if one fails. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { Elysia } from "elysia";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { createClient, createHandler, createJwtHook, createMount, createNodeHandler } from "toolpane";
import Type from "typebox";
import * as v from "valibot";
import { z } from "zod";
import { z as z3 } from "zod3";

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1").unref();
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

const { publicKey, privateKey } = await generateKeyPair("ES256");
const hooked = [];
const issuer = await listen(async (request, response) => {
  if (request.method === "POST") hooked.push(JSON.parse(Buffer.concat(await request.toArray())));
  response.setHeader("set-cookie", "a=b");
  response.end(JSON.stringify({ issuer, jwks_uri: `${issuer}/keys`, keys: [await exportJWK(publicKey)] }));
});
const claims = new SignJWT({ sub: "ann", iss: issuer, aud: "tools" }).setExpirationTime("1h");
const token = await claims.setProtectedHeader({ alg: "ES256" }).sign(privateKey);

const schemas = {
  zod: z.object({ n: z.number() }),
  zod3: z3.object({ n: z3.number() }),
  valibot: v.object({ n: v.number() }),
  typebox: Type.Object({ n: Type.Number() }),
};
const linked = new McpServer({ name: "linked", version: "1" });
linked.registerTool("linked", { description: "Linked." }, () => ({
  content: [{ type: "text", text: "from the SDK" }],
}));
const tools = [
  ...Object.entries(schemas).map(([name, inputSchema]) => ({ name, inputSchema, execute: ({ n }) => ({ n }) })),
  { name: "echo", inputSchema: { type: "object" }, execute: (args) => args },
  { name: "broken", description: "Throws.", execute: () => JSON.parse("{") },
];

const url = await listen(
  createNodeHandler({
    ...{ tools, allowExecute: true, title: "<b>", auditFile: "audit.jsonl", systemTools: true, metrics: true },
    authHook: createJwtHook({ issuer, audience: "tools" }),
    events: { webhook: { url: `${issuer}/hook` } },
    circuitBreaker: { failures: 1 },
  }),
);
async function send(path, body, headers = {}) {
  const all = { authorization: `Bearer ${token}`, "content-type": "application/json", ...headers };
  const response = await fetch(url + path, { method: body ? "POST" : "GET", body, headers: all });
  return `${response.status} ${await response.text()}`;
}

assert.match(await send("/"), /<title>&lt;b&gt;/);
assert.match(await send("/tools/echo/call", "{}", { authorization: "Bearer wrong" }), /^401/);
for (const name of Object.keys(schemas)) {
  assert.match(await send(`/tools/${name}`), /"n":\{"type":"number"\}/);
  assert.match(await send(`/tools/${name}/call`, '{"n":1}'), /^200.*"structuredContent":\{"n":1\}/);
  assert.match(await send(`/tools/${name}/call`, '{"n":"x"}'), /^400/);
}

const large = '{"n":-12345678901234567891,"text":"\\"12345678901234567891"}';
const message = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"echo","arguments":${large}}}`;
for (const accept of ["application/json", "application/json, text/event-stream"])
  assert.ok((await send("/mcp", message, { accept })).includes(`"structuredContent":${large}`), accept);
const [, task] = /"(?:task_?)?id":"([^"]+)"/i.exec(await send("/tools/echo/tasks", large));
assert.ok((await send(`/tasks/${task}/result`)).includes(large));

assert.match(await send("/tools/broken/call", "{}"), /^500/);
assert.match(await send("/findings"), /^200.*"name":"zod"/);
assert.match(await send("/openapi.json"), /^200.*call_valibot/);
assert.match(await send("/metrics"), /^200.*tool="zod"/s);
assert.match(await send("/traffic"), /^200.*12345678901234567891/s);
while (hooked.length === 0 || !readFileSync("audit.jsonl", "utf8").includes("broken")) await sleep(20);
assert.match(readFileSync("audit.jsonl", "utf8"), /"ann"/);

const call = (path) => new Request(`http://localhost${path}/tools/zod/call`, { method: "POST", body: '{"n":2}' });
const options = { tools, allowExecute: true };
assert.equal((await createHandler(options)(call(""))).status, 200);
assert.equal((await new Elysia().use(createMount(options)).handle(call("/explorer"))).status, 200);
assert.equal((await createClient({ tools: linked }).call("linked", {})).content[0].text, "from the SDK");
console.log("done");
