/** All of server-everything, on each of its transports, through each of ours, to each of the SDKs' clients. */
import { describe, expect, test } from "bun:test";
import { startServe } from "../support/cli.ts";
import {
  answerTo,
  COMPLETIONS,
  PROMPT_GETS,
  RESOURCE_READS,
  ROOT_FOLDER,
  SAMPLE,
  TOOL_CALLS,
} from "../support/everything.ts";
import { connectHost, HOSTS, MODERN_SDK, mcpCommand } from "../support/mcp-host.ts";
import { startEverything } from "../support/mcp-servers.ts";
import { until } from "../support/wait.ts";

const ANSWERS = {
  modes: { form: {}, url: {} },
  answer: answerTo,
  sample: () => ({ role: "assistant", content: { type: "text", text: SAMPLE }, model: "test" }),
};

const sorted = (entries, key) => entries.flatMap((entry) => entry[key] ?? []).sort();

/** The table must have all that the server lists, so that nothing goes unexercised. */
async function checkLists({ client }) {
  const listed = RESOURCE_READS.filter(({ template }) => !template);
  expect(sorted((await client.listTools()).tools, "name")).toEqual(sorted(TOOL_CALLS, "name"));
  expect(sorted((await client.listPrompts()).prompts, "name")).toEqual(sorted(PROMPT_GETS, "name"));
  expect(sorted((await client.listResources()).resources, "uri")).toEqual(sorted(listed, "uri"));
  const { resourceTemplates } = await client.listResourceTemplates();
  expect(sorted(resourceTemplates, "uriTemplate")).toEqual(sorted(RESOURCE_READS, "template"));
}

async function checkReads({ client }) {
  await Promise.all([
    ...RESOURCE_READS.map(async ({ uri, check }) => check(await client.readResource({ uri }))),
    ...PROMPT_GETS.map(async ({ name, args, check }) => check(await client.getPrompt({ name, arguments: args }))),
    ...COMPLETIONS.map(async ({ params, values }) =>
      expect((await client.complete(params)).completion.values).toEqual(values),
    ),
  ]);
}

/**
 * On stdio and SSE, nothing says which call a question is about, so it goes to the newest. A call that ends withdraws its
 * questions. So those that ask go one after the other, beside the task, whose questions name it.
 */
async function checkCalls({ call }) {
  const run = async ({ name, args, check }) => check(await call(name, args));
  const isTask = ({ name }) => name === "simulate-research-query";
  const inTurn = async () => {
    await Promise.all(TOOL_CALLS.filter(({ asks }) => !asks).map(run));
    for (const entry of TOOL_CALLS) if (entry.asks && !isTask(entry)) await run(entry);
  };
  await Promise.all([...TOOL_CALLS.filter(isTask).map(run), inTurn()]);
}

describe.each(["stdio", "http", "sse"])("server-everything on %s", (behind) => {
  test.concurrent.each(HOSTS)(
    "reaches a client of %s on %s whole",
    async (sdk, front) => {
      await using server = await startEverything(behind);
      const args = ["--root", ROOT_FOLDER, ...(server.url ? [server.url] : ["--", ...server.target.command])];
      await using served = front === "http" ? await startServe(["--allow-execute", ...args]) : undefined;
      await using host = await connectHost(sdk, served ? `${served.url}/mcp` : mcpCommand(args), ANSWERS);
      expect(host.client.getServerVersion()).toMatchObject({
        name: "mcp-servers/everything",
        title: expect.any(String),
      });
      expect(host.client.getInstructions()).toContain("Everything Server");

      // It adds some tools only after the handshake.
      await until(async () => (await host.client.listTools()).tools.length >= TOOL_CALLS.length);
      await checkLists(host);
      const [{ uri }] = RESOURCE_READS;
      await host.subscribe(uri);
      await checkReads(host);
      await checkCalls(host);

      // What the calls have set going: updates, a new resource, and logs outside any call, which 2026-07-28 does not have.
      expect(await until(() => host.heard("resources/updated")[0])).toMatchObject({ uri });
      await until(() => host.heard("resources/list_changed").length);
      const made = await host.client.readResource({ uri: "demo://resource/session/hello.gz" });
      expect(made.contents[0].mimeType).toBe("application/gzip");
      if (sdk !== MODERN_SDK) await until(() => host.heard("message").some(({ data }) => /level.message/i.test(data)));
    },
    120_000,
  );
});
