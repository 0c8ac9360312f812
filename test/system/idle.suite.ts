import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import { createHandler, createMount } from "../../src/index.ts";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

/** Past Bun's idle limit of 10 s, and Elysia's and ours of 30 s. */
const SILENT_MS = 36_000;

test("a long silent call returns its result from the command, a handler and a mount", async () => {
  const module = `export default [{ name: "t", execute: () => Bun.sleep(${SILENT_MS}).then(() => "done") }];`;
  const options = {
    tools: [{ name: "t", execute: () => Bun.sleep(SILENT_MS).then(() => "done") }],
    allowExecute: true,
  };
  await using command = await startServe(["--allow-execute"], { cwd: createProject({ "tools.ts": module }) });
  await using handler = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: createHandler(options) });
  await using mount = new Elysia().use(createMount(options)).listen({ hostname: "127.0.0.1", port: 0 }).server;

  const post = async (url, accept, body = "{}") =>
    (await fetch(url, { method: "POST", headers: { accept, "content-type": "application/json" }, body })).text();
  const rpc = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "t" } });
  const answers = [command.url, handler.url.origin, `${mount.url}explorer`].flatMap((base) => [
    post(`${base}/tools/t/call`, "application/json"),
    post(`${base}/tools/t/call`, "text/event-stream"),
    post(`${base}/mcp`, "application/json, text/event-stream", rpc),
  ]);
  for (const answer of await Promise.all(answers)) expect(answer).toContain('"text":"done"');
}, 120_000);
