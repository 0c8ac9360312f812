/** What reports say of each of several sources. */
import { countOf } from "../../core/text.ts";
import type { SourceSummary } from "../report.ts";
import { describeGenerated } from "./calls.ts";
import { toLine } from "./entries.ts";

export function toPercent(share: number): string {
  return share > 0 && share < 0.005 ? "under 1%" : `${Math.round(share * 100)}%`;
}

/** One line, which holds the source's name. */
export function describeSource({ source, ok, loaded, tools, tokens, share, generated }: SourceSummary): string {
  if (!loaded) return `${toLine(source)}: failed to load.`;
  const cost = `${countOf(tools, "tool")}, ${countOf(tokens, "token")} (${toPercent(share)})`;
  return `${toLine(source)}: ${cost}${ok ? "" : ", failed"}.${generated ? ` ${describeGenerated(generated)}` : ""}`;
}
