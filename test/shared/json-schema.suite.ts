import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseJson, stringifyJson } from "../../src/schema/json.ts";
import { createClient } from "../support/http.ts";
import { SHARED } from "../support/shared.ts";

const DIALECTS = [
  ["draft2020-12", "https://json-schema.org/draft/2020-12/schema"],
  ["draft7", "http://json-schema.org/draft-07/schema#"],
];

/** Left out: formats, which we assert and the suite does not, and groups that need a schema to be fetched. */
function readGroups(folder) {
  const dir = join(SHARED, "json-schema-suite", folder);
  const files = readdirSync(dir).filter((name) => name !== "format.json");
  const groups = files.flatMap((name) => parseJson(readFileSync(join(dir, name), "utf8")));
  return groups.filter(({ schema }) => !stringifyJson(schema).includes("localhost:1234"));
}

test.each(DIALECTS)("the official suite for %s passes through the validate route", async (folder, $schema) => {
  const groups = readGroups(folder);
  const tools = groups.map(({ schema }, index) => ({
    name: `t${index}`,
    inputSchema: typeof schema === "boolean" ? { $schema, allOf: [schema] } : { $schema, ...schema },
  }));
  const { post } = createClient({ tools });
  const failures = [];
  let total = 0;
  for (const [index, group] of groups.entries()) {
    for (const { description, data, valid } of group.tests) {
      total++;
      const answer = await (await post(`/tools/t${index}/validate`, stringifyJson(data))).json();
      const isBroken = answer.errors?.some(({ keyword }) => keyword === "schema" || keyword === "invalid");
      if (answer.valid !== valid || isBroken) failures.push(`${group.description}: ${description}`);
    }
  }
  console.log(`${folder}: ${total - failures.length} of ${total}`);
  expect(total).toBeGreaterThan(700);
  expect(failures).toEqual([]);
});
