import { stringifyJson } from "../schema/json.ts";
import type { ToolView } from "./view.ts";

export interface TokenEstimate {
  estimate: number;
  largest: { tool: string; estimate: number }[];
}

/** Each model has its own tokenizer and each host its own framing, so a closer count would only look more exact. */
const BYTES_PER_TOKEN = 4.4;

const LARGEST_SHOWN = 3;

/** What the list costs a model on every request: hosts send it each tool's name, description and input schema. */
export function estimateTokens(tools: readonly ToolView[]): TokenEstimate {
  const readable = tools.filter(({ tooDeep }) => tooDeep.length === 0);
  const costs = readable.map(({ label, fields: { name, description, inputSchema } }) => {
    const bytes = Buffer.byteLength(stringifyJson({ name, description, inputSchema }));
    return { tool: label, estimate: Math.ceil(bytes / BYTES_PER_TOKEN) };
  });
  const estimate = costs.reduce((sum, cost) => sum + cost.estimate, 0);
  return { estimate, largest: costs.sort((a, b) => b.estimate - a.estimate).slice(0, LARGEST_SHOWN) };
}
