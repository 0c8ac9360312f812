import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatOptionsPage } from "../../scripts/options-page.ts";
import { keysOf, variableName } from "../../src/cli/config/layer.ts";
import { COMMANDS, optionsOf } from "../../src/cli/grammar/command-table.ts";
import { flagName } from "../../src/cli/grammar/flags.ts";
import { ROOT } from "../support/project.ts";

const page = readFileSync(join(ROOT, "docs/reference/options.md"), "utf8");
const codeIn = (text = "") => Array.from(text.matchAll(/`([^`]+)`/g), ([, code]) => code);

/** Each line as a reader takes it: its flag, the name of its key and variable, and its commands. */
const lines = page
  .split(/^## /m)
  .slice(1)
  .flatMap((section) => {
    const scope = /^For (.*)/m.exec(section)?.[1];
    const listed = scope === "every command." ? COMMANDS.map(({ name }) => name) : codeIn(scope);
    return Array.from(section.matchAll(/^- `(?:-\w, )?(?:--)?(?:\[no-\])?([a-z-]+).*/gm), ([text, flag]) => ({
      flag,
      name: /Flag only|No key/.test(text) ? undefined : (/Named `(.*?)`/.exec(text)?.[1] ?? flag),
      commands: [...(scope ? listed : [section.split("\n")[0]]), ...codeIn(/ Also (`.*)/.exec(text)?.[1])],
    }));
  });

test("options.md is fresh: run bun run generate", () => {
  expect(page).toBe(formatOptionsPage());
});

test("it gives each command its own options, each once", () => {
  for (const command of COMMANDS) {
    const flags = Object.entries(optionsOf(command)).map(([key, option]) => flagName(key, option));
    const targets = command.name === "call" ? ["resource", "prompt", "skill"] : [];
    const written = lines.filter(({ commands }) => commands.includes(command.name)).map(({ flag }) => flag);
    expect(written.sort()).toEqual([...flags, ...targets].sort());
  }
});

test("its rule gives the key and the variable that toolpane reads", () => {
  const keys = keysOf();
  for (const { flag, name, commands } of lines.filter(({ name }) => name)) {
    const { key, option } = keys.get(name).find(({ command }) => command.name === commands[0]);
    expect([flagName(key, option), variableName(key)]).toEqual([
      flag,
      `TOOLPANE_${name.toUpperCase().replaceAll("-", "_")}`,
    ]);
  }
});
