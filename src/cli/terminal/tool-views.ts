import type { ToolSummary } from "../../core/api.ts";
import { toPlainText } from "../../core/text.ts";
import type { DefinitionProblem, ToolDefinition } from "../../core/tool.ts";
import { columnWidths, indent, joinCells, totalWidth, truncate, wrap } from "./layout.ts";
import { highlightJson, paintFor, toOneLine } from "./style.ts";

const MAX_DESCRIPTION_WIDTH = 80;
/** With less room than this a description says nothing, and its column is left out. */
const MIN_DESCRIPTION_WIDTH = 12;
/** The most of the terminal that names and tags take, so that one long one leaves room for descriptions. */
const NAME_SHARE = 0.55;
const TAG_SHARE = 0.2;

function fitColumns([names = 0, descriptions = 0, tags]: number[], width: number): number[] {
  const wanted = [names, Math.min(descriptions, MAX_DESCRIPTION_WIDTH), ...(tags ? [tags] : [])];
  if (totalWidth(wanted) <= width) return wanted;
  const name = Math.min(names, Math.floor(width * NAME_SHARE));
  for (const last of tags ? [[Math.min(tags, Math.floor(width * TAG_SHARE))], []] : [[]]) {
    const room = width - totalWidth([name, 0, ...last]);
    if (room >= MIN_DESCRIPTION_WIDTH) return [name, Math.min(room, wanted[1] as number), ...last];
  }
  return [width];
}

/**
 * One line a row, within `width`. A name is there to be copied, so a long one gets a line of its own and is never cut.
 * The last column is left out if it is empty. A description may be styled, so the caller makes it safe.
 */
export function formatTable(
  [first, last]: readonly [string, string],
  entries: readonly (readonly [name: string, description: string, detail: string])[],
  width: number,
): string[] {
  const paint = paintFor();
  const hasDetails = entries.some(([, , detail]) => detail !== "");
  const rows = entries.map(([name, description, detail]) => [
    paint("cyan", toOneLine(name)),
    description,
    ...(hasDetails ? [paint("dim", toOneLine(detail))] : []),
  ]);
  rows.unshift([first, "DESCRIPTION", ...(hasDetails ? [last] : [])].map((heading) => paint("bold", heading)));
  const widths = fitColumns(columnWidths(rows), width);
  return rows.flatMap(([name = "", ...rest]) => {
    const cells = widths.slice(1).map((limit, column) => truncate(rest[column] ?? "", limit));
    if (Bun.stringWidth(name) <= (widths[0] as number)) return [joinCells([name, ...cells], widths)];
    return [...wrap(name, width), joinCells(["", ...cells], widths)].filter(Boolean);
  });
}

export function formatToolTable(tools: readonly ToolSummary[], width: number): string[] {
  const paint = paintFor();
  const rows = tools.map(({ name, title, description, tags = [], problems }) => {
    const mark = problems?.length ? paint("red", "(malformed) ") : "";
    return [name, mark + toOneLine(description || title || ""), tags.join(", ")] as const;
  });
  return formatTable(["NAME", "TAGS"], rows, width);
}

/** Fields that have a section of their own. Any other is shown as it is. */
const KNOWN_FIELDS = new Set("name title description inputSchema outputSchema annotations tags examples".split(" "));

/** Shown as text where they are text, which another server's need not be. */
const TEXT_FIELDS = { version: "Version", documentation: "Documentation" };

function formatFields(fields: [string, unknown][]): string {
  return fields.map(([key, value]) => `${toOneLine(key)}: ${highlightJson(value, "stdout", 0)}`).join("\n");
}

/** A whole definition, within `width`. A section with nothing to say is left out. */
export function formatToolDetails(
  tool: ToolDefinition,
  problems: readonly DefinitionProblem[],
  width: number,
): string[] {
  const paint = paintFor();
  const texts = Object.entries(TEXT_FIELDS).filter(([key]) => typeof tool[key] === "string");
  const isShown = (key: string): boolean => KNOWN_FIELDS.has(key) || texts.some(([field]) => field === key);
  const sections: [string, string | undefined][] = [
    ["Description", toPlainText(tool.description?.trim() ?? "")],
    ...texts.map(([key, heading]): [string, string] => [heading, toPlainText(String(tool[key]).trim())]),
    ["Problems", problems.map(({ path, message }) => paint("red", toOneLine(`${path}: ${message}`))).join("\n")],
    ["Input Schema", highlightJson(tool.inputSchema)],
    ["Output Schema", tool.outputSchema && highlightJson(tool.outputSchema)],
    ["Annotations", formatFields(Object.entries(tool.annotations ?? {}))],
    ["Examples", tool.examples?.length ? highlightJson(tool.examples) : undefined],
    ["Metadata", formatFields(Object.entries(tool).filter(([key, value]) => !isShown(key) && value !== undefined))],
    ["Tags", toOneLine(tool.tags?.join(", ") ?? "")],
  ];
  const title = tool.title ? `  ${toOneLine(tool.title)}` : "";
  return [
    ...wrap(paint("bold", paint("cyan", toOneLine(tool.name))) + title, width),
    ...sections.flatMap(([heading, text]) =>
      text ? ["", paint("bold", heading), ...indent(wrap(text, width - 2))] : [],
    ),
  ];
}
