/**
 * What a caller can answer, written as MCP's client capabilities. A server may show some tools only to such a client.
 * The client adds roots and tasks by itself, since it answers for those.
 */
import { type JsonObject, objectOr } from "../schema/json.ts";
import type { LogLevel, SamplingReply } from "./tool.ts";

export const APPS_EXTENSION = "io.modelcontextprotocol/ui";
export const TASKS_EXTENSION = "io.modelcontextprotocol/tasks";
export const SKILLS_EXTENSION = "io.modelcontextprotocol/skills";

export const APP_MIME_TYPE = "text/html;profile=mcp-app";

/** What a person can answer, in a terminal or the page. */
export const PERSON_CAPABILITIES = { elicitation: { form: {}, url: {} }, sampling: {} };

/** All that can reveal a tool. */
export const ALL_CAPABILITIES: JsonObject = {
  ...PERSON_CAPABILITIES,
  sampling: { context: {}, tools: {} },
  extensions: { [APPS_EXTENSION]: { mimeTypes: [APP_MIME_TYPE] } },
};

/** The least serious first. */
export const MCP_LOG_LEVELS = [
  "debug",
  "info",
  "notice",
  "warning",
  "error",
  "critical",
  "alert",
  "emergency",
] as const;

export function isAtLeast(level: LogLevel, threshold: LogLevel): boolean {
  return MCP_LOG_LEVELS.indexOf(level) >= MCP_LOG_LEVELS.indexOf(threshold);
}

export function asksQuestions(capabilities: JsonObject | undefined): boolean {
  return Boolean(capabilities?.elicitation ?? capabilities?.sampling);
}

export function hasExtension(capabilities: unknown, name: string): boolean {
  return objectOr(objectOr(capabilities).extensions)[name] !== undefined;
}

/** A person's words as the answer to a sampling request. No model is called, and `model` says so. */
export function toSamplingReply(text: string): SamplingReply {
  return { role: "assistant", content: { type: "text", text }, model: "manual", stopReason: "endTurn" };
}
