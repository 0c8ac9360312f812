/** What MCP leaves optional and directories ask for. Most servers lack some of it, so it is counted and not listed. */
import { isObject, objectOr } from "../../schema/json.ts";
import { listOf, targetOf } from "../../schema/read.ts";
import { propertiesOf, type SchemaView, type ToolView } from "../view.ts";

export interface MissingMetadata {
  /** Tools without a title. */
  titles: number;
  /** Tools that say neither that they are read-only nor whether they are destructive. */
  hints: number;
  /** Top-level parameters without a description. */
  parameterDescriptions: number;
}

export function isText(value: unknown): boolean {
  return typeof value === "string" && /\S/.test(value);
}

export function hasTitle({ fields }: ToolView): boolean {
  return isText(fields.title) || isText(objectOr(fields.annotations).title);
}

export function hasSafetyHint({ fields }: ToolView): boolean {
  const { readOnlyHint, destructiveHint } = objectOr(fields.annotations);
  return readOnlyHint === true || typeof destructiveHint === "boolean";
}

/** Generators put the description on the definition, or on the branch that is not null. */
function isDescribed(schema: unknown, view: SchemaView, depth = 0): boolean {
  if (!isObject(schema) || depth > 2) return false;
  if (isText(schema.description)) return true;
  const inner = [
    ...targetOf(view.document, { schema }).map((target) => target.schema),
    ...listOf(schema.anyOf ?? schema.oneOf ?? schema.allOf),
  ];
  return inner.some((part) => isDescribed(part, view, depth + 1));
}

export function undescribedParameters({ input, tooDeep }: ToolView): string[] {
  if (!input || tooDeep.length > 0) return [];
  const properties = propertiesOf(input.schema);
  return Object.keys(properties).filter((name) => !isDescribed(properties[name], input));
}

/** Undefined when nothing is missing. */
export function countMissing(tools: readonly ToolView[]): MissingMetadata | undefined {
  const missing = { titles: 0, hints: 0, parameterDescriptions: 0 };
  for (const tool of tools) {
    if (!hasTitle(tool)) missing.titles++;
    if (!hasSafetyHint(tool)) missing.hints++;
    missing.parameterDescriptions += undescribedParameters(tool).length;
  }
  return Object.values(missing).some(Boolean) ? missing : undefined;
}
