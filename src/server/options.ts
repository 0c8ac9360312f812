/** Types do not reach a JavaScript caller, and an option that is misspelt or misread may be a guard that is not in force. */
import { log } from "../core/log.ts";
import { didYouMean } from "../core/text.ts";
import { isObject } from "../schema/json.ts";

/** What an option takes: a kind of value, or options of its own. `checked` marks one whose value is checked where it is used. */
type Expected = keyof typeof KINDS | { [name: string]: Expected };

/** Has a row for each option of `T`, so that none can be forgotten. */
export type OptionTable<T> = Record<keyof T, Expected>;

const KINDS = {
  checked: () => true,
  text: (value: unknown) => typeof value === "string",
  "true or false": (value: unknown) => typeof value === "boolean",
  "a function": (value: unknown) => typeof value === "function",
  "a list of text": (value: unknown) => Array.isArray(value) && value.every((item) => typeof item === "string"),
};

/** Names that no spelling check would lead from to the right one. */
const HINTS = new Map([
  ["token", " Check it in an authHook."],
  ["aud", ' Did you mean "audience"?'],
  ["iss", ' Did you mean "issuer"?'],
]);

/** Warns of each option that `table` lacks, and of each value of the wrong kind, at any depth. */
export function warnOfBadOptions(owner: string, options: object, table: Record<string, Expected>, parent = ""): void {
  for (const [name, value] of Object.entries(options)) {
    const expected = Object.hasOwn(table, name) ? table[name] : undefined;
    const path = parent + name;
    if (expected === undefined) {
      const hint = HINTS.get(path) ?? didYouMean(name, Object.keys(table));
      log("warn", `${owner} has no option "${path}", and ignores it.${hint}`);
    } else if (typeof expected === "object" && isObject(value)) {
      warnOfBadOptions(owner, value, expected, `${path}.`);
    } else if (isGiven(value) && (typeof expected === "object" || !KINDS[expected](value))) {
      const kind = typeof expected === "object" ? `{ ${Object.keys(expected).join(", ")} }` : expected;
      log("warn", `The option "${path}" of ${owner} must be ${kind}, and may not be in force as it is.`);
    }
  }
}

/** `isProduction && hook` is a way to leave an option out. */
function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null && value !== false;
}
