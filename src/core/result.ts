import { stringifyJson } from "../schema/json.ts";
import type { ValidationIssue } from "../schema/types.ts";
import type { ToolpaneError } from "./errors.ts";
import type { CallToolResult } from "./tool.ts";

export function errorResult(text: string): CallToolResult {
  return { content: [{ type: "text", text }], isError: true };
}

/** The text blocks of a result, one a line. */
export function textOf(result: CallToolResult): string {
  const blocks = result.content.filter((block) => block?.type === "text" && typeof block.text === "string");
  return blocks.map((block) => block.text).join("\n");
}

/** One line for each issue, such as `/age must be integer`. `root` names the whole value. */
export function describeIssues(issues: readonly ValidationIssue[], root = "arguments"): string {
  const lines = issues.map(({ path, message, keyword }) =>
    keyword === "schema" ? message : `${path || root} ${message}`,
  );
  return lines.join("\n");
}

/** What a tool logged, as JSON can carry it: an error or a cycle becomes text. */
export function toLoggable(data: unknown): unknown {
  if (data instanceof Error) return String(data);
  try {
    return stringifyJson(data) === undefined ? String(data) : data;
  } catch {
    return Bun.inspect(data);
  }
}

/** An error's message, with a line for each of its issues. */
export function describeRefusal({ message, issues }: ToolpaneError): string {
  return issues ? `${message}:\n${describeIssues(issues)}` : message;
}

/** A result that fails its output schema becomes an error that still holds all of it. */
export function withOutputErrors(
  name: string,
  result: CallToolResult,
  issues: readonly ValidationIssue[],
): CallToolResult {
  const text = `${name} ran, but its result does not match its output schema:\n${describeIssues(issues, "structuredContent")}`;
  const content = [{ type: "text", text }, ...result.content];
  return { ...result, content, isError: true, _meta: { ...result._meta, _output_errors: issues } };
}
