import { countOf } from "../../core/text.ts";
import type { JsonObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { findHidden } from "../hidden.ts";
import { quote } from "../quote.ts";
import type { ToolView } from "../view.ts";
import type { Flaw } from "./table.ts";

const READ_BY_MODELS = ["name", "title", "description", "annotations", "inputSchema", "outputSchema", "examples"];

/** The tag characters mirror ASCII from here on, so they can spell out a whole instruction. */
const TAG_BASE = 0xe0000;
const TAG = /[\u{e0020}-\u{e007e}]/u;

const MAX_KINDS_NAMED = 5;

function describeHidden(hidden: readonly string[]): string {
  const codeOf = (character: string): number => character.codePointAt(0) as number;
  const spelt = hidden
    .filter((character) => TAG.test(character))
    .map((tag) => String.fromCharCode(codeOf(tag) - TAG_BASE));
  if (spelt.length > 0) return `, spelling ${quote(spelt.join(""))}`;
  const kinds = [...new Set(hidden)].slice(0, MAX_KINDS_NAMED);
  return ` (${kinds.map((kind) => `U+${codeOf(kind).toString(16).toUpperCase().padStart(4, "0")}`).join(", ")})`;
}

export function findHiddenText({ fields }: ToolView): Flaw[] {
  const flaws: Flaw[] = [];
  const segments: string[] = [];
  const inspect = (text: string): void => {
    const hidden = findHidden(text);
    if (hidden.length === 0) return;
    flaws.push({
      rule: "text-hidden",
      path: joinPointer("", ...segments),
      message: `This text has ${countOf(hidden.length, "invisible character")}${describeHidden(hidden)}.`,
      fix: "Remove them: a model reads what a reviewer cannot see.",
    });
  };
  const visit = (key: string, value: unknown): void => {
    segments.push(key);
    inspect(key);
    // A pattern may well name control characters, in order to refuse them.
    if (typeof value === "string" && key !== "pattern") inspect(value);
    else if (typeof value === "object" && value !== null) {
      for (const childKey of Object.keys(value)) visit(childKey, (value as JsonObject)[childKey]);
    }
    segments.pop();
  };
  for (const field of READ_BY_MODELS) visit(field, fields[field]);
  return flaws;
}
