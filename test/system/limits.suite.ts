import { expect, test } from "bun:test";
import { MAX_ARGUMENT_BYTES, MAX_MESSAGE_BYTES, MAX_NESTING, MAX_PAGES, MAX_TOOLS } from "../../src/core/limits.ts";
import { spawnCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const MAX_MEGABYTES = 1024;

/** A stdio server whose list has `pages` pages, the first of which is `bytes` long if that is given. */
const SERVER = `
const [pages, bytes] = process.argv.slice(2).map(Number);
for await (const line of console) {
  if (!line) continue;
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) continue;
  const page = Number(params?.cursor ?? 1);
  const results = {
    initialize: { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo: { name: "pages", version: "1" } },
    "tools/list": { tools: [{ name: "t" + page, inputSchema: { type: "object" } }], nextCursor: page < pages ? String(page + 1) : undefined, pad: "" },
  };
  const text = JSON.stringify({ jsonrpc: "2.0", id, ...(results[method] ? { result: results[method] } : { error: { code: -32601, message: "" } }) });
  const pad = "x".repeat(Math.max(0, bytes - text.length));
  await new Promise((done) => process.stdout.write(text.replace('"pad":""', () => '"pad":"' + pad + '"') + "\\n", done));
}`;

const MODULE = 'export default [{ name: "t", execute: () => "ran" }];';
const call = (input) => [{ "tools.ts": MODULE, "in.json": input }, ["call", "--input", "in.json", "t"]];
const onServer = (command, ...args) => [
  { "server.js": SERVER },
  [command, "--", process.execPath, "server.js", ...args.map(String)],
];
const nest = (key, levels) => `${`{"${key}":`.repeat(levels - 1)}{}${"}".repeat(levels - 1)}`;
const saved = (tools) => ({ "tools.json": `[${tools.join()}]` });

const LIMITS = [
  ["arguments", MAX_ARGUMENT_BYTES, 45, "10 MB", (bytes) => call(`{"a":"${"x".repeat(bytes - 8)}"}`)],
  ["nested arguments", MAX_NESTING, 45, "128 levels", (levels) => call(nest("a", levels))],
  [
    "a nested schema",
    MAX_NESTING,
    1,
    "128 levels",
    (levels) => [
      saved([`{"name":"t","inputSchema":{"type":"object","additionalProperties":${nest("items", levels - 1)}}}`]),
      ["check", "tools.json"],
    ],
  ],
  [
    "tools",
    MAX_TOOLS,
    44,
    "100,000",
    (count) => [
      saved(Array.from({ length: count }, (_, n) => `{"name":"t${n}","inputSchema":{"type":"object"}}`)),
      ["list", "tools.json"],
    ],
  ],
  // `list` shows the pages that came, with a warning.
  ["pages", MAX_PAGES, 44, "1,000", (pages) => onServer("snapshot", pages, 0)],
  ["a message", MAX_MESSAGE_BYTES, 44, "64 MB", (bytes) => onServer("list", 1, bytes)],
];

async function run([files, args]) {
  const child = spawnCli(args, { cwd: createProject(files) });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  const megabytes = child.resourceUsage().maxRSS / 2 ** 20;
  expect(megabytes).toBeWithin(10, MAX_MEGABYTES);
  return { code, said: stderr + stdout.slice(0, 2000) + stdout.slice(-2000) };
}

test.each(LIMITS)(
  "%s: %d passes and one more is refused, within bounded memory",
  async (_what, limit, exitCode, words, setUp) => {
    expect(await run(setUp(limit))).toMatchObject({ code: 0 });
    expect(await run(setUp(limit + 1))).toEqual({ code: exitCode, said: expect.stringContaining(words) });
  },
);

test.each(["list", "describe", "check", "snapshot", "export"])(
  "%s gives a clear answer on a schema nested 100,000 deep",
  async (command) => {
    const more = { describe: ["t"], export: ["--as", "openai"] }[command] ?? [];
    const { said } = await run([
      saved([`{"name":"t","inputSchema":${nest("items", 100_000)}}`]),
      [command, "tools.json", ...more],
    ]);
    expect(said).toContain("128 levels");
  },
);
