import type { CallToolResult, ToolDefinition } from "../core/tool.ts";
import { collectSecrets, hideSecrets } from "../runtime/secrets.ts";
import type { JsonObject } from "../schema/json.ts";

/** Makes a text safe to keep in a log or a report. */
export type Hide = (text: string) => string;

export const HIDE_NOTHING: Hide = (text) => text;

/** Notes a call's secrets before its tool can change the arguments, and those of its result when there is one. */
export function watchSecrets(tool: ToolDefinition | undefined, args: JsonObject): (result?: CallToolResult) => Hide {
  const secrets = new Set<string>();
  collectSecrets(tool?.inputSchema, args, secrets);
  return (result) => {
    collectSecrets(tool?.outputSchema, result?.structuredContent, secrets);
    return secrets.size > 0 ? (text) => hideSecrets(text, secrets) : HIDE_NOTHING;
  };
}
