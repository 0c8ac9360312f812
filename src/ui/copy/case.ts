import type { CallToolResult } from "../../core/tool.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { objectsIn } from "../parts/format.ts";

/** Enough to tell one result from another, and short enough to read in a review. */
const CONTAINS_LENGTH = 200;

/** JSON allows these as they are, and YAML forbids them or reads them as line breaks. */
const UNSAFE_IN_YAML = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

function toYaml(value: unknown): string {
  const toEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return stringifyJson(value).replace(UNSAFE_IN_YAML, toEscape);
}

function expectationOf({ isError, structuredContent, content }: CallToolResult): JsonObject {
  if (isError) return { error: true };
  if (structuredContent !== undefined) return { result: structuredContent };
  const text = objectsIn(content).find((block) => block.type === "text")?.text;
  if (typeof text !== "string" || text === "") return { error: false };
  return { contains: text.slice(0, CONTAINS_LENGTH).replace(/[\ud800-\udbff]$/, "") };
}

/** An item for the list that `toolpane check --cases` reads. */
export function toCase(tool: string, input: JsonObject, result: CallToolResult): string {
  return `- tool: ${toYaml(tool)}\n  input: ${toYaml(input)}\n  expect: ${toYaml(expectationOf(result))}\n`;
}
