import { MAX_NESTING } from "../../core/limits.ts";

/** Servers repeat what they were sent, in error pages and logs, and we repeat those in ours. */
export interface Secrets {
  add(value: string | undefined): void;
  hide(text: string): string;
}

/** A shorter value, such as `1` or `true`, would match ordinary text. */
const MIN_SECRET_LENGTH = 6;

/** Renewed tokens keep coming for as long as we run, and the oldest of them have long expired. */
const MAX_SECRETS = 256;

const MAX_EXCERPT_LENGTH = 300;

export function isSecretName(name: string): boolean {
  return /key|token|secret|passw|credential|cookie|auth(?!or(?!iz))|dsn/i.test(name);
}

export function createSecrets(): Secrets {
  const values: string[] = [];
  return {
    add(value) {
      if (value === undefined || value.length < MIN_SECRET_LENGTH || values.includes(value)) return;
      if (values.length === MAX_SECRETS) values.splice(MAX_SECRETS / 2, 1);
      values.push(value);
    },
    hide(text) {
      const longestFirst = values.filter((value) => text.includes(value)).sort((a, b) => b.length - a.length);
      return longestFirst.reduce((hidden, value) => hidden.replaceAll(value, "***"), text);
    },
  };
}

/** The start of a server's text, on one line. Secrets go first, so that the cut leaves no part of one. */
export function excerptOf(text: string, secrets: Secrets): string {
  const hidden = secrets.hide(text).trim();
  const line = hidden.slice(0, MAX_EXCERPT_LENGTH).replace(/\s+/g, " ");
  return hidden.length > MAX_EXCERPT_LENGTH ? `${line}...` : line;
}

/** A copy of a JSON value with secrets hidden in its strings. What is nested deeper than `depth` is left out. */
export function hideIn(value: unknown, secrets: Secrets, depth = MAX_NESTING): unknown {
  if (typeof value === "string") return secrets.hide(value);
  if (typeof value !== "object" || value === null) return value;
  if (depth === 0) return "...";
  const hide = (member: unknown): unknown => hideIn(member, secrets, depth - 1);
  if (Array.isArray(value)) return value.map(hide);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, hide(member)]));
}
