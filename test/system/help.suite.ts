/** Runs each example of `--help` in a shell, as it is printed. */
import { afterAll, describe, expect, test } from "bun:test";
import { COMMANDS } from "../../src/cli/grammar/command-table.ts";
import { runCli } from "../support/cli.ts";
import { createPageFolder, startReader } from "../support/documented.ts";

const TOOLS = `export default [{
  name: "add",
  description: "Adds two integers.",
  tags: ["math"],
  inputSchema: { type: "object", properties: { a: { type: "integer" }, b: { type: "integer" } }, required: ["a", "b"] },
  annotations: { readOnlyHint: true },
  examples: [{ input: { a: 1, b: 2 } }],
  execute: ({ a, b }) => ({ sum: a + b }),
}];`;

const SERVER = `import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import * as z from "zod";

const server = new McpServer({ name: "echo", version: "1.0.0" });
server.registerTool(
  "echo",
  { description: "Repeats a message.", inputSchema: { message: z.string() }, annotations: { readOnlyHint: true } },
  ({ message }) => ({ content: [{ type: "text", text: message }] }),
);
server.registerPrompt("review", { argsSchema: { language: z.string() } }, ({ language }) => ({
  messages: [{ role: "user", content: { type: "text", text: language } }],
}));
await server.connect(new StdioServerTransport());`;

const files = { "tools.ts": TOOLS, "server.js": SERVER, "server.ts": SERVER };
const { stdout: snapshot } = await runCli(["snapshot", "tools.ts"], { cwd: createPageFolder(files) });

for (const words of [[], ...COMMANDS.map(({ name }) => [name])]) {
  const { stdout } = await runCli([...words, "--help"]);
  const examples = /^Examples:\n(.*?)\n\n/ms.exec(stdout)[1].split("\n");

  describe(`toolpane ${words} --help`, () => {
    let reader;
    afterAll(() => reader?.[Symbol.dispose]());

    for (const example of examples) {
      test(example.trim(), async () => {
        reader ??= startReader(createPageFolder({ ...files, "tools.snapshot.json": snapshot }), {
          login: /^log(in|out)$/.test(words[0]),
        });
        expect(await reader.run({ line: example.trim() })).toBeUndefined();
      });
    }
  });
}
