/** What a list costs a model on every request. */
import { stringifyJson } from "../schema/json.ts";
import { tokensIn } from "../schema/tokens.ts";
import type { TokenEstimate } from "./report.ts";
import { usageOf } from "./usage.ts";
import type { ToolView } from "./view.ts";

export const LARGEST_SHOWN = 3;

const wasted = new WeakMap<ToolView, number>();

/** The cost of the input schema's definitions to which nothing refers. */
export function unusedTokensOf(tool: ToolView): number {
  const unused = tool.input ? usageOf(tool.input).unused : [];
  if (unused.length === 0) return 0;
  return wasted.getOrInsertComputed(tool, () =>
    tokensIn(stringifyJson(unused.map(({ name, schema }) => [name, schema]))),
  );
}

/** Hosts send the instructions, and each tool's name, description and input schema. */
export function estimateTokens(tools: readonly ToolView[], text: string | null | undefined): TokenEstimate {
  const readable = tools.filter(({ tooDeep }) => tooDeep.length === 0);
  const costs = readable.map(({ label, fields: { name, description, inputSchema } }) => ({
    tool: label,
    estimate: tokensIn(stringifyJson({ name, description, inputSchema })),
  }));
  const instructions = text ? tokensIn(text) : undefined;
  const estimate = costs.reduce((sum, cost) => sum + cost.estimate, instructions ?? 0);
  const unused = readable.reduce((sum, tool) => sum + unusedTokensOf(tool), 0) || undefined;
  const largest = costs.sort((a, b) => b.estimate - a.estimate).slice(0, LARGEST_SHOWN);
  return { estimate, instructions, unused, largest };
}
