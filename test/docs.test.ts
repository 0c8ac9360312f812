import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseCommandLine } from "../src/cli/command-line.ts";
import { runCli, startServe, TOOLPANE } from "./support/cli.ts";
import { createProject, linkPackage, ROOT } from "./support/project.ts";

const FENCE = /^```(\w*)\n(.*?)^```$/gms;

/** These reach another host, or need something that their page does not give. They are only parsed. */
const NOT_RUN = /https?:|npx |server\.js|\.vscode|\/path\/|--open|--watch| mcp |man -l|> ~|\$\(/;

const pages = ["README.md", "CONTRIBUTING.md", ...new Bun.Glob("docs/*.md").scanSync(ROOT)].map((name) => {
  const text = readFileSync(join(ROOT, name), "utf8");
  const blocks = [...text.matchAll(FENCE)].map(([, language, code]) => ({ language, code }));
  const files = blocks.map(({ code }) => [/^(?:\/\/|#) (\S+\.\w+)\n/.exec(code)?.[1], code]).filter(([file]) => file);
  const lines = blocks.filter(({ language }) => language === "sh").flatMap(({ code }) => code.trim().split("\n"));
  const commands = lines.map((line) => line.replace(/\s+#.*/, "")).filter((line) => /(^|\s)toolpane /.test(line));
  return { name, prose: text.replace(FENCE, ""), files: Object.fromEntries(files), commands };
});

function wordsOf(command) {
  const words = command
    .replace(/^.*?(^|\s)toolpane /, "")
    .replace(/ [|>] .*/, "")
    .match(/'[^']*'|\S+/g);
  return words.map((word) => word.replace(/^'|'$/g, ""));
}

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

describe.each(pages.filter(({ files, commands }) => commands.length + Object.keys(files).length > 0))(
  "$name",
  ({ files, commands }) => {
    const fallback = 'export default [{ name: "add", description: "Adds.", execute: () => "" }];';
    const cwd = linkPackage(createProject({ "tools.ts": fallback, ...files }));
    symlinkSync(join(ROOT, "examples"), join(cwd, "examples"), "junction");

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
      test(command, async () => {
        const words = wordsOf(command);
        const { name } = parseCommandLine(words).command;
        if (NOT_RUN.test(command)) expect(name).toBeString();
        else if (name === "serve") {
          await using server = await startServe([...words.filter((word) => word !== "serve"), "--port", "0"], { cwd });
          expect((await fetch(`${server.url}/tools`)).status).toBe(200);
        } else {
          const script = `toolpane() { ${TOOLPANE.map((word) => `'${word}'`).join(" ")} "$@"; }; ${command}`;
          const child = Bun.spawn(["sh", "-c", script], { cwd, env: process.env, stderr: "pipe" });
          const [stdout, stderr, exit] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
          expect(exit === 0 ? "" : stdout + stderr).toBe("");
          expect(exit).toBe(0);
        }
      });
    }
  },
);
