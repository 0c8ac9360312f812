/** Finds the values that a schema marks as secret, and hides them in text. */
import { isTooDeep } from "../schema/depth.ts";
import { marksSecrets, redact } from "../schema/redact.ts";
import type { SchemaObject } from "../schema/types.ts";
import { clip } from "./bounds.ts";

const HIDDEN = "[redacted]";

/** Of an error's message, as logs and the error history keep it. */
export const MAX_MESSAGE_LENGTH = 500;

/** Adds each string and number within the secret parts of `value`. */
export function collectSecrets(schema: SchemaObject | undefined, value: unknown, into: Set<string>): void {
  // Validation refuses what is too deep, and quotes none of it.
  if (!schema || !marksSecrets(schema) || isTooDeep(value)) return;
  const add = (secret: unknown): void => {
    if (typeof secret === "object" && secret !== null) Object.values(secret).forEach(add);
    else if (typeof secret === "string" || typeof secret === "number" || typeof secret === "bigint") {
      into.add(String(secret));
    }
  };
  redact(schema, value, add);
}

/** The ways in which a message is likely to quote a value. */
function spellingsOf(secret: string): string[] {
  const inUrl = encodeURIComponent(secret.toWellFormed());
  const inForm = new URLSearchParams({ "": secret }).toString().slice(1);
  const base64 = Buffer.from(secret).toString("base64");
  return [secret.trim(), JSON.stringify(secret).slice(1, -1), inUrl, inForm, base64];
}

/** The start of a message, with no part of any secret in it: also not of one that overlaps another, or the cut. */
export function hideSecrets(message: string, secrets: Iterable<string>): string {
  const shown = clip(message, MAX_MESSAGE_LENGTH);
  const isCovered = new Uint8Array(shown.length);
  for (const secret of secrets) {
    for (const spelling of secret === "" ? [] : new Set(spellingsOf(secret))) {
      if (spelling === "") continue;
      const reach = message.slice(0, shown.length + spelling.length);
      for (let at = reach.indexOf(spelling); at >= 0; at = reach.indexOf(spelling, at + 1)) {
        isCovered.fill(1, at, at + spelling.length);
      }
    }
  }
  if (!isCovered.includes(1)) return shown;
  const pieces = Array.from(isCovered, (covered, at) => (covered ? (isCovered[at - 1] ? "" : HIDDEN) : shown[at]));
  return pieces.join("");
}
