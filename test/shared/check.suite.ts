import { expect, test } from "bun:test";
import { lintTool } from "../../src/check/lint.ts";
import { toSnapshot } from "../../src/check/snapshot.ts";
import { parseJson } from "../../src/schema/json.ts";
import { readToolLists } from "../support/shared.ts";

test("real servers get only the findings that were read and judged right", async () => {
  const counts = {};
  for (const { name, tools } of readToolLists()) {
    for (const tool of tools) {
      for (const { severity, rule } of await lintTool(tool)) {
        const key = `${severity} ${rule} ${name}`;
        counts[key] = (counts[key] ?? 0) + 1;
      }
    }
  }
  expect(counts).toEqual({
    // Each of its tools has "annotations": null, which both lines of the SDK refuse.
    "warning annotations-null antv-chart.json": 25,
    "warning sdk-v1-list spice86-cryogenic.json": 61,
    "warning description-missing spice86-cryogenic.json": 6,
    "info default-null mcp-atlassian.json": 68,
    "info default-null egui.json": 1,
    "warning default-required kubernetes-ts.json": 8,
    "info defs-unused notion.json": 24,
    "info object-empty circleci.json": 1,
  });
});

test("a snapshot of a real server loses nothing", () => {
  for (const { tools } of readToolLists()) {
    const saved = parseJson(toSnapshot(tools.toReversed())).tools;
    expect(saved).toEqual(tools.toSorted((a, b) => (a.name < b.name ? -1 : 1)));
  }
});
