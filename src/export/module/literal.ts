/** JSON values as TypeScript source. A server's text only ever becomes a string literal: no comment, and no template. */
import { revealHidden } from "../../check/quote.ts";
import { isObject } from "../../schema/json.ts";

const WIDTH = 120;

export function toStringLiteral(text: string): string {
  return revealHidden(JSON.stringify(text));
}

export function toPropertyName(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : toStringLiteral(name);
}

/** Written in any other way, `__proto__` would set the object's prototype. */
function toKey(name: string): string {
  return name === "__proto__" ? '["__proto__"]' : toPropertyName(name);
}

export function indent(code: string): string {
  return code.replace(/^(?=.)/gm, "  ");
}

/** The lines of a text, and of a long line pieces that end at a space. */
function splitText(text: string, room: number): string[] {
  const piece = new RegExp(`[^]{1,${room}}$|[^]{1,${room}} |[^ ]+ ?`, "g");
  return text.split(/(?<=\n)(?!\n)/).flatMap((line) => line.match(piece) ?? []);
}

function toOneLine(value: unknown): string {
  if (typeof value === "string") return toStringLiteral(value);
  if (typeof value === "bigint") return `${value}n`;
  if (Array.isArray(value)) return `[${value.map(toOneLine).join(", ")}]`;
  if (!isObject(value)) return JSON.stringify(value) ?? "null";
  const members = Object.entries(value).map(([key, member]) => `${toKey(key)}: ${toOneLine(member)}`);
  return members.length > 0 ? `{ ${members.join(", ")} }` : "{}";
}

/** `lead`, the value and a comma, for a place that is `depth` levels in. */
function toLines(lead: string, value: unknown, depth: number): string {
  const room = Math.max(WIDTH - 2 * depth, WIDTH / 2);
  const line = `${lead}${toOneLine(value)},`;
  if (line.length <= room) return line;
  if (typeof value === "string") {
    const pieces = splitText(value, room - 10).map(toStringLiteral);
    const joined = `${pieces.join(" +\n") || '""'},`;
    return lead ? `${lead.trimEnd()}\n${indent(joined)}` : joined;
  }
  if (isObject(value)) return `${lead}{\n${indent(toMembers(value, depth + 1))}\n},`;
  if (!Array.isArray(value)) return line;
  return `${lead}[\n${indent(value.map((item) => toLines("", item, depth + 1)).join("\n"))}\n],`;
}

/** The lines between the braces of an object literal. */
export function toMembers(object: object, depth = 1): string {
  return Object.entries(object)
    .map(([key, value]) => toLines(`${toKey(key)}: `, value, depth))
    .join("\n");
}

export function toListLines(items: readonly string[]): string {
  const line = `[${items.join(", ")}]`;
  return line.length <= WIDTH - 20 ? line : `[\n${indent(items.join(",\n"))},\n]`;
}

export function toLiteralType(value: unknown): string {
  return typeof value === "object" && value !== null ? "unknown" : toOneLine(value);
}
