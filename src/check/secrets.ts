/** A server may repeat a credential in a default or a description. It must not reach a snapshot or a comparison. */
import { log } from "../core/log.ts";
import type { Listing } from "../core/source.ts";
import { isObject } from "../schema/json.ts";
import { deepFields, labelOf } from "./view.ts";

const REDACTED = "[redacted]";

const SECRET_NAME = /(token|secret|passw(or)?d|credentials?|auth|authorization|cookie|(^|[_-]|api)(key|pat))$/i;

/** A password such as `postgres` is also an ordinary word, and replacing that would spoil the text around it. */
const UNLIKE_A_WORD = /^(?=.*\d)(?=.*[a-z]).{8}|^\S{16}/is;

/** `NAME=VALUE` or `Name: value`, less a scheme such as `Bearer`. */
const PAIR = /^([^=:]+)[=:]\s*(?:(?:Bearer|Basic|Token) +)?(.*)$/is;

const URL_PASSWORD = /:\/\/[^/\s:@]*:([^/\s@]+)@/;

/** `words` are headers, variables, URLs and the words of a command. */
export function findSecrets(words: readonly string[]): string[] {
  const found = words.flatMap((word, index) => {
    const previous = words[index - 1] ?? "";
    const followsFlag = /^--?[\w-]+$/.test(previous) && SECRET_NAME.test(previous) && !word.startsWith("-");
    const query = /^https?:[^?]*\?(.*)/s.exec(word)?.[1]?.split("&") ?? [];
    const named = [word, ...query].flatMap((pair) => {
      const [, name = "", value = ""] = PAIR.exec(pair) ?? [];
      return SECRET_NAME.test(name.trim()) ? value.trim() : [];
    });
    return [...named, followsFlag ? word : "", URL_PASSWORD.exec(word)?.[1] ?? ""];
  });
  // The longest first, so that one secret inside another leaves no part of it behind.
  return [...new Set(found)].filter((value) => UNLIKE_A_WORD.test(value)).sort((a, b) => b.length - a.length);
}

function mapText(value: unknown, convert: (text: string) => string): unknown {
  if (typeof value === "string") return convert(value);
  if (Array.isArray(value)) return value.map((item) => mapText(item, convert));
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [convert(key), mapText(member, convert)]));
}

export function withoutSecrets(listing: Listing, secrets: readonly string[]): Listing {
  if (secrets.length === 0) return listing;
  const tools = listing.tools.map((listed, index) => {
    if (deepFields(listed.definition).length > 0) return listed;
    let leaks = false;
    const definition = mapText(listed.definition, (text) => {
      const clean = secrets.reduce((kept, secret) => kept.replaceAll(secret, REDACTED), text);
      leaks ||= clean !== text;
      return clean;
    });
    if (!leaks) return listed;
    log(
      "warn",
      `${labelOf(definition, index)} shows a credential to every client. It is replaced with ${REDACTED} here.`,
    );
    return { ...listed, definition };
  });
  return { ...listing, tools };
}
