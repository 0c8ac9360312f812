import { expect, test } from "bun:test";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const cwd = createProject({
  "tools.ts": `const byId = { type: "object", properties: { id: { description: "From list_entries." } }, required: ["id"] };
export default [
  { name: "list_entries", description: "No search, unlike list_entries_v2.", annotations: { readOnlyHint: true }, execute() {} },
  { name: "getEntry", description: "See \`search\`.", inputSchema: byId, execute() {} },
  { name: "search", description: "Not search_all.", tags: ["slow"], inputSchema: byId, execute() {} },
];`,
});

test.concurrent("the outline has each tool's place and mentions, and the groups, with the tokens that check counts", async () => {
  const [outline, check] = (
    await Promise.all([runCli(["list", "--outline"], { cwd }), runCli(["check"], { cwd })])
  ).map(({ stdout }) => JSON.parse(stdout));
  const cost = Object.fromEntries(check.tokens.largest.map(({ tool, estimate }) => [tool, estimate]));
  const tool = (name, line, mentions, readOnly = false) => ({
    name,
    tokens: cost[name],
    readOnly,
    file: "tools.ts",
    line,
    mentions,
  });
  expect(outline).toEqual({
    tokens: check.tokens.estimate,
    tools: [
      tool("list_entries", 3, [], true),
      tool("getEntry", 4, ["search", "list_entries"]),
      tool("search", 5, ["list_entries"]),
    ],
    groups: [
      { by: "tag", name: "slow", tokens: cost.search, tools: ["search"] },
      { by: "word", name: "entry", tokens: cost.list_entries + cost.getEntry, tools: ["list_entries", "getEntry"] },
      { by: "input", name: "id", tokens: cost.getEntry + cost.search, tools: ["getEntry", "search"] },
    ],
  });
});

test.concurrent.each([[["--prompts"]], [["--tag", "slow"]], [["--format", "table"]]])(
  "it refuses %j, which it would ignore",
  async (args) => {
    expect(await runCli(["list", "--outline", ...args], { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(args[0]),
    });
  },
);
