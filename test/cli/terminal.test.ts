import { describe, expect, test } from "bun:test";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TOOLPANE } from "../support/cli.ts";
import { createModuleProject, createServerProject } from "../support/shell-tools.ts";
import { cliOnTerminal, runOnTerminal, spawnOnTerminal } from "../support/terminal.ts";
import { until } from "../support/wait.ts";

const cwd = createModuleProject();
const [CTRL_C, CTRL_D] = ["\x03", "\x04"];

describe("approval", () => {
  test.each([
    ["y\n", 0],
    ["YES\n", 0],
    ["\n", 46],
    ["yep\n", 46],
    [CTRL_D, 46],
    [CTRL_C, 130],
  ])("%j exits %d", async (keys, code) => {
    await using terminal = cliOnTerminal(["wipe", "--path", "/data"], { cwd });
    await terminal.waitFor('"path": "/data"');
    await terminal.waitFor("Run it? [y/N] ");
    terminal.type(keys);
    expect(await terminal.finished()).toBe(code);
    expect(terminal.text().includes("wiped")).toBe(code === 0);
  });

  test("leaves what is typed after the answer for the shell", async () => {
    const module = `export default [{ name: "slow", annotations: { destructiveHint: true }, async execute() {
      console.log("running");
      while (!(await Bun.file("release").exists())) await Bun.sleep(10);
    } }];`;
    const folder = createModuleProject({ "tools.ts": module });
    await using shell = spawnOnTerminal(["sh", "-c", '"$@" slow; read next; echo "got $next"', "sh", ...TOOLPANE], {
      cwd: folder,
    });
    await shell.waitFor("Run it?");
    shell.type("y\n");
    await shell.waitFor("running");
    shell.type("ahead\n");
    await shell.waitFor("ahead");
    writeFileSync(join(folder, "release"), "");
    await shell.waitFor("got ahead");
    expect(await shell.finished()).toBe(0);
  });

  test("is asked for a nested call too, which names its caller", async () => {
    await using terminal = cliOnTerminal(["cleanup"], { cwd });
    await terminal.waitFor("wipe, called by cleanup, may destroy data.");
    terminal.type("y\n");
    expect(await terminal.finished()).toBe(0);
  });
});

describe("a server's request for input", () => {
  async function answer(steps) {
    const project = createServerProject();
    await using terminal = cliOnTerminal(["call", "signup", ...project.server], project);
    await terminal.waitFor("signup asks: Who are you?");
    for (const [prompt, keys] of steps) {
      await terminal.waitFor(prompt);
      terminal.type(keys);
    }
    expect(await terminal.finished()).toBe(0);
    return JSON.parse(terminal.text().match(/\{.*\}/)[0]);
  }

  test("is asked field by field, again after a wrong answer", async () => {
    const reply = await answer([
      ["Answer? [Y/n] ", "\n"],
      ["Your name (text): ", "\n"],
      ["It is required.", "007\n"],
      ["age (integer): ", "old\n"],
      ["It must be a whole number", "17\n"],
      ["18", "18\n"],
      ["plan (choice): ", "\n"],
      ["news (y/n): ", "n\n"],
      ["note (text): ", "\n"],
    ]);
    expect(reply).toEqual({ action: "accept", content: { name: "007", age: 18, plan: "free", news: false } });
  });

  test("can be declined or cancelled", async () => {
    expect(await answer([["Answer?", "n\n"]])).toEqual({ action: "decline" });
    expect(
      await answer([
        ["Answer?", "y\n"],
        ["Your name", CTRL_D],
      ]),
    ).toEqual({ action: "cancel" });
  });
});

describe("a running call", () => {
  test("shows a bar and its log, and erases the bar at the end", async () => {
    const folder = createModuleProject();
    await using terminal = cliOnTerminal(["half"], { cwd: folder });
    await terminal.waitFor("a note\n");
    await terminal.waitFor(`${"█".repeat(12)}${"░".repeat(12)}  50%`);
    await terminal.waitFor("halfway");
    writeFileSync(join(folder, "release"), "");
    expect(await terminal.finished()).toBe(0);
    expect(terminal.raw()).toMatch(/(\[K|\n)\[half [\da-f]{32}\] a note\r\n/);
    expect(terminal.raw()).toMatch(/(\[K|\n)(.\[\d+m)*\[half [\da-f]{32}\] a print/);
    expect(terminal.raw()).toEndWith("\r\x1b[Kwhole\r\n");
  });

  test("shows each chunk as it comes, then the merged result", async () => {
    const folder = createModuleProject();
    await using terminal = cliOnTerminal(["parts"], { cwd: folder });
    await terminal.waitFor('{"first":1}');
    writeFileSync(join(folder, "release"), "");
    await terminal.waitFor('{"second":2}');
    await terminal.waitFor("first   1\nsecond  2\n");
  });

  test("is cancelled at the server by Ctrl+C", async () => {
    const project = createServerProject();
    await using terminal = cliOnTerminal(["call", "wait", ...project.server], project);
    await until(() => existsSync(join(project.cwd, "started")));
    terminal.type(CTRL_C);
    expect(await terminal.finished()).toBe(130);
    expect(existsSync(join(project.cwd, "cancelled"))).toBe(true);
  });
});

test.each([
  "list",
  "list --format json",
  "describe nasty",
  "man nasty",
  "nasty --help",
  "nasty -y --as text",
  "nasty -y --as text --format raw",
  "nasty -y --as object",
  "nasty -y --as error",
  "nasty -y --as other",
])("a tool's text cannot drive the terminal: %s", async (text) => {
  const { raw } = await runOnTerminal(text.split(" "), { cwd, cols: 200, env: { NO_COLOR: "1" } });
  expect(raw).toContain("owned");
  const theirs = raw.replaceAll("\r\x1b[K", "").replaceAll("\r\n", "");
  expect(theirs).not.toMatch(/[\p{Cc}\u202e]/u);
});
