/** All of server-everything that needs no network, through our own client and the command. */
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { toSamplingReply } from "../../src/core/capabilities.ts";
import { runCli } from "../support/cli.ts";
import {
  answerTo,
  COMPLETIONS,
  PROMPT_GETS,
  RESOURCE_READS,
  ROOT_FOLDER,
  SAMPLE,
  TOOL_CALLS,
} from "../support/everything.ts";
import { connect } from "../support/mcp-client.ts";
import { TRANSPORTS } from "../support/mcp-mock.ts";
import { startEverything } from "../support/mcp-servers.ts";

const sorted = (entries, key) =>
  entries
    .map((entry) => entry[key])
    .filter(Boolean)
    .sort();

describe.each(TRANSPORTS)("over %s", (transport) => {
  let server;
  beforeAll(async () => {
    server = await startEverything(transport);
  });
  afterAll(() => server[Symbol.asyncDispose]());

  async function run(command, ...words) {
    const { url, command: program } = server.target;
    const { stdout, code } = await runCli(url ? [command, url, ...words] : [command, ...words, "--", ...program]);
    expect([words, code]).toEqual([words, 0]);
    return JSON.parse(stdout);
  }

  test("the command lists all that is tried here, and one tool fewer without a root", async () => {
    expect(sorted(await run("list", "--root", ROOT_FOLDER), "name")).toEqual(sorted(TOOL_CALLS, "name"));
    expect(await run("list")).toHaveLength(TOOL_CALLS.length - 1);
    expect(sorted(await run("list", "--prompts"), "name")).toEqual(sorted(PROMPT_GETS, "name"));
    const resources = await run("list", "--resources");
    expect(sorted(resources, "uriTemplate")).toEqual(sorted(RESOURCE_READS, "template"));
    expect(sorted(resources, "uri")).toEqual(
      sorted(
        RESOURCE_READS.filter(({ template }) => !template),
        "uri",
      ),
    );
  });

  test("the command reads each resource and prompt, and runs a task, a sample and a root with no terminal", async () => {
    for (const { uri, check } of RESOURCE_READS) check(await run("call", "--resource", uri, "--format", "json"));
    const toWords = (args) => Object.entries(args).map(([name, value]) => `${name}=${value}`);
    for (const { name, args, check } of PROMPT_GETS) check(await run("call", "--prompt", name, ...toWords(args)));
    const flags = ["--format", "raw", "--sample", SAMPLE, "--root", ROOT_FOLDER];
    for (const { name, args, check } of TOOL_CALLS.filter(({ asks }) => asks === "sampling" || asks === "roots"))
      check(await run("call", ...flags, name, ...toWords(args)));
    const { content } = await run("call", ...flags, "simulate-research-query", "topic=tides");
    expect(content[0].text).toStartWith("# Research Report: tides");
  }, 120_000);

  test("the client calls each tool, and completes arguments", async () => {
    await using client = connect(server.target, { roots: [ROOT_FOLDER] });
    const options = { elicit: async (request) => answerTo(request), sample: async () => toSamplingReply(SAMPLE) };
    await Promise.all(TOOL_CALLS.map(async ({ name, args, check }) => check(await client.call(name, args, options))));
    for (const { params, values } of COMPLETIONS)
      expect((await client.source.request("completion/complete", params)).completion.values).toEqual(values);
  });
});
