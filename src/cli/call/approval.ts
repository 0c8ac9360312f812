import { ToolpaneError } from "../../core/errors.ts";
import { APPROVAL_TIMEOUT_MS } from "../../core/limits.ts";
import { countOf } from "../../core/text.ts";
import type { Call } from "../../core/tool.ts";
import { indent, joinLines, truncate } from "../terminal/layout.ts";
import { ask, canAsk } from "../terminal/prompt.ts";
import { highlightJson, paintFor, toOneLine } from "../terminal/style.ts";

/** Megabytes of arguments would push the question's subject off the screen. */
const MAX_LINES = 40;
const MAX_LINE_WIDTH = 400;

function formatRequest({ tool, args, chain }: Call): string {
  const paint = paintFor("stderr");
  const reason = tool.annotations?.destructiveHint ? "may destroy data" : "needs approval";
  const caller = chain.length > 0 ? `, called by ${toOneLine(chain.join(" -> "))},` : "";
  const lines = highlightJson(args, "stderr").split("\n");
  const shown = lines.slice(0, MAX_LINES).map((line) => truncate(line, MAX_LINE_WIDTH));
  if (lines.length > MAX_LINES) shown.push(`and ${countOf(lines.length - MAX_LINES, "more line")}`);
  return joinLines([
    `${paint("bold", toOneLine(tool.name))}${caller} ${paint("yellow", reason)}. Its arguments:`,
    ...indent(shown),
  ]);
}

/** Asks the person at the terminal. Anything but a yes is a no. */
export async function askApproval(call: Call): Promise<boolean> {
  const { name } = call.tool;
  if (!canAsk()) {
    const message = `${name} needs approval, and there is no terminal to ask on. Add --yes, or set TOOLPANE_AUTO_APPROVE=1.`;
    throw new ToolpaneError("approval_refused", message);
  }
  process.stderr.write(formatRequest(call));
  const timeout = AbortSignal.timeout(APPROVAL_TIMEOUT_MS);
  const answer = await ask("Run it? [y/N] ", AbortSignal.any([call.context.signal, timeout]));
  if (answer === undefined && timeout.aborted) {
    const message = `The approval of ${name} timed out after ${APPROVAL_TIMEOUT_MS / 1000} s, so it was not run.`;
    throw new ToolpaneError("approval_refused", message);
  }
  return /^y(es)?$/i.test(answer?.trim() ?? "");
}
