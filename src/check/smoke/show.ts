/** A call's input and outcome as a report may keep them: masked, and of a bounded length. */
import { type Hide, hideInJson, REDACTED } from "../../core/secrets.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { redact } from "../../schema/redact.ts";
import { shorten } from "../quote.ts";

/** Room for a message and the top of its stack. */
const MAX_SHOWN = 1_000;

/** `definition` is absent for a tool that is not listed. */
export function showInput(definition: ToolDefinition | undefined, input: JsonObject, hide: Hide): JsonObject {
  return hideInJson(redact(definition?.inputSchema ?? {}, input, REDACTED), hide) as JsonObject;
}

export function showText(text: string, hide: Hide): string {
  return shorten(hide(text), MAX_SHOWN);
}
