/** What a value is for, as far as its format, name, pattern and description tell. */
import { stringOr } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";

/** Text that makes a tool reach for something outside itself. */
export type Role = "url" | "email" | "ipv4" | "ipv6" | "host" | "path" | "command";

/** A value's place in the arguments. The items of a list have the list's name and description. */
export interface Slot {
  shape: Shape;
  /** In snake case. */
  name: string;
  description: string;
}

export function toSnakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[\W_]+/g, "_").toLowerCase();
}

export function toSlot(shape: Shape, name: string, inherited = ""): Slot {
  const description = [shape.title, shape.description, inherited].filter(Boolean).join(" ");
  return { shape, name: toSnakeCase(name), description };
}

type Signs = readonly (readonly [Role, RegExp])[];

const BY_FORMAT: Signs = [
  ["url", /^(ur[il]|iri)(-reference|-template)?$/],
  ["email", /email$/],
  ["ipv6", /^ipv6/],
  ["ipv4", /^(ip|cidr)/],
  ["host", /hostname$|^domain$/],
  ["path", /path$|^(file|directory|glob)$/],
];

const BY_NAME: Signs = [
  ["url", /(ur[il]|href|endpoint|webhook|website|(^|_)(link|site|origin|proxy|dsn|connection_string))s?$/],
  ["email", /(e_?mail(_address(es)?)?|(^|_)(b?cc|recipient|sender|reply_to))s?$/],
  ["ipv6", /ip_?v6/],
  ["ipv4", /(^|_)(ip|ip_?v4|ip_?addr(ess(es)?)?|cidr|subnet)s?$/],
  ["host", /(host(_?name)?|domain|fqdn|(^|_)(server|nameserver|addr))s?$/],
  ["path", /(path|file_?name|folder|director(y|ie)|glob|(^|_)(file|dir(_?name)?|cwd|workdir|root))s?$/],
  ["command", /(^|_)(command(_?line)?|cmd|script|shell|exec|executable|program|argv?|sql)s?$/],
];

const BY_PATTERN: Signs = [
  ["url", /https?|:\\?\/\\?\//],
  ["email", /[\]+*)]@/],
];

const BY_DESCRIPTION: Signs = [
  ["url", /\b(ur[il]s?|endpoint|webhook|web ?(site|page|address))\b|https?:\/\//i],
  ["email", /\be-?mail address/i],
  ["ipv6", /\bipv6\b/i],
  ["ipv4", /\b(ip(v4)? address|ipv4|cidr)/i],
  ["host", /\b(host(name)?s?|domains?|server (address|name))\b/i],
  ["path", /\b(paths?|director(y|ies)|folders?|file ?names?|globs?|files? to|(the|a) file)\b/i],
  ["command", /\b(shell|bash|commands?|executable|sql)\b/i],
];

/** Names that often stand for a path, and so count when nothing else speaks. */
const MAY_BE_PATH = /(^|_)(source|src|destination|dest|dst|target|output|location|pattern)s?$/;

/** A description that mentions a URL or a folder does not make one of these a URL or a folder. */
const PLAINLY_OTHER = /(^|_)(id|uid|uuid|token|cursor|date|time|language|format|type)s?$/;

function findRole(signs: Signs, text: unknown): Role | undefined {
  return signs.find(([, sign]) => sign.test(stringOr(text) ?? ""))?.[0];
}

/** The role whose sign comes first: "Path to save the URL's content" is a path. */
function findEarliestRole(text: string): Role | undefined {
  const found = BY_DESCRIPTION.map(([role, sign]) => ({ role, at: text.search(sign) })).filter(({ at }) => at >= 0);
  return found.sort((a, b) => a.at - b.at)[0]?.role;
}

/** `isCertain` is false for a guess from prose, where the text may as well be something else. */
export function roleOf({ shape, name, description }: Slot): { role: Role; isCertain: boolean } | undefined {
  const { format, pattern } = shape.keywords;
  const certain = findRole(BY_FORMAT, format) ?? findRole(BY_NAME, name) ?? findRole(BY_PATTERN, pattern);
  if (certain) return { role: certain, isCertain: true };
  if (PLAINLY_OTHER.test(name)) return undefined;
  const guessed = findEarliestRole(description) ?? (MAY_BE_PATH.test(name) ? "path" : undefined);
  return guessed && { role: guessed, isCertain: false };
}

/** A number for which a tool may rightly take that long. A time limit is none: cutting it short would only fail the call. */
export function isWait({ name }: Slot): boolean {
  if (/time_?out|ttl|deadline/.test(name)) return false;
  return /(^|_)(duration|delay|sleep|wait|pause|interval|seconds|secs|ms|millis(econds)?|minutes|time)(_|$)/.test(name);
}

/** A number for which a tool may rightly do that much. */
export function isAmount({ name }: Slot): boolean {
  return /(^|_)(n|num|count|size|length|limit|max|depth|steps|times|iterations|repeat|rounds|width|height)(_|$)/.test(
    name,
  );
}

/** Only the server can make one up, so it would spoil any input that has it. */
export function isCursor({ name }: Slot): boolean {
  return /(^|_)(cursor|(page|next|continuation)_token)$/.test(name);
}

export function isProcessId({ name }: Slot): boolean {
  return /(^|_)(p?pid|process_id)s?$/.test(name);
}
