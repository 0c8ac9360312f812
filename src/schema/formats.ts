/** TypeBox's formats, on the budget. Alone they take minutes over some long texts, and refuse others that are valid. */
import { Format } from "typebox/format";
import { spend } from "./budget.ts";
import { ENGINE_GROUP_CHARACTERS } from "./pattern.ts";
import { refinement } from "./refinements.ts";
import type { SchemaObject } from "./types.ts";

/** What a character costs once the engine has left its compiled code. The budget ends before the engine would give up. */
const SLOW_STEPS_PER_CHARACTER = 300;

/** These repeat no group, and are quick at any length. */
const ALWAYS_QUICK = new Set(["url", "iri", "iri-reference"]);

const SCHEME_AND_AUTHORITY = /^(?:[a-z][a-z\d+.-]*:)?(?:\/\/[^/?#]*)?/i;
const COLON_IN_FIRST_SEGMENT = /^[^/?#]*:/;
const FAULT_AFTER_AUTHORITY = /[^\w.~!$&'()*+,;=:@/?#%-]|%(?![\da-f]{2})|#[^#]*#/i;

function stepsFor(format: string, { length }: string): number {
  // Unicode normalisation sorts a run of combining marks by insertion.
  if (format.startsWith("idn-")) return (length * length) / 3;
  return length > ENGINE_GROUP_CHARACTERS && !ALWAYS_QUICK.has(format) ? length * SLOW_STEPS_PER_CHARACTER : length;
}

function fits(format: string, text: string): boolean {
  spend(stepsFor(format, text));
  return Format.Test(format, text);
}

/** A `data:` URI may have megabytes. After its authority, a URI only has to keep to certain characters (RFC 3986). */
export function fitsUriInParts(format: string, text: string): boolean {
  const start = SCHEME_AND_AUTHORITY.exec(text)?.[0] ?? "";
  const rest = text.slice(start.length);
  if (start === "" && COLON_IN_FIRST_SEGMENT.test(rest)) return false;
  return !FAULT_AFTER_AUTHORITY.test(rest) && fits(format, `${start}/`);
}

/** An unknown format passes, and so does a value that is not a string. */
export function fitsFormat(format: string, value: unknown): boolean {
  if (typeof value !== "string" || !Format.Has(format)) return true;
  const isLongUri = value.length > ENGINE_GROUP_CHARACTERS && (format === "uri" || format === "uri-reference");
  return (isLongUri ? fitsUriInParts : fits)(format, value);
}

/** Replaces, in place, the `format` of one node. */
export function budgetFormat(node: SchemaObject): void {
  const { format } = node;
  delete node.format;
  if (typeof format !== "string" || !Format.Has(format)) return;
  const check = (value: unknown): boolean => fitsFormat(format, value);
  node["~refine"] = [node["~refine"] ?? [], refinement("format", `must match format "${format}"`, check)].flat();
}
