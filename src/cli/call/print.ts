import { log } from "../../core/log.ts";
import type { Hide } from "../../core/secrets.ts";
import { toPlainText } from "../../core/text.ts";
import type { CallToolResult, ContentBlock } from "../../core/tool.ts";
import { isObject } from "../../schema/json.ts";
import type { callOptions } from "../options/tools.ts";
import type { Settings } from "../options/types.ts";
import { tableWidth } from "../terminal/layout.ts";
import { isTerminal, namesStdout, wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";
import { formatValue } from "../terminal/value-table.ts";
import { describeMedia, mediaOf, saveMedia } from "./media.ts";

/** The text of a text block or an embedded resource, or the address of a link. */
function readBlock(block: ContentBlock): unknown {
  if (block?.type === "resource") return isObject(block.resource) ? block.resource.text : undefined;
  return block?.type === "resource_link" ? block.uri : block?.text;
}

function endLine(text: string): string {
  return text.endsWith("\n") ? text : `${text}\n`;
}

/** A pipe gets the very bytes. A terminal gets nothing that could drive it, and a line break at the end. */
function formatText(text: string): string {
  return isTerminal() && text !== "" ? toPlainText(endLine(text)) : text;
}

/** Prints a result and saves its files. The text of a failure goes to stderr, where a pipe does not take it for data. */
export async function printResult(
  tool: string,
  result: CallToolResult,
  { format, output }: Settings<typeof callOptions>,
  hide: Hide,
): Promise<void> {
  const { structuredContent, isError } = result;
  const parts = result.content.map(readBlock).filter((part) => typeof part === "string");
  const text = parts.length > 1 ? parts.map(endLine).join("") : (parts[0] ?? "");
  const media = mediaOf(result);
  const fields = { code: "tool_error", tool, trace_id: result._meta?._trace_id };
  if (isError) log("error", text.trimEnd() || `${tool} failed, and gave no reason.`, fields, hide);
  if (namesStdout(output) && media.length > 0) {
    if (text && !isError) log("info", text, undefined, hide);
  } else if (format === "raw") await writeOut(`${highlightJson(result)}\n`);
  else if (structuredContent !== undefined) {
    await writeOut(
      `${wantsTable(format) ? formatValue(structuredContent, tableWidth()) : highlightJson(structuredContent)}\n`,
    );
  } else if (!isError) await writeOut(formatText(text));
  if (output !== undefined && (media.length > 0 || !isError)) await saveMedia(media, output, tool);
  else if (format !== "raw") {
    for (const item of media) log("info", `Not shown: ${describeMedia(item)}. Add --output FILE to save it.`);
  }
}
