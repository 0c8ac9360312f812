import { expect, test } from "bun:test";
import { startServe } from "../support/cli.ts";
import { createClient, readEvents } from "../support/http.ts";
import { startEverything } from "../support/mcp-servers.ts";

const ROUTES = [
  ["GET", "/resources"],
  ["GET", "/resources/templates"],
  ["GET", "/prompts"],
  ["POST", "/resources/read"],
  ["POST", "/prompts/get"],
  ...["/skills", "/logs", "/tasks", "/tasks/1", "/tasks/1/result"].map((path) => ["GET", path]),
  ...["/skills/get", "/complete", "/resources/subscribe", "/resources/directory"].map((path) => ["POST", path]),
  ...["/tasks/1/cancel", "/tasks/1/replies", "/tools/t/tasks"].map((path) => ["POST", path]),
];

test.each(ROUTES)("%s %s is behind the execution switch and auth", async (method, path) => {
  const statusWith = async (options) =>
    (await createClient({ tools: [{ name: "t" }], ...options }).get(path, { method })).status;
  expect([await statusWith({}), await statusWith({ allowExecute: true, authHook: () => false })]).toEqual([403, 401]);
});

test("an answer that does not fit a server's question is refused, and can be given again", async () => {
  const { target } = await startEverything("stdio");
  await using server = await startServe(["--allow-execute", "--", ...target.command]);
  const init = { method: "POST", headers: { accept: "text/event-stream" } };
  const events = readEvents(await fetch(`${server.url}/tools/trigger-elicitation-request/call`, init));
  await events.next();
  const { value: question } = await events.next();
  const reply = (content) =>
    fetch(`${server.url}/replies/${question.id}`, {
      method: "POST",
      body: JSON.stringify({ action: "accept", content }),
    });
  expect((await (await reply({ name: 1 })).json()).errors).toMatchObject([{ path: "/name" }]);
  expect((await reply({ name: "a name" })).status).toBe(200);
  expect(JSON.stringify((await Array.fromAsync(events)).at(-1))).toContain("a name");
});
