/** Completion in real interactive shells, man pages in real man, and the wait for an approval. */
import { describe, expect, test } from "bun:test";
import { chmodSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { commandWords } from "../../src/cli/grammar/command-table.ts";
import { quoteWord } from "../../src/core/text.ts";
import { runCli, TOOLPANE } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { startLibrary } from "../support/shell-server.ts";
import { createModuleProject } from "../support/shell-tools.ts";
import { cliOnTerminal, spawnOnTerminal } from "../support/terminal.ts";

const LONG_MS = 180_000;
const CODE = ["x$(touch a)`touch b`", "y'; touch c; '\"; touch d #", "z\\ :*{1,2} (touch e) !!"];
const inputSchema = {
  type: "object",
  properties: {
    size: { enum: ["small", "extra large", CODE[0]] },
    dry_run: { type: "boolean", description: CODE.join(" ") },
  },
};
const TOOLS = ["math.add", "ns:get", ...CODE].map((name) => ({ name, description: CODE.join(" "), inputSchema }));

/** A `toolpane` that completes for real, and that prints the words it is run with where the line is entered. */
function createBin() {
  const script = `#!/bin/sh
case $1 in __complete|completion) exec ${TOOLPANE.map(quoteWord).join(" ")} "$@";; esac
printf '<'; printf '[%s]' "$@"; printf '>\\n'`;
  const bin = createProject({ toolpane: script });
  chmodSync(join(bin, "toolpane"), 0o755);
  return bin;
}

const SHELLS = {
  bash: [["bash", "--norc", "--noprofile", "-i"], 'eval "$(toolpane completion bash)"'],
  zsh: [["zsh", "-f", "-i"], 'autoload -U compinit; compinit -u -D; eval "$(toolpane completion zsh)"'],
  fish: [["fish", "--no-config", "--private", "-i"], "toolpane completion fish | source"],
};

const LINES = [
  ["descr\t", ["describe"]],
  ["list --conn\t", ["list", "--connect-timeout"]],
  ["list --format j\t", ["list", "--format", "json"]],
  ["list --format=t\t", ["list", "--format=table"]],
  ["list sav\t", ["list", "saved.json"]],
  ["exec math.\t", ["exec", "math.add"]],
  ["math.a\t--dr\t", ["math.add", "--dry-run"]],
  ["call saved.json ns:g\t", ["call", "saved.json", "ns:get"]],
  ["call math.add --size ex\t", ["call", "math.add", "--size", "extra large"]],
  ["call math.add --size 'ex\t", ["call", "math.add", "--size", "extra large"]],
  ["call math.add si\tsm\t", ["call", "math.add", "size=small"]],
  ["call math.add --size x\t", ["call", "math.add", "--size", CODE[0]]],
  ["call y\t--dr\t", ["call", CODE[1], "--dry-run"]],
  ...CODE.map((name) => [`call ${name[0]}\t`, ["call", name]]),
];

test.each(Object.keys(SHELLS))(
  "%s completes commands, tools, flags, values and files, and runs no code",
  async (name) => {
    const [command, install] = SHELLS[name];
    const files = {
      "saved.json": TOOLS,
      "bunfig.toml": 'preload = ["./preload.ts"]',
      "preload.ts": 'await Bun.write("f", "");',
    };
    const cwd = createProject(files);
    const env = {
      PATH: `${createBin()}:${process.env.PATH}`,
      HOME: createProject(),
      TOOLPANE_SOURCE: "./saved.json",
      LC_ALL: "C.UTF-8",
    };
    await using shell = spawnOnTerminal(command, { env, cols: 200 });
    shell.type(`${install}; cd ${cwd}; echo loaded-$TOOLPANE_SOURCE\n`);
    await shell.waitFor("loaded-./saved.json");
    for (const [keys, words] of LINES) {
      shell.type(`toolpane ${keys}\n`);
      await shell.waitFor(`<${words.map((word) => `[${word}]`).join("")}>`);
    }
    expect(readdirSync(cwd).sort()).toEqual(Object.keys(files).sort());
  },
  LONG_MS,
);

test.each(Object.keys(SHELLS))(
  "%s completes prompts, resources and the values that the server suggests",
  async (name) => {
    const [command, install] = SHELLS[name];
    using library = startLibrary();
    const env = {
      PATH: `${createBin()}:${process.env.PATH}`,
      HOME: createProject(),
      TOOLPANE_SOURCE: library.url,
      LC_ALL: "C.UTF-8",
    };
    await using shell = spawnOnTerminal(command, { env, cols: 200 });
    shell.type(`${install}; echo loaded-$LC_ALL\n`);
    await shell.waitFor("loaded-C.UTF-8");
    for (const [keys, words] of [
      ["call --resource note://o\t", ["call", "--resource", "note://one"]],
      ["call --prom\tt\tco\tnorway ci\tb\t", ["call", "--prompt", "trip", "country=norway", "city=bergen"]],
      [
        "call --resource c\tcountry=peru --city \t",
        ["call", "--resource", "city://{country}/{city}", "country=peru", "--city", "lima"],
      ],
    ]) {
      shell.type(`toolpane ${keys}\n`);
      await shell.waitFor(`<${words.map((word) => `[${word}]`).join("")}>`);
    }
  },
  LONG_MS,
);

test("the bash script names the commands", async () => {
  const { stdout } = await runCli(["completion", "bash"]);
  for (const word of commandWords()) expect(stdout).toContain(word);
});

describe("man", () => {
  async function render(args, cwd) {
    const { stdout: roff, code } = await runCli(["man", ...args], { cwd });
    expect([roff.slice(0, 4), code]).toEqual([".TH ", 0]);
    const env = { ...process.env, MANWIDTH: "120", LC_ALL: "C.UTF-8" };
    const man = Bun.spawnSync(["man", "--warnings=w", "-l", "-"], { cwd, env, stdin: Buffer.from(roff) });
    expect([man.stderr.toString(), man.exitCode]).toEqual(["", 0]);
    return man.stdout.toString();
  }

  test.each([[], ...commandWords().map((word) => [word])].map((args) => [args]))(
    "renders %j without a warning",
    async (args) => {
      const page = await render(args);
      for (const heading of ["NAME", "SYNOPSIS", "DESCRIPTION", "EXIT CODES", "SEE ALSO"])
        expect(page).toContain(`\n${heading}\n`);
      expect(page).toContain("--log-level");
    },
    LONG_MS,
  );

  test(
    "renders a tool, whose text stays text",
    async () => {
      const lines = [
        ".so secret",
        "'sy touch ran",
        '\\fBbold\\fR \\*(lq \\n(.l \\" comment',
        "naïve 翻訳 `a` ~^ --flag",
      ];
      const tool = {
        name: 'a"b',
        description: lines.join("\n"),
        inputSchema: { type: "object", properties: { ".so": { description: lines[0] } } },
      };
      const cwd = createProject({ "saved.json": [tool], secret: "the contents" });
      const page = await render(["saved.json", tool.name], cwd);
      for (const line of [...lines, 'toolpane-a"b', "--.so TEXT"]) expect(page).toContain(line);
      expect(page).not.toContain("the contents");
      expect(existsSync(join(cwd, "ran"))).toBe(false);
    },
    LONG_MS,
  );
});

test(
  "an approval that nobody answers times out after 60 s, whatever the call's own timeout",
  async () => {
    await using terminal = cliOnTerminal(["wipe", "--timeout", "1"], { cwd: createModuleProject() });
    expect(await terminal.finished()).toBe(46);
    expect(terminal.text()).toContain("timed out after 60 s");
  },
  LONG_MS,
);
