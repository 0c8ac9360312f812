import type { JSX } from "preact";
import { canonicalJson, stringifyJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { listOf } from "../../schema/read.ts";
import type { Shape } from "../../schema/shape.ts";
import { describeBounds } from "../../schema/shape-text.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { Markdown } from "../markdown/markdown.tsx";
import type { Field } from "./field.ts";
import { choiceKey } from "./fit.ts";

interface NotesProps {
  id: string;
  name: string;
  shape: Shape;
  /** The branch that shows, if the field is not in a JSON box. */
  active: Shape | undefined;
  field: Field | undefined;
  secret: boolean;
}

function lettersOf(text: string): string {
  return text.toLowerCase().replace(/[\s_-]/g, "");
}

/** What the schema says about a field, less what the row already shows. */
export function Notes({ id, name, shape, active = shape, field, secret }: NotesProps): JSX.Element {
  // Generators make a title out of each property's name, or out of its class.
  const { title = name } = shape;
  const titled = shape.kind !== "object" && lettersOf(title) !== lettersOf(name);
  const texts = new Set([titled && title, shape.description, active.description]);
  const facts = describeBounds(active);
  const [example] = listOf(shape.keywords.examples);
  const changed = shape.default != null && (!field || choiceKey(field) !== canonicalJson(shape.default));
  if (changed && !secret) facts.push(`default ${stringifyJson(shape.default)}`);
  if (example !== undefined) facts.push(`e.g. ${stringifyJson(example)}`);
  return (
    <div id={id}>
      {[...texts].map((text) => text && <Markdown key={text} text={text} />)}
      {facts.length > 0 && <p class="field-facts">{facts.join(" · ")}</p>}
    </div>
  );
}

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
