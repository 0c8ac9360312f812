import { expect, test } from "bun:test";
import { forPowerShell, splitPowerShellWords } from "../../src/cli/completion/powershell.ts";
import { runCli } from "../support/cli.ts";
import { createModuleProject } from "../support/shell-tools.ts";

const inserted = (word) => forPowerShell(word, "").map((row) => decodeURIComponent(row.split(" ")[0]))[0];

test.each([
  ["a .\\src\\tools.ts ", ["a", ".\\src\\tools.ts", ""]],
  ['\'it\'\'s\' "a ""b`"" c` d', ["it's", 'a "b"', "c d"]],
  ["'a`b' '' \u2018x y\u2019 'open e", ["a`b", "", "x y", "open e"]],
  ["a `\r\n b", ["a", "b"]],
])("%j is split as PowerShell does", (line, words) => expect(splitPowerShellWords(line)).toEqual(words));

test.each([
  ["math.add", "math.add"],
  ["--box.w", "--box.w"],
  ["-a.b", "'-a.b'"],
  ["$(calc); a,b", "'$(calc); a,b'"],
  ["@args", "'@args'"],
  ["it's \u2019;x", "'it''s \u2019\u2019;x'"],
  ["a $b=", "a` `$b="],
])("%s is inserted as %s", (word, text) => {
  expect(inserted(word)).toBe(text);
  expect(splitPowerShellWords(text)).toEqual([word]);
});

test.each(['a" --yes "', "a b\\", "--%"])("%s, which PowerShell would pass on changed, is not offered", (word) => {
  expect(inserted(word)).toBeUndefined();
});

test.each([
  ["call 'tools.ts' 翻", ["翻訳", "翻訳"]],
  ["call tools.ts echo --size 'ex", ["'extra large'", "extra large", "extra large"]],
])("Tab gets rows of ASCII for %s", async (line, row) => {
  const request = Buffer.from([createModuleProject(), `toolpane ${line}`, ""].join("\0")).toString("base64");
  const { stdout } = await runCli(["__complete", "powershell", request]);
  expect(stdout).toMatch(/^([!-~]+ ){2}[!-~]+\n$/);
  expect(stdout.trim().split(" ").map(decodeURIComponent).slice(0, row.length)).toEqual(row);
});
