import { messageOf, ToolpaneError } from "../core/errors.ts";
import { isLogged, log, logSettings } from "../core/log.ts";
import { describeIssues } from "../core/result.ts";
import type { logOptions } from "./options/global.ts";
import type { Settings } from "./options/types.ts";

/** An array with a fault in every item would otherwise bury the message. */
const MAX_ISSUES_SHOWN = 20;

function listIssues({ issues = [], message }: ToolpaneError): string[] {
  if (issues.every((issue) => message.includes(issue.message))) return [];
  const lines = issues.map((issue) => `  ${describeIssues([issue])}`);
  const more = lines.length - MAX_ISSUES_SHOWN;
  return more > 0 ? [...lines.slice(0, MAX_ISSUES_SHOWN), `  and ${more} more`] : lines;
}

/** Says on stderr why the command failed, and returns the exit code. */
export function reportError(error: unknown): number {
  if (error instanceof ToolpaneError) {
    const lines = logSettings.format === "text" ? listIssues(error) : [];
    log("error", [error.message, ...lines].join("\n"), { code: error.code, issues: error.issues });
  } else {
    const hint = isLogged("debug") ? "" : "\nThis was not expected. Run again with --log-level debug to see where.";
    log("error", messageOf(error) + hint, { code: "failed" });
  }
  // A cause may lead back to its own error.
  const seen = new Set<unknown>();
  for (let cause = error; isLogged("debug") && cause instanceof Error && !seen.has(cause); cause = cause.cause) {
    seen.add(cause);
    log("debug", cause.stack ?? cause.message);
  }
  return error instanceof ToolpaneError ? error.exitCode : 1;
}

export function applyLogSettings({ logLevel, logFormat }: Settings<typeof logOptions>): void {
  Object.assign(logSettings, { level: logLevel, format: logFormat });
}
