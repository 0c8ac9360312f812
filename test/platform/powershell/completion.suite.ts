/** Needs `pwsh`, which GitHub's runners have and Debian does not. */
import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { createFolder } from "../support.ts";

const WORD = "$(New-Item ran); it's \u2019é";

const TOOLS = `export default [{
  name: "echo", execute: ({ word }) => Buffer.from(word).toString("hex"),
  inputSchema: { type: "object", properties: { word: { enum: [${JSON.stringify(WORD)}] } } },
}];`;

const SCRIPT = `toolpane completion powershell | Out-String | Invoke-Expression
$line = 'toolpane call tools.ts ec'
(TabExpansion2 $line $line.Length).CompletionMatches[0].CompletionText
$line = 'toolpane call tools.ts echo --word '
Invoke-Expression ($line + (TabExpansion2 $line $line.Length).CompletionMatches[0].CompletionText)`;

test("Tab completes a tool, and a value that reaches it as text", () => {
  const cwd = createFolder({ "tools.ts": TOOLS, "tab.ps1": SCRIPT });
  const inherited = Object.entries(process.env).filter(([name]) => name.toUpperCase() !== "PATH");
  const env = {
    ...Object.fromEntries(inherited),
    PATH: dirname(resolve(process.env.TEST_BINARY)) + delimiter + process.env.PATH,
  };
  const { stdout, stderr } = Bun.spawnSync(["pwsh", "-NoProfile", "-File", "tab.ps1"], { cwd, env });
  expect([String(stderr), ...String(stdout).trim().split(/\r?\n/)]).toEqual([
    "",
    "echo",
    Buffer.from(WORD).toString("hex"),
  ]);
  expect(existsSync(join(cwd, "ran"))).toBe(false);
});
