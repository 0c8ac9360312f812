import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { diffTools } from "../../src/check/diff/index.ts";
import { toTerminal } from "../../src/check/reports/terminal.ts";
import { parseJson } from "../../src/schema/json.ts";
import { isValid, verdictOf } from "../support/diff-trial.ts";
import { SHARED } from "../support/shared.ts";

const cases = parseJson(readFileSync(join(SHARED, "cases/check.json"), "utf8")).filter(
  ({ command }) => command === "diff",
);

const messagesOf = (changes) => changes.map(({ message }) => message);

/** For each case that wants more than a verdict. All of them are breaking. */
const WANTS = {
  "split-into-union": (changes) =>
    expect(messagesOf(changes)).toEqual([expect.stringMatching(/combinations.*refused/)]),
  "email-witness": ([{ witness }]) => expect(witness.v).toMatch(/@\w+\.\w\w/),
  "property-renamed": (changes) => expect(messagesOf(changes)).toEqual(['Input "ref" was renamed to "target".']),
  "tool-renamed-unchanged": (changes) => expect(messagesOf(changes)).toEqual([expect.stringContaining("renamed")]),
  "same-change-other-witness": (changes) => {
    const report = { command: "diff", tools: [], findings: [], changes };
    const text = toTerminal(report, { paint: (_style, words) => words, width: 80 });
    expect(text.match(/^\S.*|In:.*/gm).slice(0, -1)).toEqual(["4 tools", "In: a, b, c, d"]);
  },
};

test("the cases are all there", () => expect(cases.length).toBeGreaterThanOrEqual(16));

test.each(cases.map((one) => [one.id, one]))("%s", (id, { old, new: fresh, want }) => {
  const changes = diffTools(old, fresh);
  expect(verdictOf(changes)).toBe(WANTS[id] ? "breaking" : want);
  WANTS[id]?.(changes);
  for (const { tool, witness } of changes.filter((change) => "witness" in change)) {
    const schemas = [old, fresh].map((tools) => tools.find(({ name }) => name === tool).inputSchema);
    expect(schemas.map((schema) => isValid(schema, witness))).toEqual([true, false]);
  }
});
