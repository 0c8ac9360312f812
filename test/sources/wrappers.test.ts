import { afterAll, describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { toSamplingReply } from "../../src/core/capabilities.ts";
import { rpcErrorOf } from "../../src/core/result.ts";
import { mapListing } from "../../src/sources/filter.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { openSource } from "../../src/sources/open.ts";
import { wholeServerFiles } from "../support/mcp-whole.ts";
import { drive } from "../support/modules.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const MODULE = "lib/server.ts";

function createServerProject(sdk, more = {}) {
  const files = {
    ...wholeServerFiles(sdk),
    "package.json": { name: "the-package", bin: "main.ts" },
    "lib/other.ts": "export const other = { description: 'Beside it', execute() {} };",
    "guarded.ts": `export * from "./${MODULE}"; export const middleware = [(_call, next) => next()];`,
    ...more,
  };
  const dir = createProject(files, { packages: true });
  const whole = { command: process.execPath, args: [join(dir, "main.ts")] };
  writeFileSync(join(dir, "mcp.json"), JSON.stringify({ mcpServers: { whole } }));
  return dir;
}

const opener = (path, own) => (dir, options) => openSource(join(dir, path), { ...options, ...own });

const WRAPPERS = {
  "a module": opener(MODULE),
  "a folder with other tools": opener("lib"),
  "a watched module": opener(MODULE, { watch: true }),
  "a sandbox with middleware": opener("guarded.ts", { sandbox: true }),
  "a watched program": opener("main.ts", { watch: true }),
  "a project": opener("."),
  "a host's config": opener("mcp.json"),
  "a mapped listing": async (...given) => mapListing(await opener(MODULE)(...given), ({ tools }) => ({ tools })),
  "the library's tools": async (dir, options) => fromTools((await import(join(dir, MODULE))).server, options),
};

function hear(source) {
  const notices = [];
  source.onNotice((notice) => notices.push(notice));
  return notices;
}

describe.each(["1.x", "2.x"])("a server of the %s SDK", (sdk) => {
  describe.each(Object.entries(WRAPPERS))("as %s", (_name, open) => {
    const wire = [];
    let tools;
    let source;
    let notices;
    afterAll(() => source?.close());

    test("has its whole info, and is told our capabilities and roots", async () => {
      const dir = createServerProject(sdk);
      const capabilities = { sampling: {}, elicitation: { form: {}, url: {} } };
      source = await open(dir, { capabilities, roots: [join(dir, "lib")], onWire: (entry) => wire.push(entry) });
      notices = hear(source);
      tools = drive(source);
      expect(await tools.text("declared")).toBe('["elicitation","roots","sampling","tasks"]');
      expect(await tools.text("roots")).toBe('["lib"]');
      expect(source.info).toMatchObject({
        server: { name: "whole", version: "3.0.0", title: "Whole", instructions: "Be kind.", icons: [{}] },
        offers: { resources: true, prompts: true },
        capabilities: { resources: { subscribe: true }, completions: {} },
      });
      const sent = wire.filter(({ direction }) => direction === "sent").map(({ message }) => message.method);
      expect(sent).toEqual(expect.arrayContaining(["initialize", "tools/list", "tools/call"]));
    });

    test("gives resources, prompts and completion, and asks the reader", async () => {
      const caller = { emit() {}, elicit: async () => ({ action: "accept", content: { name: "Ada" } }) };
      const read = await source.request("resources/read", { uri: "note://asks" }, undefined, caller);
      expect(read.contents[0].text).toBe("Ada");
      const prompt = await source.request("prompts/get", { name: "talk", arguments: { topic: "tea" } });
      expect(prompt.messages[0].content.text).toBe("tea");
      const typed = { ref: { type: "ref/prompt", name: "talk" }, argument: { name: "topic", value: "c" } };
      expect((await source.request("completion/complete", typed)).completion.values).toEqual(["coffee"]);
    });

    test("passes on sampling, _meta and a withdrawn question", async () => {
      expect(await tools.text("sample", {}, { sample: async () => toSamplingReply("Hi") })).toBe('"Hi"');
      expect(await tools.text("meta", {}, { mcp: { meta: { tenant: "a" } } })).toBe('"a"');
      let question;
      const elicit = (_request, signal) => new Promise(() => (question = signal));
      // The server withdraws its question between its two samplings, so it is not the call's end that does.
      const sample = ({ maxTokens }) => until(() => question?.aborted === (maxTokens === 6) && toSamplingReply(""));
      expect(await tools.text("regret", {}, { elicit, sample })).toBe('"withdrawn"');
    });

    test("keeps the JSON-RPC error of a failed read and a failed call", async () => {
      const error = await source.request("resources/read", { uri: "note://fails" }).catch((thrown) => thrown);
      expect(rpcErrorOf(error)).toMatchObject({ code: -32050, data: { until: 5 } });
      expect(rpcErrorOf(await tools.call("visit", {}, { mcp: { takesUrlErrors: true } })).code).toBe(-32042);
    });

    test("tells of changes while there is a subscription", async () => {
      await expect(source.subscribe("other://one")).rejects.toThrow("No such note");
      const stop = await source.subscribe("note://one");
      await tools.call("touch");
      await tools.call("grow");
      await until(() => notices.length === 2);
      expect(notices).toEqual([{ type: "updated", uri: "note://one" }, { type: "prompts" }]);
      stop();
      await until(async () => (await tools.text("touch")) === "0");
    });

    test("reports a deviation in the listing that was already given", async () => {
      const listing = await source.list();
      expect(listing.deviations).toEqual([]);
      await tools.call("bend");
      expect(listing.deviations).toMatchObject([{ message: expect.stringContaining("belongs to no request") }]);
    });

    if (sdk === "1.x") test("runs a task", async () => expect(await tools.text("job")).toBe("done"));
  });
});

test.each([MODULE, "main.ts"])("a subscription outlives a save of %s, which is announced", async (file) => {
  const dir = createServerProject("2.x");
  await using tools = drive(await openSource(join(dir, file), { watch: true }));
  const notices = hear(tools.source);
  const stop = await tools.source.subscribe("note://one");
  const updated = { type: "updated", uri: "note://one" };
  writeFileSync(join(dir, MODULE), readFileSync(join(dir, MODULE), "utf8").replace("3.0.0", "3.1.0"));
  await until(() => notices.length >= 3);
  expect(notices.splice(0)).toEqual([{ type: "resources" }, { type: "prompts" }, updated]);
  expect(tools.source.info.server.version).toBe("3.1.0");
  expect(await tools.text("touch")).toBe("1");
  expect(notices).toEqual([updated]);
  stop();
  await until(async () => (await tools.text("touch")) === "0");
});

test("in a sandbox, a subscription hears from every process, and a crash withdraws its question", async () => {
  await using tools = drive(await openSource(join(createServerProject("2.x"), MODULE), { sandbox: true }));
  const notices = hear(tools.source);
  await tools.source.subscribe("note://one");
  let asked = 0;
  const elicit = () => ++asked && until(() => asked === 2 && { action: "decline" });
  const pids = await Promise.all([1, 2].map(() => tools.text("ask-and-touch", {}, { elicit })));
  expect([new Set(pids).size, notices.length]).toEqual([2, 2]);

  let question;
  const crashed = await tools.call(
    "crash",
    {},
    { elicit: (_request, signal) => new Promise(() => (question = signal)) },
  );
  expect([crashed.isError, question.aborted]).toEqual([true, true]);
  expect(await tools.text("touch")).toBe("1");
});

test("a child pauses the timeout of its call", async () => {
  const dir = createProject({
    "tools.ts": `export const wait = { name: "wait", execute: ({ hang }, { untimed }) =>
      untimed(() => Bun.sleep(hang ? 0 : 700)).then(() => hang ? Bun.sleep(700) : "waited") };`,
  });
  await using tools = drive(await openSource(join(dir, "tools.ts"), { sandbox: true }), { timeoutMs: 400 });
  expect(await tools.text("wait")).toBe("waited");
  await expect(tools.call("wait", { hang: true })).rejects.toMatchObject({ code: "timeout" });
});

test("of a folder's servers, the one with resources gives them", async () => {
  const dir = createServerProject("2.x", {
    "lib/a.ts": `import { McpServer } from "@modelcontextprotocol/server";
      export const server = new McpServer({ name: "a", version: "1" });
      server.registerTool("a", {}, () => ({ content: [] }));`,
  });
  await using tools = drive(await openSource(join(dir, "lib")));
  expect((await tools.source.request("resources/read", { uri: "note://one" })).contents[0].text).toBe("A note");
});

test("a linked server that never answers fails at the connect timeout", async () => {
  const silent = { connect: async () => {}, setRequestHandler() {} };
  await using tools = drive(fromTools(silent, { connectTimeoutMs: 50 }));
  await expect(tools.names()).rejects.toThrow("0.05 s");
});
