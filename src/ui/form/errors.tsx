import type { JSX } from "preact";
import { joinPointer } from "../../schema/pointer.ts";
import type { ValidationIssue } from "../../schema/types.ts";

/** A long list in a JSON box can have a complaint about every item. */
const MAX_MESSAGES = 8;

export type Issues = readonly ValidationIssue[];

/** The issues that concern one member of the object or array at `path`, its absence included. */
export function issuesOf(issues: Issues, path: string, key: string): Issues {
  const member = joinPointer(path, key);
  return issues.filter((issue) =>
    issue.path === path
      ? issue.keyword === "required" && issue.message.endsWith(` "${key}"`)
      : `${issue.path}/`.startsWith(`${member}/`),
  );
}

/** What to say at the field at `path`. An issue further down, which no field shows, says where it is. */
export function toMessages(issues: Issues, path: string): string[] {
  return issues.map((issue) => {
    if (issue.path.length < path.length) return "is required";
    return issue.path === path ? issue.message : `${issue.path.slice(path.length)}: ${issue.message}`;
  });
}

export function Errors({ id, messages }: { id: string; messages: string[] }): JSX.Element {
  const distinct = [...new Set(messages)];
  return (
    <div id={id} class="field-errors" aria-live="polite">
      {distinct.slice(0, MAX_MESSAGES).map((message) => (
        <p key={message}>{message}</p>
      ))}
      {distinct.length > MAX_MESSAGES && <p>and {distinct.length - MAX_MESSAGES} more</p>}
    </div>
  );
}
