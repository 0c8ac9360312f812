import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isObject, parseJson, stringifyJson } from "../../src/schema/json.ts";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";
import { SHARED } from "../support/shared.ts";

const SLOW = 600_000;

// The official suite's schemas use keywords in ways that no generator of ours would, and come with telling values.
test.each([
  ["draft2020-12", "https://json-schema.org/draft/2020-12/schema"],
  ["draft7", "http://json-schema.org/draft-07/schema#"],
])(
  "no value in the official %s suite contradicts a compatible change from one of its schemas to another",
  (folder, $schema) => {
    const dir = join(SHARED, "json-schema-suite", folder);
    const verdicts = { breaking: 0, compatible: 0, unknown: 0 };
    const failures = [];
    for (const name of readdirSync(dir)) {
      const groups = parseJson(readFileSync(join(dir, name), "utf8"));
      const values = groups.flatMap(({ tests }) => tests.map(({ data }) => data));
      const schemas = groups
        .flatMap(({ schema }) => (isObject(schema) ? { $schema, ...schema } : []))
        .filter((schema) => findSchemaProblems(schema).length === 0);
      for (const [before, after] of schemas.flatMap((one) => schemas.map((other) => [one, other]))) {
        const verdict = verdictOf(diffSchema("output", before, after));
        verdicts[verdict]++;
        const value = values.find((data) => verdict === "compatible" && isValid(after, data) && !isValid(before, data));
        if (value !== undefined) failures.push(stringifyJson({ before, after, value }));
      }
    }
    console.log(folder, verdicts);
    expect(failures).toEqual([]);
    expect(verdicts.compatible).toBeGreaterThan(200);
    expect(verdicts.breaking).toBeGreaterThan(5 * verdicts.unknown);
  },
  SLOW,
);
