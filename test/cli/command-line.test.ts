import { afterAll, beforeAll, expect, test } from "bun:test";
import { checkOperands, parseCommandLine } from "../../src/cli/grammar/command-line.ts";
import { COMMANDS, optionsOf } from "../../src/cli/grammar/command-table.ts";
import { flagName, flagsOf } from "../../src/cli/grammar/flags.ts";
import { ToolpaneError } from "../../src/core/errors.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";

const before = process.cwd();
beforeAll(() => process.chdir(createProject({ "tools.ts": "", "build/a.ts": "" })));
afterAll(() => process.chdir(before));

function parse(text) {
  const line = parseCommandLine(text.split(" ").filter(Boolean));
  checkOperands(line);
  return line;
}

test.each([
  ["", "serve", undefined, [], []],
  ["tools.ts --port 0", "serve", "tools.ts", [], []],
  ["--title list build", "serve", "build", [], []],
  ["missing.ts", "serve", "missing.ts", [], []],
  ["-- node server.js --port 1 -- x", "serve", ["node", "server.js", "--port", "1", "--", "x"], [], []],
  ["--log-level debug list https://a.test/mcp --tag x", "list", "https://a.test/mcp", [], []],
  ["describe add", "describe", undefined, ["add"], []],
  ["describe nowhere --format json add", "describe", "nowhere", ["add"], []],
  ["exec tools.ts add --format x a=1", "call", "tools.ts", ["add"], ["--format", "x", "a=1"]],
  ["call build --format json add", "call", "build", ["add"], []],
  ["call build --target x", "call", undefined, ["build"], ["--target", "x"]],
  ["call build target=x", "call", undefined, ["build"], ["target=x"]],
  ["call read.json", "call", undefined, ["read.json"], []],
  ["call github/search q=1 -- node s.js", "call", ["node", "s.js"], ["github/search"], ["q=1"]],
  ["--yes math.add --a 1", "call", undefined, ["math.add"], ["--a", "1"]],
  ["constructor", "call", undefined, ["constructor"], []],
  ["diff old.json new.json", "diff", undefined, ["old.json", "new.json"], []],
  ["diff old.json -- node s.js", "diff", ["node", "s.js"], ["old.json"], []],
  ["login https://a.test/mcp", "login", undefined, ["https://a.test/mcp"], []],
  ["man tools.ts add", "man", "tools.ts", ["add"], []],
])("reads: toolpane %s", (text, name, source, operands, toolWords) => {
  const line = parse(text);
  expect([line.command.name, line.source, line.operands, line.toolWords]).toEqual([name, source, operands, toolWords]);
});

test("a value is cut at no later equals sign, in any form of the flag", () => {
  const { flags } = parse("list -e KEY=dGVzdA== -eBLANK= --env=A=b=c");
  expect(flags.map(({ text }) => text)).toEqual(["KEY=dGVzdA==", "BLANK=", "A=b=c"]);
});

test.each([
  ["list --tga x", 'Did you mean "--tag"?'],
  ["list --port 1", "It belongs to serve."],
  ["call --a 1 add", "A tool's own flags come after its name."],
  ["list --tag", "--tag needs a value"],
  ["describe tools.ts", "TOOL is missing."],
  ["list node server.js", "A server's command goes after --"],
  ["tools.ts add --a 1", "a tool is run with toolpane call"],
  ["list tools.ts -- node s.js", "There are two sources"],
  ["list --", "A server's command must follow --"],
  ["logout https://a.test -- x", "logout takes nothing after --."],
])("refuses: toolpane %s", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("no two options of a command share a flag", () => {
  for (const command of COMMANDS) {
    const options = Object.entries(optionsOf(command)).filter(([, { type }]) => type !== "object");
    const flags = flagsOf(optionsOf(command));
    for (const [key, option] of options) {
      expect(flags.get(`--${flagName(key, option)}`).key).toBe(key);
      if (option.short) expect(flags.get(`-${option.short}`).key).toBe(key);
    }
  }
});

test("any words either parse or are a usage error", () => {
  const random = createRandom(5);
  const words = [
    ...COMMANDS.map(({ name }) => name),
    ..."-- - -h --tag --no-open --=x -= tools.ts a=1 --format= __proto__ \0".split(" "),
    "",
  ];
  const codes = new Set();
  for (let round = 0; round < 2000; round++) {
    try {
      checkOperands(parseCommandLine(Array.from({ length: random.int(0, 5) }, () => random.pick(words))));
      codes.add("parsed");
    } catch (error) {
      codes.add(error instanceof ToolpaneError ? error.code : error);
    }
  }
  expect(codes).toEqual(new Set(["parsed", "usage"]));
});
