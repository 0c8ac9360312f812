/** What is well formed, and still serves a model or a user badly. */

import { countOf } from "../../core/text.ts";
import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { findHidden, quote } from "../quote.ts";
import type { ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

const ADVISED_NAME = /^[\w.-]{1,128}$/;

export function findPoorMetadata({ raw, name, fields: { description, annotations } }: ToolView): RuleFinding[] {
  const findings: RuleFinding[] = [];
  if (name !== "" && !ADVISED_NAME.test(name)) {
    findings.push({
      rule: "name-advice",
      path: "/name",
      message: 'MCP advises names of up to 128 letters, digits, "_", "-" and ".".',
      fix: 'Rename the tool, and keep the readable form as its "title".',
    });
  }
  if (isObject(raw) && (description === undefined || (typeof description === "string" && description.trim() === ""))) {
    findings.push({
      rule: "description-missing",
      path: "/description",
      message: "The tool has no description, so a model has only its name to go by.",
      fix: "Say what it does and when to use it.",
    });
  }
  if (isObject(annotations) && annotations.readOnlyHint === true && annotations.destructiveHint === true) {
    findings.push({
      rule: "annotations-contradictory",
      path: "/annotations/destructiveHint",
      message: "The tool is marked both read-only and destructive.",
      fix: 'Set "destructiveHint" to false if it only reads, and else "readOnlyHint".',
    });
  }
  return findings;
}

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

/** Hears each key and string in a value, with a function that gives its JSON Pointer. */
export function visitTexts(
  root: unknown,
  inspect: (text: string, path: () => string, isPattern: boolean) => void,
): void {
  const segments: string[] = [];
  const path = (): string => joinPointer("", ...segments);
  const visit = (value: unknown): void => {
    if (typeof value === "string") inspect(value, path, segments.at(-1) === "pattern");
    if (typeof value !== "object" || value === null) return;
    for (const key of Object.keys(value)) {
      segments.push(key);
      inspect(key, path, false);
      visit((value as JsonObject)[key]);
      segments.pop();
    }
  };
  visit(root);
}

export function findHiddenIn(value: unknown): RuleFinding[] {
  const findings: RuleFinding[] = [];
  visitTexts(value, (text, path, isPattern) => {
    // A pattern may well name control characters, in order to refuse them.
    const hidden = isPattern ? [] : findHidden(text);
    if (hidden.length === 0) return;
    findings.push({
      rule: "text-hidden",
      path: path(),
      message: `This text has ${countOf(hidden.length, "invisible character")}${describeHidden(hidden)}.`,
      fix: "Remove them: a model reads what a reviewer cannot see.",
    });
  });
  return findings;
}

/** How JSON writes the control characters other than line breaks and tabs. */
const ESCAPED_CONTROL = /\\[ubf]/;

export function findHiddenText({ fields }: ToolView): RuleFinding[] {
  // One look at the whole is much quicker than one at each key and string, and clears nearly every tool.
  const whole = stringifyJson(fields);
  if (!ESCAPED_CONTROL.test(whole) && findHidden(whole).length === 0) return [];
  return findHiddenIn(Object.fromEntries(READ_BY_MODELS.map((field) => [field, fields[field]])));
}
