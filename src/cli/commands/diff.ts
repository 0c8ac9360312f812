import { compareListings, definitionsOf, listWhole } from "../../check/compare.ts";
import { labelOf } from "../../check/view.ts";
import type { diffOptions } from "../options/check.ts";
import type { Invocation } from "../options/types.ts";
import { findAnchor, printReport } from "../print-report.ts";
import { withSource } from "../source.ts";

export async function run(invocation: Invocation<typeof diffOptions>): Promise<number> {
  const { strict, format } = invocation.settings;
  const [older, newer = invocation.source] = invocation.operands;
  const before = await withSource({ ...invocation, source: older }, listWhole);
  const { after, label } = await withSource({ ...invocation, source: newer }, async (source) => ({
    after: await listWhole(source),
    label: source.info.label,
  }));
  const words = [older ?? [], newer ?? []].flat();
  const changes = await compareListings(before, after);
  const anchor = findAnchor(words, label);
  const tools = definitionsOf(after).map(labelOf);
  return printReport({ command: "diff", strict, anchor, tools, findings: [], changes }, format);
}
