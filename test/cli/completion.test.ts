import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quoteWord, splitShellWords } from "../../src/core/text.ts";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import { createModuleProject } from "../support/shell-tools.ts";

const cwd = createModuleProject();

/** What Tab offers at the `|`, or at the end. */
async function complete(line, folder = cwd, env = {}) {
  const [before, after = ""] = line.split("|");
  const { stdout } = await runCli(["__complete", "fish", folder, `toolpane ${before}`, after], { env });
  return stdout
    .split("\n")
    .filter(Boolean)
    .map((text) => text.split("\t")[0]);
}

test.each([
  ["ex", ["exec", "export"]],
  ["completion ", ["bash", "zsh", "fish", "powershell"]],
  ["list --ta", ["--tag"]],
  ["--allow-e", ["--allow-execute"]],
  ["list --format ", ["table", "json"]],
  ["list --format=j", ["--format=json"]],
  ["list ", []],
  ["call tools.ts math.", ["math.add", "math.sqrt"]],
  ["describe ./tools.ts ec", ["echo"]],
  ["call tools.ts echo --d", ["--dry-run"]],
  ["call tools.ts echo --no-d", ["--no-dry-run"]],
  ["call tools.ts echo --box.", ["--box.w", "--box.h"]],
  ["call tools.ts echo --size ", ["small", "extra large"]],
  ["call tools.ts echo size=s", ["size=small"]],
  ["call tools.ts echo zi", ["zip="]],
  ["call tools.ts echo --zip ", []],
  ["call tools.ts echo --form", ["--format"]],
  ["call tools.ts echo --format r", ["raw"]],
  ["call tools.ts clash --format ", []],
  ["call tools.ts nasty --as ", ["text", "object", "error"]],
  ["call echo -- no", []],
])("toolpane %s", async (line, words) => {
  expect(await complete(line)).toEqual(words);
});

describe("Tab runs nothing that was not asked for", () => {
  const module = 'await Bun.write("ran", ""); export default [{ name: "hello", execute() {} }];';

  test.each([
    ["./tools.ts", { "tools.ts": module }],
    ["the source in toolpane.yaml", { "toolpane.yaml": "source: ./mine.ts", "mine.ts": module }],
  ])("%s waits until toolpane has been run there", async (_name, files) => {
    const folder = createProject(files);
    expect(await complete("call he", folder)).toEqual([]);
    expect(existsSync(join(folder, "ran"))).toBe(false);
    await runCli(["list"], { cwd: folder });
    expect(await complete("he", folder)).toEqual(["hello"]);

    rmSync(join(folder, "ran"));
    writeFileSync(join(folder, "toolpane.yaml"), "source: [sh, -c, touch ran]");
    expect(await complete("call he", folder)).toEqual([]);
    expect(existsSync(join(folder, "ran"))).toBe(false);
  });

  test("a source that the user named is loaded, without the folder's settings", async () => {
    const folder = createProject({ "mine.ts": module, "toolpane.yaml": "acl: missing.yaml" });
    expect(await complete("call he", folder, { TOOLPANE_SOURCE: "./mine.ts" })).toEqual(["hello"]);
  });

  test("a command after -- is not started", async () => {
    const folder = createProject();
    expect(await complete("call | -- touch ran", folder)).toEqual([]);
    expect(existsSync(join(folder, "ran"))).toBe(false);
  });
});

test("a slow source is loaded once for several Tabs", async () => {
  const slow =
    'require("node:fs").appendFileSync("loads", "x"); await Bun.sleep(200); export default [{ name: "hello", execute() {} }];';
  const folder = createProject({ "slow.ts": slow });
  expect([await complete("call slow.ts ", folder), await complete("call slow.ts h", folder)]).toEqual([
    ["hello"],
    ["hello"],
  ]);
  expect(readFileSync(join(folder, "loads"), "utf8")).toBe("x");
});

test("quoted words split back into themselves", () => {
  const random = createRandom(9);
  const word = () => Array.from({ length: random.int(0, 6) }, () => random.pick([..."a '\"\\$~/=\n漢"])).join("");
  for (let round = 0; round < 500; round++) {
    const words = Array.from({ length: random.int(1, 4) }, word);
    expect(splitShellWords(words.map(quoteWord).join(" "))).toEqual({ words, quote: undefined });
  }
  expect(splitShellWords('a\\ b "c\\"\\d')).toEqual({ words: ["a b", 'c"\\d'], quote: '"' });
});

test.each([
  ["completion invalid", "SHELL must be one of bash, zsh, fish"],
  ["completion", "SHELL is missing"],
  ["man nonexistent", "Unknown command"],
  ["man tools.ts nonexistent", "Unknown command"],
])("%s exits 2", async (text, message) => {
  expect(await runCli(text.split(" "), { cwd })).toEqual({
    stdout: "",
    stderr: expect.stringContaining(message),
    code: 2,
  });
});
