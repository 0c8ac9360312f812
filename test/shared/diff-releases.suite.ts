import { expect, test } from "bun:test";
import { diffTools } from "../../src/check/diff/index.ts";
import { findRenamedTools } from "../../src/check/diff/renames.ts";
import { REPORTERS } from "../../src/check/reports/index.ts";
import { isValid } from "../support/diff-trial.ts";
import { readToolLists } from "../support/shared.ts";

const SLOW = 600_000;

const releases = new Map(readToolLists("releases").map(({ name, tools }) => [name.replace(".json", ""), tools]));

/** Model-labelled from the definitions: each break, and the number of tools that have it. */
const EXPECTED = [
  ["filesystem-2025.7.29", "filesystem-2026.1.14", [['"paths" now has minItems 1', 1]]],
  [
    "filesystem-2026.1.14",
    "filesystem-2.3.0",
    [
      ["may now be destructive", 1],
      ['"head" changed from number to integer, and now has minimum 0.', 2],
      ['"tail" changed from number to integer, and now has minimum 0.', 2],
      ['Output "content[]" has a new alternative', 1],
    ],
  ],
  ["kubernetes-go-2025-09-12", "kubernetes-go-2025-12-03", []],
  [
    "kubernetes-go-2025-12-03",
    "kubernetes-go-2026-03-03",
    [
      ["The tool was removed", 3],
      ['"label_selector" now has pattern', 2],
      ['"labelSelector" now has pattern', 3],
    ],
  ],
  ["kubernetes-go-2026-03-03", "kubernetes-go-2026-05-20", []],
  ["kubernetes-go-2026-05-20", "kubernetes-go-2026-07-31", []],
  [
    "notion-1.9.0",
    "notion-2.1.0",
    [
      ["The tool was removed", 3],
      ['"children[]" was split into 2 alternatives', 1],
      ['"filter.value" now has enum', 1],
    ],
  ],
  [
    "notion-2.1.0",
    "notion-2.5.2",
    [
      ['"Notion-Version" was removed', 21],
      ['"parent.type" changed from any type to string, and now has const "workspace"', 2],
    ],
  ],
];

test.each(EXPECTED)(
  "%s to %s has its breaks and no others, each told once and first",
  (older, newer, breaks) => {
    const changes = diffTools(releases.get(older), releases.get(newer));
    const doubtful = changes.filter(({ verdict }) => verdict !== "compatible");
    const found = [...Map.groupBy(doubtful, ({ verdict, message }) => `${verdict} ${message}`)];
    expect(found.map(([text, same]) => [text, same.length])).toEqual(
      breaks.map(([text, count]) => [expect.stringMatching(new RegExp(`^breaking .*${RegExp.escape(text)}`)), count]),
    );
    const report = { command: "diff", tools: [], findings: [], changes };
    const verdicts = REPORTERS.table(report, { paint: (_style, text) => text, width: 80 }).match(
      /^ {2}(breaking|compatible).*\n {4}/gm,
    );
    expect(verdicts.findLastIndex((line) => line.includes("breaking"))).toBe(breaks.length - 1);
    const [inSight] = REPORTERS.markdown(report).split("<details>");
    expect(inSight.match(/^- \*\*\w+/gm) ?? []).toEqual(breaks.map(() => "- **breaking"));
  },
  SLOW,
);

test(
  "between any two releases of a server, either way, witnesses are true and nothing is taken for renamed",
  () => {
    let witnesses = 0;
    for (const lists of Map.groupBy(releases, ([name]) => name.split("-")[0]).values()) {
      for (const sides of lists.flatMap(([, one]) => lists.map(([, other]) => [one, other]))) {
        for (const { tool, path, witness, renamed } of diffTools(...sides)) {
          expect(renamed).toBeUndefined();
          if (witness === undefined) continue;
          const field = path.split("/")[1];
          const schemas = sides.map((tools) => tools.find(({ name }) => name === tool)[field] ?? { type: "object" });
          const isInput = field === "inputSchema";
          expect(schemas.map((schema) => isValid(schema, witness))).toEqual([isInput, !isInput]);
          witnesses++;
        }
      }
    }
    expect(witnesses).toBeGreaterThan(100);
  },
  SLOW,
);

test(
  "no real tool is taken for a neighbour renamed, and nearly all are known under a name that says nothing",
  () => {
    const lists = [...readToolLists("corpus"), ...readToolLists("more-tools")].map(({ tools }) => tools);
    const tally = { pairs: 0, wrong: 0, tools: 0, known: 0 };
    for (const tools of lists) {
      const without = (index) => tools.toSpliced(index, 1);
      for (let gone = 0; gone < tools.length; gone++) {
        for (let fresh = gone + 1; fresh < tools.length; fresh++) {
          tally.pairs++;
          tally.wrong += findRenamedTools({ before: without(fresh), after: without(gone) }).size;
        }
      }
      const renames = findRenamedTools({ before: tools, after: tools.map((tool, n) => ({ ...tool, name: `z${n}` })) });
      tally.tools += tools.length;
      tally.known += tools.filter(({ name }, n) => renames.get(name) === `z${n}`).length;
    }
    console.log(tally);
    expect(tally.wrong).toBe(0);
    expect(tally.known / tally.tools).toBeGreaterThan(0.95);
  },
  SLOW,
);
