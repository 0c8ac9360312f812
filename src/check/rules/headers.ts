import { HEADER_NAME } from "../../core/headers.ts";
import { splitPointer } from "../../schema/pointer.ts";
import { quote } from "../quote.ts";
import { nodesWith, type SchemaNode, type ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

const KEYWORD = "x-mcp-header";

const HEADER_TYPES: unknown[] = ["string", "integer", "boolean"];

function isPlainProperty(path: string): boolean {
  const segments = splitPointer(path).slice(1);
  return segments.length > 0 && segments.every((segment, index) => index % 2 === 1 || segment === "properties");
}

function explain({ schema, path }: SchemaNode, taken: Set<string>): [problem: string, fix: string] | undefined {
  const header = schema[KEYWORD];
  if (!isPlainProperty(path)) {
    return ['stands on a schema that "properties" alone do not lead to', "Move it to a plain property, or remove it."];
  }
  if (typeof header !== "string" || !HEADER_NAME.test(header)) {
    return ["is not a header's name", 'Use letters, digits and "-", as in "Region".'];
  }
  if (!HEADER_TYPES.includes(schema.type)) {
    return ["is not on a string, an integer or a boolean", 'Give the property one of those as its "type".'];
  }
  if (taken.has(header.toLowerCase())) {
    return ["is already used by another property, and case does not count", "Give each property a header of its own."];
  }
  taken.add(header.toLowerCase());
  return undefined;
}

export function findBadHeaders({ input }: ToolView): RuleFinding[] {
  const taken = new Set<string>();
  const findings: RuleFinding[] = [];
  for (const node of nodesWith(input, KEYWORD)) {
    const [problem, fix] = explain(node, taken) ?? [];
    if (!fix) continue;
    const message = `The ${KEYWORD} ${quote(node.schema[KEYWORD])} ${problem}, so HTTP clients drop the tool.`;
    findings.push({ rule: "header-invalid", path: `${node.path}/${KEYWORD}`, message, fix });
  }
  return findings;
}
