import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { rulesOf } from "../../src/check/hosts/index.ts";
import { HOSTS } from "../../src/check/hosts/names.ts";
import { RULES } from "../../src/check/rules/table.ts";
import { runCli } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";

const read = (page) => readFileSync(join(ROOT, "docs", page), "utf8");
const unquote = (text) => text.replace(/["`]/g, "");

test("rules.md has each rule as the code has it, and no other", () => {
  const rules = [...Object.entries(RULES).map(([id, rule]) => ({ id, ...rule })), ...rulesOf(HOSTS)];
  const rows = unquote(read("rules.md")).match(/^\| [a-z].*/gm);
  expect(rows).toHaveLength(rules.length);
  for (const [index, { id, severity, summary, source = "", date = "" }] of rules.entries()) {
    expect(rows[index]).toStartWith(`| ${id} | ${severity} | ${unquote(summary)}`);
    expect(rows[index]).toContain(source);
    expect(rows[index]).toContain(date);
  }
});

test("the commands in check.md pass on its own files", async () => {
  const page = read("check.md");
  const files = Array.from(page.matchAll(/```\w+\n(?:\/\/|#) (\S+)\n(.*?)```/gs), ([, name, text]) => [name, text]);
  const cwd = createProject(Object.fromEntries(files));
  const outputs = [];
  for (const [, command] of page.matchAll(/^(?: +- run: bunx )?toolpane (.*)/gm)) {
    const { code, stdout } = await runCli(command.split(" "), { cwd });
    expect([command, code]).toEqual([command, 0]);
    outputs.push(stdout);
  }
  const [, inWorkflow, withCases] = outputs;
  expect(inWorkflow).toEndWith("Passed: 1 tool; no findings; no changes; 1 of 1 call passed.\n");
  expect(JSON.parse(withCases).calls).toHaveLength(3);
});
