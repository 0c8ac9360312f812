/** What a caller can answer, written as MCP's client capabilities. A server may show some tools only to such a client. */
import type { JsonObject } from "../schema/json.ts";

export function asksQuestions(capabilities: JsonObject | undefined): boolean {
  return Boolean(capabilities?.elicitation ?? capabilities?.sampling);
}
