import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { updateRulesPage } from "../../scripts/rules-page.ts";
import { rulesOf } from "../../src/check/hosts/index.ts";
import { HOSTS } from "../../src/check/hosts/names.ts";
import { RULES } from "../../src/check/rules/table.ts";
import { runCli } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";

const read = (page) => readFileSync(join(ROOT, "docs", page), "utf8");
const unquote = (text) => text.replaceAll("`", "");

test("rules.md is fresh: run bun run generate", () => {
  expect(read("reference/rules.md")).toBe(updateRulesPage(read("reference/rules.md")));
});

test("rules.md has each rule under its level, and no other", () => {
  const page = read("reference/rules.md");
  const sections = page.split(/^(?:## )?(Error|Warning|Info)s:?$/m).slice(1);
  const listed = sections.flatMap((text, index) => {
    const ids = index % 2 ? Array.from(text.matchAll(/(?<=^- \[?`)[\w-]+(?=`:)|(?<=`)[\w-]+\/[\w-]+(?=`)/gm)) : [];
    return ids.map(([id]) => `${id} ${sections[index - 1].toLowerCase()}`);
  });
  const rules = [...Object.entries(RULES).map(([id, rule]) => ({ id, ...rule })), ...rulesOf(HOSTS)];
  expect(listed.sort()).toEqual(rules.map(({ id, severity }) => `${id} ${severity}`).sort());
  for (const [id, { summary }] of Object.entries(RULES)) expect(unquote(page)).toContain(`- ${id}: ${summary}`);
  for (const { id, source, date } of rulesOf(HOSTS))
    if (URL.canParse(source)) expect(page).toContain(`[\`${id}\`](${source} "${date}")`);
});

test("the commands in check.md pass on its own files", async () => {
  const page = read("guides/check.md");
  const files = Array.from(page.matchAll(/```\w+\n(?:\/\/|#) (\S+)\n(.*?)```/gs), ([, name, text]) => [name, text]);
  const cwd = createProject(Object.fromEntries(files));
  const outputs = [];
  for (const [, command] of page.matchAll(/^toolpane (.*)/gm)) {
    const { code, stdout } = await runCli(command.split(" "), { cwd });
    expect([command, code]).toEqual([command, 0]);
    outputs.push(stdout);
  }
  const [, withSnapshot, withCases] = outputs.slice(0, 3).map((output) => output && JSON.parse(output));
  expect(withSnapshot).toMatchObject({ ok: true, tools: 1, findings: [], changes: [], calls: [{ ok: true }] });
  expect(withCases.calls).toHaveLength(3);
});
