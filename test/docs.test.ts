import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { version } from "../package.json";
import { runCli } from "./support/cli.ts";
import { commandsOf, createPageFolder, FENCE, findRegistryLookups, startReader } from "./support/documented.ts";
import { createProject, ROOT } from "./support/project.ts";

const pages = ["README.md", "CONTRIBUTING.md", ...new Bun.Glob("docs/**/*.md").scanSync(ROOT)].map((name) => {
  const text = readFileSync(join(ROOT, name), "utf8");
  const blocks = [...text.matchAll(FENCE)].map(([, language, code]) => ({ language, code }));
  const files = blocks.map(({ code }) => [/^(?:\/\/|#) (\S+\.\w+)\n/.exec(code)?.[1], code]).filter(([file]) => file);
  const commands = commandsOf(text, { inProject: name === "docs/guides/projects.md" });
  return { name, text, prose: text.replace(FENCE, ""), files: Object.fromEntries(files), commands };
});

function anchorsOf(prose) {
  return [...prose.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("every link leads somewhere, and the README leads to every page", () => {
  const broken = pages.flatMap(({ name, prose }) =>
    [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(name), file) : name;
      const hasAnchor = () => anchorsOf(pages.find((page) => page.name === target).prose).includes(anchor);
      return existsSync(join(ROOT, target)) && (!anchor || hasAnchor()) ? [] : `${name} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
  expect(
    pages
      .slice(1)
      .map(({ name }) => name)
      .filter((name) => !pages[0].prose.includes(`(${name})`)),
  ).toEqual([]);
});

test("the manual stays short enough to read", () => {
  const manual = pages.filter(({ name }) => name.startsWith("docs/"));
  expect(manual.flatMap(({ text }) => text.match(/\S+/g)).length).toBeLessThanOrEqual(23_000);
});

test("no page has bunx or npx ask a registry for our name, which anyone could publish there", () => {
  const skills = [...new Bun.Glob("skills/**/*.md").scanSync(ROOT)];
  const texts = [...pages, ...skills.map((name) => ({ name, text: readFileSync(join(ROOT, name), "utf8") }))];
  expect(texts.flatMap(({ name, text }) => findRegistryLookups(text).map((line) => `${name}: ${line}`))).toEqual([]);
});

test("the README installs the tarball of this version", () => {
  expect(pages[0].text.match(/toolpane-\S+\.tgz/g)).toEqual([`toolpane-${version}.tgz`]);
});

describe.each(pages.filter(({ files, commands }) => commands.length + Object.keys(files).length > 0))(
  "$name",
  ({ name, files, commands }) => {
    // The first steps begin in an empty folder.
    const cwd = name === "docs/start/first-steps.md" ? createProject() : createPageFolder(files);
    let reader;
    beforeAll(() => {
      reader = startReader(cwd, { login: commands.some(({ line }) => line.startsWith("toolpane login")) });
    });
    afterAll(() => {
      reader?.[Symbol.dispose]();
      rmSync(cwd, { recursive: true });
    });

    for (const [file, code] of Object.entries(files)) {
      test(`${file} loads`, async () => {
        if ((/^export/m.test(code) && !/execute|stream|Tool|@tool/.test(code)) || /Bun\.serve|\.listen\(/.test(code)) {
          const env = { ...process.env, PORT: "0", JWT_SECRET: "x".repeat(32) };
          const child = Bun.spawn([process.execPath, "-e", `await import("./${file}"); process.exit()`], {
            cwd,
            env,
            stderr: "pipe",
          });
          expect([await child.stderr.text(), await child.exited]).toEqual(["", 0]);
        } else if (/\.(ts|binding\.yaml)$|^toolpane\.yaml$/.test(file)) {
          const {
            code: exit,
            stdout,
            stderr,
          } = await runCli(["list", ...(file === "toolpane.yaml" ? [] : [file])], { cwd });
          expect([exit, stderr, JSON.parse(stdout).length > 0]).toEqual([0, "", true]);
        } else expect((file.endsWith(".json") ? Bun.JSONC : Bun.YAML).parse(code)).toBeTypeOf("object");
      });
    }

    for (const command of commands) {
      test(command.line, async () => expect(await reader.run(command)).toBeUndefined());
    }
  },
);

describe("the checker of commands", () => {
  const block = (language, code) => `\`\`\`${language}\n${code}\n\`\`\`\n`;

  const folder = createPageFolder({ "empty.json": { tools: [] } });

  async function check(page) {
    using reader = startReader(folder);
    const [command] = commandsOf(page);
    return await reader.run(command);
  }

  test.each([
    ["toolpane chekc -- node server.js", "It exited with"],
    ["toolpane check --no-such-flag -- node server.js", "It exited with 2"],
    ["toolpane serve tools.ts --allow-exec", "It exited with 2"],
    ["toolpane call tools.ts subtract | cat", "It exited with 44"],
    ["toolpane list -- npx -y not-installed", "It exited with 44"],
    ["toolpane serve empty.json", "It served []"],
    ["toolpane mcp tools.ts --prefix other", "It listed no tools"],
  ])("rejects %s", async (line, fault) => {
    expect(await check(block("sh", line))).toStartWith(fault);
  });

  test("holds a command to the output or the failure that its page shows", async () => {
    expect(await check(block("text", "$ toolpane list\nNo such line"))).toStartWith("It did not print");
    expect(await check(block("text", "$ toolpane call missing\nError: Tool not found"))).toBeUndefined();
  });

  test.each([
    ["bunx toolpane check", 1],
    ["run `npx -y toolpane@latest`", 1],
    ["npx --no-install toolpane", 1],
    ["bun x -p toolpane other", 1],
    ["npm install --save-dev toolpane", 1],
    ['{ "command": "npx", "args": ["-y", "toolpane", "mcp"] }', 1],
    ["bunx --no-install toolpane check", 0],
    ["bun add --dev ./toolpane-0.1.0.tgz", 0],
    ["toolpane list -- npx -y some-server", 0],
  ])("in %s, finds %d lookups of our name", (text, count) => {
    expect(findRegistryLookups(text)).toHaveLength(count);
  });

  test("finds commands in blocks, workflows and prose", () => {
    const page = [
      "`toolpane call`, `toolpane diff OLD NEW` and `toolpane list a.ts`\n",
      block("sh", "A=1 toolpane list \\\n  b.ts  # why\ncurl localhost"),
      block("yaml", "steps:\n  - run: bunx toolpane check"),
      block("text", "toolpane init\nError: toolpane failed"),
    ];
    expect(commandsOf(page.join("")).map(({ line }) => line)).toEqual([
      "A=1 toolpane list b.ts",
      "bunx toolpane check",
      "toolpane init",
      "toolpane list a.ts",
    ]);
  });
});
