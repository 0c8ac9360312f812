import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { checkList } from "../support/check-list.ts";
import { readToolLists, SHARED } from "../support/shared.ts";

const V = "/inputSchema/properties/v";

/** Each case's `want`, as findings. The last is checked under both directories. */
const WANTED = {
  "closed-empty-object": [`warning object-empty ${V}/additionalProperties`],
  "dead-oneof-branch": [`warning oneof-unreachable ${V}/oneOf/0`],
  "required-with-default": ["warning default-required /inputSchema/properties/level/default"],
  "unused-definitions": ["info defs-unused /inputSchema/$defs"],
  "mentions-missing-tool": ["info tool-unlisted /description"],
  "no-hints-title-or-parameter-description": [
    "error claude-directory/title /title",
    "error claude-directory/hints /annotations",
    "error openai-directory/hints /annotations",
    `error openai-directory/parameter-description ${V}`,
  ],
};

const cases = JSON.parse(readFileSync(join(SHARED, "cases/check.json"), "utf8")).filter(({ tools }) => tools);

test.each(cases.map((one) => [one.id, one]))("%s", async (id, { tools, want }) => {
  const { findings } = await checkList(
    tools,
    {},
    /directory/.test(want) ? ["claude-directory", "openai-directory"] : [],
  );
  expect(findings.map(({ severity, rule, path }) => `${severity} ${rule} ${path}`)).toEqual(WANTED[id]);
});

const MEANING = /^(object-empty|oneof-|default-required|defs-|tool-unlisted|tools-alike|parameter-)/;

async function countFindings(folder) {
  const counts = {};
  for (const { name, tools } of readToolLists(folder)) {
    for (const { severity, rule } of (await checkList(tools)).findings.filter(({ rule }) => MEANING.test(rule))) {
      const key = `${severity} ${rule} ${name.replace(/(-\d{4}-\d\d-\d\d)?\.json$/, "")}`;
      counts[key] = (counts[key] ?? 0) + 1;
    }
  }
  return counts;
}

test("real releases get the findings that were read and judged right", async () => {
  expect(await countFindings("releases")).toEqual({
    "info parameter-spelling kubernetes-go": 5,
    "info object-empty notion-1.9.0": 1,
    "info parameter-type notion-1.9.0": 3,
    // Its generator dropped each branch's "const", so no page could be moved under a page or a database.
    "warning oneof-unreachable notion-2.1.0": 2,
    "info defs-unused notion-2.1.0": 22,
    "info parameter-type notion-2.1.0": 3,
    "info defs-unused notion-2.5.2": 24,
    "info parameter-type notion-2.5.2": 1,
  });
});

test("so do further real servers", async () => {
  expect(await countFindings("more-tools")).toEqual({
    "info tool-unlisted apify": 4,
    "info tool-unlisted dbt": 1,
    "info parameter-type dbt": 1,
    "warning object-empty firecrawl": 11,
    "info parameter-type firecrawl": 1,
    "info tool-unlisted kubernetes-go": 1,
    "info parameter-spelling kubernetes-go": 1,
    "info parameter-type okta": 1,
    "info parameter-spelling opgg": 2,
    "warning default-required playwright": 3,
    "warning default-required supabase": 5,
  });
});

test("unused definitions are seven tenths of one real list", async () => {
  const { tokens } = await checkList(readToolLists("releases").find(({ name }) => name === "notion-2.5.2.json").tools);
  expect(tokens.unused / tokens.estimate).toBeCloseTo(0.7, 1);
});
