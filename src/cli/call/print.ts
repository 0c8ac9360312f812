import { log, logSettings } from "../../core/log.ts";
import { type Hide, hideInJson } from "../../core/secrets.ts";
import { toPlainText } from "../../core/text.ts";
import type { CallToolResult, ContentBlock } from "../../core/tool.ts";
import { findUnsaidGuidance, toolErrorOf } from "../../core/tool-error.ts";
import { getOwn, isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import type { callOptions } from "../grammar/command-options.ts";
import type { Settings } from "../grammar/flags.ts";
import { columnWidths, joinCells, type Row, tableWidth, totalWidth } from "../terminal/layout.ts";
import { isStdoutPath, isTerminal, wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson, paintFor, toOneLine } from "../terminal/style.ts";
import { describeMedia, mediaOf, saveMedia } from "./media.ts";

function isFlat(value: unknown): value is JsonObject {
  return isObject(value) && Object.values(value).every((field) => typeof field !== "object" || field === null);
}

/** Text is unquoted only where that is unambiguous: not if it is empty, has odd white space or reads as another type. */
function toCell(value: unknown): string {
  if (value === undefined) return "";
  const isUnquoted =
    typeof value === "string" && value === toOneLine(value) && !/^(-?[\d.]*|true|false|null|".*)$/.test(value);
  return isUnquoted ? value : highlightJson(value, "stdout", 0);
}

function toRecordRows(records: unknown): Row[] | undefined {
  if (!Array.isArray(records) || !records.every(isFlat)) return undefined;
  const paint = paintFor();
  const keys = [...new Set(records.flatMap(Object.keys))];
  const rows = records.map((record) => keys.map((key) => toCell(getOwn(record, key))));
  return keys.length > 0 ? [keys.map((key) => paint("bold", toOneLine(key))), ...rows] : undefined;
}

function toRows(value: unknown): Row[] | undefined {
  if (!isObject(value)) return toRecordRows(value);
  const paint = paintFor();
  const entries = Object.entries(value);
  if (!isFlat(value)) return entries.length === 1 ? toRecordRows(entries[0]?.[1]) : undefined;
  return entries.map(([key, field]) => [paint("cyan", toOneLine(key) || stringifyJson(key)), toCell(field)]);
}

/** A flat object or a list of them as a table. What is nested or too wide is JSON, so that nothing is ever cut. */
function formatValue(value: unknown, width: number): string {
  const rows = toRows(value) ?? [];
  const widths = columnWidths(rows);
  if (rows.length === 0 || totalWidth(widths) > width) return highlightJson(value);
  return rows.map((row) => joinCells(row, widths)).join("\n");
}

/** The text of a text block or an embedded resource, or the address of a link. */
function readBlock(block: ContentBlock): unknown {
  if (block?.type === "resource") return isObject(block.resource) ? block.resource.text : undefined;
  return block?.type === "resource_link" ? block.uri : block?.text;
}

export function endLine(text: string): string {
  return text.endsWith("\n") ? text : `${text}\n`;
}

/** A pipe gets the exact bytes. A terminal gets control characters escaped, and a line break at the end. */
function formatText(text: string): string {
  return isTerminal() && text !== "" ? toPlainText(endLine(text)) : text;
}

/** What the tool has said of its failure beside the text, a line for each. */
function listToolError(result: CallToolResult): string[] {
  const { code, retryable } = toolErrorOf(result) ?? {};
  const facts = { code, guidance: findUnsaidGuidance(result), retryable };
  return Object.entries(facts).flatMap(([name, value]) => (value === undefined ? [] : `  ${name}: ${value}`));
}

/** Prints a result and saves its files. The text of a failure goes to stderr, where a pipe does not take it for data. */
export async function printResult(
  tool: string,
  result: CallToolResult,
  { format, output }: Settings<typeof callOptions>,
  hide: Hide,
  explainFailure = (text: string): string => text,
): Promise<void> {
  const { structuredContent, isError } = result;
  const parts = result.content.map(readBlock).filter((part) => typeof part === "string");
  const text = parts.length > 1 ? parts.map(endLine).join("") : (parts[0] ?? "");
  const media = mediaOf(result);
  if (isError) {
    const toolError = hideInJson(toolErrorOf(result), hide);
    const fields = { code: "tool_error", tool, trace_id: result._meta?._trace_id, tool_error: toolError };
    const reason = explainFailure(text.trimEnd()) || `${tool} failed, and gave no reason.`;
    log("error", [reason, ...(logSettings.format === "text" ? listToolError(result) : [])].join("\n"), fields, hide);
  }
  if (isStdoutPath(output) && media.length > 0) {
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
