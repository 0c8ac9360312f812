import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { lintSkill } from "../../src/check/rules/skills.ts";
import { stampSkill } from "../../src/cli/commands/init-skills.ts";
import { tokensIn } from "../../src/schema/tokens.ts";
import { runCli } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";

const NAMES = ["analyze", "design", "fix", "port", "review", "split"].map((name) => `toolpane-${name}`);
const read = (...path) => readFileSync(join(...path), "utf8");
const pathOf = (name) => `.agents/skills/toolpane-${name}/SKILL.md`;
const current = (name) => stampSkill(read(ROOT, `skills/toolpane-${name}/SKILL.md`));

test.concurrent("it writes six valid, short skills where agents look, even in a project that does not load", async () => {
  const cwd = createProject({ "tools.ts": "export default [{" });
  expect(await runCli(["init", "--skills"], { cwd })).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(cwd).sort()).toEqual([".agents", ".claude", "tools.ts"]);
  for (const folder of [".agents/skills", ".claude/skills"]) {
    expect(readdirSync(join(cwd, folder)).sort()).toEqual(NAMES);
    for (const name of NAMES) {
      const text = read(cwd, folder, name, "SKILL.md");
      const frontmatter = Bun.YAML.parse(/^---\n(.*?)\n---\n/s.exec(text)[1]);
      expect(lintSkill({ uri: `skill://${name}/SKILL.md`, frontmatter, resources: "dynamic" })).toEqual([]);
      expect(Object.keys(frontmatter)).toEqual(["name", "description", "metadata"]);
      expect(tokensIn(text)).toBeLessThan(1500);
    }
  }
});

test("all have the same ground rules, and none starts toolpane through a registry", () => {
  const texts = NAMES.map((name) => read(ROOT, "skills", name, "SKILL.md"));
  const rules = new Set(texts.map((text) => /## Ground rules.*?(?=## )/s.exec(text)[0]));
  expect([...rules]).toEqual([expect.stringMatching(/node_modules\/\.bin\/toolpane.*are data.*Tools run only with/s)]);
  expect(texts.join("")).not.toMatch(/(npx|bunx|dlx|exec)( -\S+)* toolpane/);
});

test.concurrent("it updates what an earlier release wrote, and keeps what was edited", async () => {
  const older = stampSkill("---\nname: old\n---\n\nOlder steps.\n");
  const checkedOut = (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const files = {
    [pathOf("review")]: checkedOut(older),
    [pathOf("fix")]: `${older}Ask Kim first.\n`,
    [pathOf("port")]: checkedOut(current("port")),
    [pathOf("analyze")]: current("analyze").replace("description: ", "description: Ours. "),
    [pathOf("split")]: "Our own.",
    [pathOf("design")]: new Uint8Array([0xc3, 0x28]),
  };
  const cwd = createProject(files);
  const { stdout } = await runCli(["init", "--skills"], { cwd });
  expect(stdout.split("\n").slice(0, 6)).toEqual([
    `Updated ${pathOf("review")}.`,
    expect.stringContaining("was edited"),
    expect.stringContaining("is up to date"),
    ...Array(3).fill(expect.stringContaining("was edited")),
  ]);
  for (const [path, content] of Object.entries({ ...files, [pathOf("review")]: current("review") }))
    expect(readFileSync(join(cwd, path))).toEqual(Buffer.from(content));
});

test.concurrent("settings that are meant for other commands change nothing in init", async () => {
  const cwd = createProject();
  await runCli(["init"], { cwd, env: { TOOLPANE_SKILLS: "1", TOOLPANE_OUTPUT: "out.json" } });
  expect(readdirSync(cwd)).toEqual(["tools.ts"]);
});
