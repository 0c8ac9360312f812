import { countOf } from "../../core/text.ts";
import { quoteSome } from "../quote.ts";
import { unusedTokensOf } from "../tokens.ts";
import { usageOf } from "../usage.ts";
import type { ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

/** An output schema is not sent to the model, so what it leaves unused costs nothing. */
export function findUnusedDefinitions(tool: ToolView): RuleFinding[] {
  const unused = tool.input ? usageOf(tool.input).unused : [];
  const [first] = unused;
  if (!first) return [];
  const cost = countOf(unusedTokensOf(tool), "token");
  const names = quoteSome(unused.map(({ name }) => name));
  return [
    {
      rule: "defs-unused",
      path: first.holderPath,
      message: `Nothing refers to ${names}, which wastes an estimated ${cost} on every request.`,
      fix: "Give each tool only the definitions that it uses.",
    },
  ];
}
