import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { logSettings } from "../../../src/core/log.ts";
import { openModule } from "../../../src/sources/module/index.ts";
import { watchCommand } from "../../../src/sources/watch/watch.ts";
import { startServe } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";
import { isRunning, until } from "../../support/wait.ts";

const { level } = logSettings;
beforeAll(() => Object.assign(logSettings, { level: "silent" }));
afterAll(() => Object.assign(logSettings, { level }));

const word = (text) => `export const word = "${text}";`;
const TOOLS = `import { word } from "./lib/word.ts";
  export default [
    { name: "word", execute: () => word },
    { name: "lazy", execute: async () => (await import("./lazy.ts")).word },
    { name: "slow", execute: async (_args, { call }) => (await call("gated"), { word, pid: process.pid }) },
    { name: "gated", annotations: { requiresApproval: true }, execute: () => word },
  ];`;
const FILES = { "tools.ts": TOOLS, "lib/word.ts": word("one"), "lazy.ts": word("one") };

function withSave(tools, dir) {
  const save = (name, text) => {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  };
  const says = (name, text) => until(async () => (await tools.text(name).catch(() => {})) === text);
  return { ...tools, dir, save, says, fault: () => until(async () => (await tools.faults())[0]) };
}

async function watch(files = FILES, source = "tools.ts", policy = {}, options = { watch: true }) {
  const dir = createProject(files, { packages: true });
  return withSave(drive(await openModule(join(dir, source), options), policy), dir);
}

