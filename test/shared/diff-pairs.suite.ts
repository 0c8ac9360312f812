import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseJson } from "../../src/schema/json.ts";
import { diffSchema, verdictOf } from "../support/diff-trial.ts";
import { SHARED } from "../support/shared.ts";

test("each pair of input schemas from other projects' tests gets its expected verdict", () => {
  const pairs = parseJson(readFileSync(join(SHARED, "cases/diff-pairs.json"), "utf8"));
  const wrong = pairs
    .map((pair) => ({ id: pair.id, expected: pair.expected, got: verdictOf(diffSchema("input", pair.old, pair.new)) }))
    .filter(({ expected, got }) => got !== expected);
  console.log(`${pairs.length - wrong.length} of ${pairs.length}`);
  expect(pairs.length).toBeGreaterThanOrEqual(759);
  expect(wrong).toEqual([]);
}, 600_000);
