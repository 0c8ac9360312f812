import type { ToolSummary } from "../../core/api.ts";
import { columnWidths, joinCells, totalWidth, truncate, wrap } from "./layout.ts";
import { paintFor, toOneLine } from "./style.ts";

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

/** One line a tool, within `width`. A name is there to be copied, so a long one gets a line of its own and is never cut. */
export function formatToolTable(tools: readonly ToolSummary[], width: number): string[] {
  const paint = paintFor();
  const tagged = tools.some(({ tags }) => tags?.length);
  const rows = tools.map(({ name, title, description, tags = [], problems }) => [
    paint("cyan", toOneLine(name)),
    (problems?.length ? paint("red", "(malformed) ") : "") + toOneLine(description || title || ""),
    ...(tagged ? [paint("dim", toOneLine(tags.join(", ")))] : []),
  ]);
  rows.unshift(["NAME", "DESCRIPTION", ...(tagged ? ["TAGS"] : [])].map((heading) => paint("bold", heading)));
  const widths = fitColumns(columnWidths(rows), width);
  return rows.flatMap(([name = "", ...rest]) => {
    const cells = widths.slice(1).map((limit, column) => truncate(rest[column] ?? "", limit));
    if (Bun.stringWidth(name) <= (widths[0] as number)) return [joinCells([name, ...cells], widths)];
    return [...wrap(name, width), joinCells(["", ...cells], widths)].filter(Boolean);
  });
}
