import { toPlainText } from "../../core/text.ts";
import type { Problem, ToolDefinition } from "../../core/tool.ts";
import { indent, wrap } from "./layout.ts";
import { highlightJson, paintFor, toOneLine } from "./style.ts";

/** Fields that have a section of their own. Any other is shown as it is. */
const KNOWN_FIELDS = new Set("name title description inputSchema outputSchema annotations tags examples".split(" "));

function formatFields(fields: [string, unknown][]): string {
  return fields.map(([key, value]) => `${toOneLine(key)}: ${highlightJson(value, "stdout", 0)}`).join("\n");
}

/** A whole definition, within `width`. A section with nothing to say is left out. */
export function formatToolDetails(tool: ToolDefinition, problems: readonly Problem[], width: number): string[] {
  const paint = paintFor();
  const sections: [string, string | undefined][] = [
    ["Description", toPlainText(tool.description?.trim() ?? "")],
    ["Problems", problems.map(({ path, message }) => paint("red", toOneLine(`${path}: ${message}`))).join("\n")],
    ["Input Schema", highlightJson(tool.inputSchema)],
    ["Output Schema", tool.outputSchema && highlightJson(tool.outputSchema)],
    ["Annotations", formatFields(Object.entries(tool.annotations ?? {}))],
    ["Examples", tool.examples?.length ? highlightJson(tool.examples) : undefined],
    [
      "Metadata",
      formatFields(Object.entries(tool).filter(([key, value]) => !KNOWN_FIELDS.has(key) && value !== undefined)),
    ],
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
