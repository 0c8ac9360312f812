import { expect, test } from "bun:test";
import { findDifferences, MAX_DIFFERENCES } from "../../src/ui/result/differences.ts";
import { createRandom } from "../support/random.ts";

const numbered = (count, prefix = "line") => Array.from({ length: count }, (_, index) => `${prefix} ${index}`);

/** The length of the longest common subsequence, by the textbook's table. */
function countShared(a, b) {
  let row = Array(b.length + 1).fill(0);
  for (const line of a) {
    const next = [0];
    for (const [y, other] of b.entries()) next.push(line === other ? row[y] + 1 : Math.max(row[y + 1], next[y]));
    row = next;
  }
  return row.at(-1);
}

test("objects differ by path, whatever the order or the names of their keys", () => {
  const before = JSON.parse('{"same":{"x":1,"y":2},"a/b":1,"gone":null,"__proto__":1}');
  const after = { "a/b": "1", same: { y: 2, x: 1 }, constructor: 9007199254740995n };
  expect(findDifferences(before, after)).toEqual([
    { path: "/a~1b", before: 1, after: "1" },
    { path: "/gone", before: null },
    { path: "/__proto__", before: 1 },
    { path: "/constructor", after: 9007199254740995n },
  ]);
  expect(findDifferences([9007199254740995n], [9007199254740997n])).toHaveLength(1);
});

test("an item that is put first does not make the others differ", () => {
  const rows = [1, 2, 3].map((id) => ({ id, name: "a" }));
  expect(findDifferences(rows, [{ id: 0 }, rows[0], rows[1], { id: 3, name: "b" }])).toEqual([
    { path: "/0", after: { id: 0 } },
    { path: "/3/name", before: "a", after: "b" },
  ]);
});

test("the changed lines are as few as can be, for any two texts", () => {
  const random = createRandom(3);
  const make = () => Array.from({ length: random.int(2, 12) }, () => random.pick(["a", "b", "c", ""]));
  for (let round = 0; round < 500; round++) {
    const [a, b] = [make(), make()];
    const longestShared = countShared(a, b);
    const found = findDifferences(a.join("\n"), b.join("\n"));
    const count = (side) => found.filter((each) => each[side] !== undefined).length;
    expect([count("before"), count("after")]).toEqual([a.length - longestShared, b.length - longestShared]);
    for (const { line, before, after } of found) expect(after ?? before).toBe((after === undefined ? a : b)[line - 1]);
  }
});

test("a few changes are found among 200,000 lines, and the list of many is cut", () => {
  const lines = numbered(200_000);
  const edited = ["new", ...lines.toSpliced(100_000, 1).with(-1, "end")];
  expect(findDifferences(lines.join("\n"), edited.join("\n"))).toEqual([
    { path: "", line: 1, after: "new" },
    { path: "", line: 100_001, before: "line 100000" },
    { path: "", line: 200_000, before: "line 199999", after: "end" },
  ]);
  expect(findDifferences(lines, numbered(200_000, "other"))).toHaveLength(MAX_DIFFERENCES + 1);
  const inserted = findDifferences(lines, lines.toSpliced(5, 0, ...numbered(5_000, "other")));
  expect(inserted.filter(({ before }) => before !== undefined)).toEqual([]);
});

test("what is nested deeply is compared whole", () => {
  const nested = (leaf) => JSON.parse(`${"[".repeat(500)}${leaf}${"]".repeat(500)}`);
  expect([findDifferences(nested(1), nested(1)).length, findDifferences(nested(1), nested(2)).length]).toEqual([0, 1]);
});
