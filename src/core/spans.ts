/**
 * What a call's span says, by OpenTelemetry's conventions for MCP, whoever exports it. It has names and codes only: an
 * error's message may quote an argument.
 */
import { attempt } from "./async.ts";
import type { TracedCall } from "./call-types.ts";
import { ToolpaneError } from "./errors.ts";
import { MAX_KEPT_NAME_LENGTH } from "./limits.ts";
import type { CallToolResult, MaybePromise } from "./tool.ts";

const METHOD = "tools/call";

export type SpanKind = "INTERNAL" | "SERVER" | "CLIENT";

export interface SpanStart {
  name: string;
  kind: SpanKind;
  attributes: Record<string, string>;
}

export interface SpanEnd {
  name: string;
  attributes: Record<string, string>;
  isError: boolean;
}

function nameOf({ name }: TracedCall): string {
  return `${METHOD} ${name.slice(0, MAX_KEPT_NAME_LENGTH)}`;
}

function kindOf({ options, parent, isRemote }: TracedCall): SpanKind {
  if (!parent && (options.surface === "http" || options.surface === "mcp")) return "SERVER";
  return isRemote ? "CLIENT" : "INTERNAL";
}

export function describeStart(call: TracedCall): SpanStart {
  const attributes: SpanStart["attributes"] = { "mcp.method.name": METHOD, "gen_ai.operation.name": "execute_tool" };
  if (call.options.surface) attributes["toolpane.surface"] = call.options.surface;
  return { name: nameOf(call), kind: kindOf(call), attributes };
}

function describeEnd(call: TracedCall, status: string): SpanEnd {
  const isError = status !== "success" && status !== "approval_pending";
  const attributes: SpanEnd["attributes"] = { "toolpane.status": status };
  if (isError) attributes["error.type"] = status === "error" ? "tool_error" : status;
  // Callers could otherwise fill a collector with names of their own making.
  if (status === "tool_not_found") return { name: METHOD, attributes, isError };
  return { name: nameOf(call), attributes: { ...attributes, "gen_ai.tool.name": call.name }, isError };
}

/** Runs the call, and tells `end` how it went. It stays synchronous if the call is. */
export function endingSpan(
  call: TracedCall,
  run: () => MaybePromise<CallToolResult>,
  end: (outcome: SpanEnd) => void,
): MaybePromise<CallToolResult> {
  return attempt(
    run,
    (result) => {
      end(describeEnd(call, result.isError ? "error" : "success"));
      return result;
    },
    (error) => {
      end(describeEnd(call, error instanceof ToolpaneError ? error.code : "error"));
      throw error;
    },
  );
}