describe("--watch", () => {
  test("a save of any local import reloads, however the editor saves", async () => {
    await using tools = await watch();
    tools.save("lib/word.ts", word("two"));
    await tools.says("word", "two");
    tools.save("lib/.word.tmp", word("three"));
    renameSync(join(tools.dir, "lib/.word.tmp"), join(tools.dir, "lib/word.ts"));
    await tools.says("word", "three");
    expect(await tools.text("lazy")).toBe("one");
    tools.save("lazy.ts", word("two"));
    await tools.says("lazy", "two");
  });

  test("a folder that a build deletes and makes again is still watched", async () => {
    await using tools = await watch();
    rmSync(join(tools.dir, "lib"), { recursive: true });
    await tools.fault();
    tools.save("lib/word.ts", word("two"));
    await tools.says("word", "two");
    tools.save("lib/word.ts", word("three"));
    await tools.says("word", "three");
  });

  test("a broken save keeps the last good tools until it is repaired, even by a new file", async () => {
    await using tools = await watch();
    tools.save("lib/word.ts", '\nexport { word } from "./new.ts";');
    expect(await tools.fault()).toMatchObject({ file: expect.stringMatching(/word.ts$/), line: 2 });
    expect(await tools.text("word")).toBe("one");
    tools.save("lib/new.ts", word("two"));
    await tools.says("word", "two");
    expect(await tools.faults()).toEqual([]);
  });

  test("a call in flight ends on the old code, whose process then ends, and one that has not started takes the new", async () => {
    const approval = Promise.withResolvers();
    let asked = 0;
    await using tools = await watch(FILES, "tools.ts", { approve: () => ++asked && approval.promise });
    const slow = tools.data("slow");
    await until(() => asked === 1);
    tools.save("lib/word.ts", word("two"));
    await tools.says("word", "two");
    const waiting = tools.text("gated");
    tools.save("lib/word.ts", word("three"));
    await tools.says("word", "three");
    await tools.source.reload();
    approval.resolve(true);
    const { word: said, pid } = await slow;
    expect([said, await waiting]).toEqual(["one", "three"]);
    await until(() => !isRunning(pid));
  });

  test("a folder follows files that come and go, and keeps the tool of one that breaks", async () => {
    const tool = (text) => `export default { execute: () => "${text}" };`;
    await using tools = await watch({ "tools/a.ts": tool("a"), "tools/b.ts": tool("b") }, "tools");
    tools.save("tools/mail/send.ts", tool("sent"));
    await tools.says("mail.send", "sent");
    rmSync(join(tools.dir, "tools/b.ts"));
    await until(async () => !(await tools.names()).includes("b"));
    tools.save("tools/a.ts", "export default {;");
    await tools.fault();
    expect(await tools.text("a")).toBe("a");
  });

  test("a binding's target is watched", async () => {
    const bindings = "bindings: [{ module_id: f, target: './f.ts:f' }]";
    await using tools = await watch(
      { "a.binding.yaml": bindings, "f.ts": "export const f = () => 1;" },
      "a.binding.yaml",
    );
    tools.save("f.ts", "export const f = () => 2;");
    await tools.says("f", '{"result":2}');
  });

  test("middleware is reloaded, and a guard that comes or goes is refused", async () => {
    const saying = (text) =>
      `${TOOLS} export const middleware = () => ({ content: [{ type: "text", text: "${text}" }] });`;
    await using tools = await watch({ ...FILES, "tools.ts": saying("a") });
    tools.save("tools.ts", saying("b"));
    await tools.says("word", "b");
    tools.save("tools.ts", TOOLS);
    expect((await tools.fault()).message).toContain("middleware was removed, which takes a restart");
    tools.save("tools.ts", `${saying("c")} export const authHook = () => {};`);
    await until(async () => (await tools.fault()).message.includes("authHook was added"));
    expect(await tools.text("word")).toBe("b");
  });

  test("the page hears of a save, and the terminal of a broken one", async () => {
    const dir = createProject(FILES);
    await using server = await startServe(["tools.ts", "--watch"], { cwd: dir });
    const events = (await fetch(`${server.url}/events`)).body.getReader();
    writeFileSync(join(dir, "lib/word.ts"), "\n\nexport const = 1;");
    await until(async () => Buffer.from((await events.read()).value).includes("change"));
    expect((await (await fetch(`${server.url}/meta`)).json()).faults).toMatchObject([{ file: "lib/word.ts", line: 3 }]);
    await until(() => server.stderr().includes("lib/word.ts:3: Syntax error"));
    await events.cancel();
  });

  test("a stdio server is restarted, and a broken save keeps the one that runs", async () => {
    const server = `import { McpServer } from "@modelcontextprotocol/server";
      import { serveStdio } from "@modelcontextprotocol/server/stdio";
      import { word } from "../lib/word.ts";
      serveStdio(() => {
        const server = new McpServer({ name: "s", version: "1" });
        server.registerTool("word", {}, () => ({ content: [{ type: "text", text: word }], structuredContent: { pid: process.pid } }));
        return server;
      });`;
    const dir = createProject({ "bin/server.ts": server, "lib/word.ts": word("one") }, { packages: true });
    await using tools = withSave(drive(await watchCommand([process.execPath, "bin/server.ts"], { cwd: dir })), dir);
    const { pid } = await tools.data("word");
    tools.save("lib/word.ts", "export const = 1;");
    expect((await tools.fault()).message).toContain("word.ts:1");
    expect((await tools.data("word")).pid).toBe(pid);
    tools.save("lib/word.ts", word("two"));
    await tools.says("word", "two");
    await until(() => !isRunning(pid));
  });
});

test("without a child, reload() reads the module and its imports again, and keeps the old ones when they break", async () => {
  const dir = createProject({
    ...FILES,
    "reload.ts": `import { writeFileSync } from "node:fs";
      import { openModule } from ${JSON.stringify(join(import.meta.dir, "../../../src/sources/module/index.ts"))};
      const source = await openModule("tools.ts");
      for (const text of [${JSON.stringify(word("two"))}, "export const = 1;", ${JSON.stringify(word("three"))}]) {
        writeFileSync("lib/word.ts", text);
        await source.reload().catch(() => {});
        const { tools, faults = [] } = await source.list();
        console.error(tools[0].call({}, {}).content[0].text + faults.length);
      }`,
  });
  // A process of its own, since loading a module here would take over this one's console.
  const script = Bun.spawn([process.execPath, "reload.ts"], { cwd: dir, stderr: "pipe", env: { NO_COLOR: "1" } });
  expect(await script.stderr.text()).toBe("two0\ntwo1\nthree0\n");
});
