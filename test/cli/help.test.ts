import { expect, test } from "bun:test";
import { COMMANDS, optionsOf } from "../../src/cli/grammar/command-table.ts";
import { flagName } from "../../src/cli/grammar/flags.ts";
import { briefCommandPage, briefMainPage } from "../../src/cli/help/command-page.ts";
import { renderHelp } from "../../src/cli/help/page.ts";
import { runCli } from "../support/cli.ts";

test.each([
  ["toolpane", briefMainPage(), "", 42],
  ...COMMANDS.map((command) => [command.name, briefCommandPage(command), command.name, 32]),
])("--help of %s fits a screen, with its examples first and the way to the rest last", (_name, page, word, rows) => {
  const help = renderHelp(page);
  const lines = help.trimEnd().split("\n");
  expect(lines.length).toBeLessThanOrEqual(rows);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);
  expect(help.match(/^\w+(?=:$)/gm).slice(0, 2)).toEqual(["Usage", "Examples"]);
  expect(help.split("More:")[1]).toContain(`toolpane help ${word}`);
});

test("--help leaves out what help COMMAND and man have", async () => {
  const [brief, full, man] = await Promise.all(
    ["check --help", "help check", "man check"].map(async (line) => (await runCli(line.split(" "))).stdout),
  );
  expect(brief).toContain("--against SNAPSHOT");
  expect(brief).not.toContain("--rate-limit");
  const check = COMMANDS.find(({ name }) => name === "check");
  const flags = Object.entries(optionsOf(check)).flatMap(([key, option]) =>
    option.type === "object" ? [] : flagName(key, option),
  );
  for (const text of [full, man.replaceAll("\\-", "-")])
    expect(flags.filter((flag) => !text.replaceAll("[no-]", "").includes(`--${flag}`))).toEqual([]);
});
