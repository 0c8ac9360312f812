import { expect, test } from "bun:test";
import { existsSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { until } from "../support/wait.ts";
import {
  createFolder,
  createStraggler,
  json,
  native,
  onHost,
  output,
  read,
  run,
  serve,
  TOOLS,
  write,
} from "./support.ts";

const tool = (body, head = "") =>
  `${head}\nexport default [{ name: "it", description: "A test.", async execute() { ${body} } }];`;

test("a module is called by a relative or a whole path, and audited", async () => {
  const cwd = createFolder({ "lib/tools.ts": TOOLS });
  const audit = ["--audit-file", "logs/audit.jsonl"];
  expect(await json(cwd, ["call", native(join(cwd, "lib/tools.ts")), "add", "a=1", "b=2", ...audit])).toEqual({
    sum: 3,
  });
  const stdin = Buffer.from('\ufeff{"a": 4, "b": 5}\r\n', "utf16le");
  expect(await json(cwd, ["call", "lib/tools.ts", "add", "--input", "-", ...audit], { stdin })).toEqual({ sum: 9 });
  expect(read(cwd, "logs/audit.jsonl").trim().split("\n")).toHaveLength(2);
});

test("a folder of tools gets its .env file, and an error names the user's line", async () => {
  const cwd = createFolder({
    ".env": "PLACE=Zürich\r\n",
    "tools/it.ts": tool('throw new TypeError("not in " + process.env.PLACE);', "\n"),
  });
  const { code, stderr } = await run(cwd, ["call", "it"]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/tools[\\/]it\.ts:3\b.*not in Zürich/s)]);
});

test("a mistyped file gets a suggestion", async () => {
  const { stderr } = await run(createFolder({ "tools.ts": TOOLS }), ["list", "tool.ts"]);
  expect(stderr).toContain("Did you mean tools.ts?");
});

test("serve gives the page, makes calls, and keeps a tool disabled", async () => {
  const cwd = createFolder({ "tools/add.ts": TOOLS, "tools/it.ts": tool('return "on";') });
  const toggles = ["--toggles-file", "toggles.json"];
  const change = ["module_id=it", "enabled=false", "reason=test"];
  await output(cwd, ["call", "--system-tools", ...toggles, "--yes", "system.control.toggle_feature", ...change]);
  await using server = await serve(cwd, toggles);
  expect(await (await fetch(server.url)).text()).toMatch(/^<!doctype html>/i);
  expect((await server.call("add", { a: 20, b: 22 })).structuredContent).toEqual({ sum: 42 });
  expect(JSON.stringify(await server.call("it"))).toContain("disabled");
});

test("--watch reloads when an imported file is saved, in place or by a rename", async () => {
  const cwd = createFolder({
    "tools.ts": tool("return word;", 'import word from "./lib/word.ts";'),
    "lib/word.ts": 'export default "first";',
  });
  await using server = await serve(cwd, ["tools.ts", "--watch"]);
  const says = (word) => until(async () => (await server.call("it")).content?.[0].text === word);
  await says("first");
  write(cwd, "lib/word.ts", 'export default "second";');
  await says("second");
  write(cwd, "lib/word.new", 'export default "third";');
  renameSync(join(cwd, "lib/word.new"), join(cwd, "lib/word.ts"));
  await says("third");
});

test("--sandbox hides variables, and leaves neither its home nor a process", async () => {
  using straggler = createStraggler();
  const head = `import { spawn } from "node:child_process"; import fs from "node:fs"; import os from "node:os";`;
  const body = `${straggler.code}
    fs.mkdirSync(os.homedir() + "/cache");
    fs.writeFileSync(os.homedir() + "/cache/file", "", { mode: 0o444 });
    return { home: os.homedir(), secret: process.env.SECRET ?? null };`;
  const cwd = createFolder({ "tools.ts": tool(body, head) });
  const env = { SECRET: "hunter2" };
  const { code, stdout, stderr } = await run(cwd, ["call", "tools.ts", "it", "--sandbox"], { env });
  expect([code, stderr]).toEqual([0, ""]);
  const { home, secret } = JSON.parse(stdout);
  expect([home, secret]).toEqual([expect.stringContaining("toolpane-home-"), null]);
  expect([existsSync(dirname(onHost(home))), existsSync(onHost(home))]).toEqual([true, false]);
  await straggler.gone();
});

test("a sandbox that crashes leaves no process, and the next call works", async () => {
  using straggler = createStraggler();
  const cwd = createFolder({
    "tools.ts": `import { spawn } from "node:child_process";
      export default [
        { name: "crash", async execute() { ${straggler.code} process.kill(process.pid, "SIGKILL"); } },
        { name: "fine", execute: () => "fine" },
      ];`,
  });
  await using server = await serve(cwd, ["tools.ts", "--sandbox"]);
  expect((await server.call("crash")).isError).toBe(true);
  await straggler.gone();
  expect((await server.call("fine")).content[0].text).toBe("fine");
});
