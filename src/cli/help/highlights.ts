/** What `--help` shows of each command. test/system/help.suite.ts runs every example, in this order. */
import type { CommandName } from "../grammar/command-table.ts";

export interface Highlights {
  examples: readonly string[];
  /** The settings that most people need, by their keys. */
  options: readonly string[];
}

export const MAIN_HIGHLIGHTS: Highlights = {
  examples: [
    "toolpane ./tools.ts --allow-execute --open   # try the tools in a browser",
    "toolpane list https://example.com/mcp        # see what a server has",
    "toolpane call ./tools.ts add --a 1 --b 2     # call a tool",
    "toolpane check -- node server.js             # find faults, also in CI",
  ],
  options: ["allowExecute", "port", "watch", "open"],
};

export const HIGHLIGHTS: Record<CommandName, Highlights> = {
  serve: {
    examples: [
      "toolpane ./tools.ts --allow-execute --watch --open",
      "toolpane https://example.com/mcp --port 3000",
      "toolpane serve -- node server.js",
    ],
    options: ["allowExecute", "port", "watch", "open", "host", "token", "header", "env"],
  },
  init: {
    examples: [
      "toolpane init                   # in an empty folder, or a server's project",
      "toolpane init ./server.ts --ci",
      "toolpane init --from https://example.com/mcp -o ported.ts",
      "toolpane init --skills",
    ],
    options: ["ci", "from", "output", "skills"],
  },
  list: {
    examples: [
      "toolpane list ./tools.ts --tag math",
      "toolpane list https://example.com/mcp --format json",
      "toolpane list --prompts -- node server.js",
    ],
    options: ["tag", "prefix", "resources", "prompts", "format", "header", "server"],
  },
  describe: {
    examples: ["toolpane describe ./tools.ts add", "toolpane describe echo --format json -- node server.js"],
    options: ["format", "header", "server"],
  },
  call: {
    examples: [
      "toolpane call ./tools.ts add --help   # the tool's own flags",
      "toolpane call ./tools.ts add --a 1 --b 2",
      "toolpane call echo message=hi -- node server.js",
      `echo '{"a": 1}' | toolpane call ./tools.ts add --input - b=2`,
      "toolpane call --prompt review language=go -- node server.js",
    ],
    options: ["input", "output", "autoApprove", "dryRun", "timeout", "header"],
  },
  check: {
    examples: [
      "toolpane check                  # the project or the tools in this folder",
      "toolpane check --host anthropic --strict -- node server.js",
      "toolpane check ./tools.ts --against tools.snapshot.json",
      "toolpane check ./tools.ts --run --generate",
    ],
    options: ["against", "hosts", "run", "cases", "generate", "strict", "format"],
  },
  snapshot: {
    examples: ["toolpane snapshot ./tools.ts -o tools.snapshot.json", "toolpane snapshot -- node server.js"],
    options: ["output", "header", "server"],
  },
  diff: {
    examples: [
      "toolpane diff tools.snapshot.json ./tools.ts",
      "toolpane diff ./server.js ./server.ts --generate   # compare results too",
    ],
    options: ["strict", "cases", "generate", "format"],
  },
  export: {
    examples: [
      "toolpane export ./tools.ts --as openai --strict",
      "toolpane export --as anthropic -- node server.js",
      "toolpane export ./tools.ts --as openapi -o openapi.json",
    ],
    options: ["as", "strict", "output", "nameMap", "tag", "prefix"],
  },
  mcp: {
    examples: ["toolpane mcp ./tools.ts --watch", "toolpane mcp https://example.com/mcp   # a remote server, on stdio"],
    options: ["watch", "tag", "prefix", "instructions", "acl", "header"],
  },
  login: {
    examples: ["toolpane login https://example.com/mcp"],
    options: ["clientId", "clientSecret", "scope", "credentialStore"],
  },
  logout: { examples: ["toolpane logout https://example.com/mcp"], options: [] },
  completion: {
    examples: [
      "toolpane completion bash > ~/.toolpane.bash        # source it in ~/.bashrc",
      "toolpane completion zsh > ~/.toolpane.zsh          # source it in ~/.zshrc",
      "toolpane completion fish > ~/.config/fish/completions/toolpane.fish",
      "toolpane completion powershell > ~/.toolpane.ps1   # source it in $PROFILE",
    ],
    options: [],
  },
  man: { examples: ["toolpane man call | man -l -", "toolpane man ./tools.ts add | man -l -"], options: [] },
};
