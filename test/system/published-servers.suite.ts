/** Other people's servers, as npm installs them. They are only listed, with an empty home and no network but loopback. */
import { expect, test } from "bun:test";
import { join } from "node:path";
import { TOOLPANE } from "../support/cli.ts";
import { installPackages } from "../support/frameworks.ts";
import { createProject } from "../support/project.ts";

const packages = await installPackages("servers");

async function listOffline(name, ...flags) {
  const home = createProject();
  const offline = [
    "unshare",
    process.getuid() === 0 ? "-n" : "-rn",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "sh",
  ];
  const child = Bun.spawn([...offline, ...TOOLPANE, "list", join(packages, name), ...flags], {
    cwd: home,
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin`, HOME: home },
    stderr: "pipe",
  });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

test.each([
  ["@antv/mcp-server-chart", 27, "on stdio", []],
  ["@brave/brave-search-mcp-server", 8, "on stdio", ["-e", "BRAVE_API_KEY=made-up"]],
  ["@brave/brave-search-mcp-server", 8, "over HTTP", ["-e", "BRAVE_API_KEY=made-up", "--", "--transport", "http"]],
  ["@modelcontextprotocol/server-memory", 9, "on stdio", []],
  ["@modelcontextprotocol/server-sequential-thinking", 1, "on stdio", []],
  ["@notionhq/notion-mcp-server", 24, "on stdio", []],
  ["@playwright/mcp", 25, "on stdio", []],
  ["@playwright/mcp", 25, "over HTTP", ["--", "--port", "8931"]],
  ["@sentry/mcp-server", 9, "on stdio", ["--arg=--access-token=made-up"]],
  [
    "@supabase/mcp-server-supabase",
    5,
    "on stdio",
    ["-e", "SUPABASE_ACCESS_TOKEN=made-up", "--arg=--features=database"],
  ],
  ["@upstash/context7-mcp", 2, "on stdio", []],
  [
    "@upstash/context7-mcp",
    2,
    "over HTTP",
    ["-H", "Authorization: Bearer ctx7sk-made-up", "--", "--transport", "http"],
  ],
  ["chrome-devtools-mcp", 33, "on stdio", ["--", "--no-usage-statistics"]],
  ["exa-mcp-server", 2, "on stdio", []],
  ["figma-developer-mcp", 2, "over HTTP", []],
  ["firecrawl-mcp", 27, "on stdio", []],
  ["mcp-server-kubernetes", 23, "on stdio", []],
  ["tavily-mcp", 5, "on stdio", []],
])("%s lists %d tools %s", async (name, count, how, flags) => {
  const { stdout, stderr, code } = await listOffline(name, ...flags);
  expect(stderr).toContain(`(bin in package.json), ${how}`);
  expect([code, JSON.parse(stdout).length]).toEqual([0, count]);
});

test("one that lacks its key is quoted", async () => {
  const result = await listOffline("@supabase/mcp-server-supabase");
  expect(result).toMatchObject({ code: 44, stderr: expect.stringMatching(/-e KEY=VALUE.*SUPABASE_ACCESS_TOKEN/s) });
});
