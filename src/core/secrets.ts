/**
 * Every secret that this process knows, and the one way to hide them. Whoever gets a secret has it learnt here; `log`,
 * `ToolpaneError`, reports and snapshots pass their text through here.
 *
 * There are two kinds. A credential belongs to whoever started toolpane, and is hidden from everyone. A marked value
 * belongs to one caller, who may see it again, and is hidden only from what is kept: logs, the error history and reports.
 */

import { setRecent } from "../schema/collections.ts";
import { isObject, isTooDeep, type JsonObject, MAX_NESTING } from "../schema/json.ts";
import { marksSecrets, redact } from "../schema/redact.ts";
import type { SchemaObject } from "../schema/types.ts";
import { decodePercents } from "./text.ts";

export const CREDENTIAL_MASK = "***";

/** For a marked value, and for a credential in a definition: snapshots have been saved with it. */
export const REDACTED = "[redacted]";

/** A shorter value, such as `1` or `true`, would match ordinary text. */
const MIN_LENGTH = 6;

/** Of each kind. Renewed tokens and marked values keep coming for as long as we run. */
const MAX_KNOWN = 256;

const MAX_REMEMBERED_LENGTH = 8_192;

/** A header or a part of a URL this long may be a key, whatever its name. */
const KEY_LENGTH = 16;

const MAX_EXCERPT_LENGTH = 300;

/** On a name in snake case. */
const SECRET_NAME =
  /secret|passw|passphrase|credential|cookie|authorization|(token|key|auth|dsn)s?(_|\d|$)|(^|_|api)pat(_|$)|(^|_)pass(_|$)|_pwd$/;
const NAME_OF_A_SETTING =
  /_(file|path|dir|sock|type|mode|name|header|host|port|limit|enabled)$|^(?!.*secret).*_(url|uri|endpoint)$|(^|_)max_tokens$/;

/** A password such as `postgres` is also an ordinary word, and replacing that would spoil a definition. */
const UNLIKE_A_WORD = /^(?=.*\d)(?=.*[a-z]).{8}|^\S{16}/is;

const SCHEME = /^(Bearer|Basic|Token) +/i;
const URL_PASSWORD = /:\/\/[^/\s:@]*:([^/\s]+)@/g;

/** `--api-key VALUE`, `KEY=VALUE` or `Authorization: Bearer VALUE`, in a command line or a URL's query. */
const NAMED_VALUE = /(?<![\w-])(?=(-[\w-]+(?= )|[\w-]+(?=[=:]))[=: ] ?(?:(?:Bearer|Basic|Token) )?([^\s&-][^\s&]*))/g;

/** Some hosted servers carry the key in their path, as a long run of letters and digits. */
const KEY_IN_PATH = /(?<=\/)(?=[^/]*\d)[\w%=+~-]{24,}(?=\/|$)/g;

/** In source code: a quoted value that is given to a name, also as the fallback for a variable. */
const NAMED_LITERAL =
  /(?<![\w$-])([\w$-]+)(["'\]]*(?:: *string)? *(?:[:=]|[=!]==?|\?\?|\|\|) *)(["'`])(?:\\.|(?!\3)[^\\])+/g;

/** In source code: what looks like a key whatever its name, as each line of a PEM block does. */
const KEY_IN_CODE = /(?<![\w+/=-])(?=[\w+/=-]*\d)[\w+/=-]{32,}|(?<=\b(?:Bearer|Basic) )[\w+/=.-]{8,}/g;

/** Makes a text safe to show or to keep. */
export type Hide = (text: string) => string;

interface Spellings {
  all: string[];
  certain: string[];
}

/** Each with whether it is hidden in definitions too: it is surely a secret, and no ordinary word. */
const credentials = new Map<string, boolean>();
let spellings: Spellings | undefined;

/** The marked values of the latest calls, with their spellings, for a log line that belongs to no call. */
const recentlyMarked = new Map<string, string[]>();

/** The last two values of each cookie. Some change with every response, and would push our tokens out of `credentials`. */
const cookieValues = new Map<string, string[]>();

let variablesSeen = 0;
let isEnvironmentRead = false;

export function isSecretName(name: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])|\W+/g, "_").toLowerCase();
  return SECRET_NAME.test(words) && !NAME_OF_A_SETTING.test(words);
}

/** The ways in which a message is likely to quote a value. */
function spellingsOf(secret: string): string[] {
  const inUrl = encodeURIComponent(secret.toWellFormed());
  const inForm = inUrl
    .replaceAll("%20", "+")
    .replace(/[!'()~]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
  const base64 = Buffer.from(secret).toString("base64");
  return [...new Set([secret.trim(), JSON.stringify(secret).slice(1, -1), inUrl, inForm, base64])].filter(Boolean);
}

/** A credential, such as a token. `isGuess` is for a value that only its length gives away. */
export function learnSecret(value: string | undefined, isGuess = false): void {
  const secret = value?.trim().replace(SCHEME, "");
  if (secret === undefined || secret.length < MIN_LENGTH || credentials.get(secret)) return;
  // The first were given at launch, and the last are the tokens in use.
  if (credentials.size >= MAX_KNOWN) credentials.delete([...credentials.keys()][MAX_KNOWN / 2] as string);
  credentials.set(secret, !isGuess && UNLIKE_A_WORD.test(secret));
  spellings = undefined;
}

/** A cookie that a server has set. `key` tells it from all others, and stays the same when its value changes. */
export function learnCookie(key: string, name: string, quoted: string): void {
  const value = quoted.replace(/^"(.*)"$/, "$1");
  const [latest] = cookieValues.get(key) ?? [];
  const isSecret = value.length >= (isSecretName(name) || /sess|sid$/i.test(name) ? MIN_LENGTH : KEY_LENGTH);
  if (!isSecret || value === latest) return;
  setRecent(cookieValues, key, latest === undefined ? [value] : [value, latest], MAX_KNOWN);
  spellings = undefined;
}

function learnEncoded(text: string, isGuess = false): void {
  for (const value of [text, decodePercents(text)]) learnSecret(value, isGuess);
}

/** The credentials in the words of a command, or in a URL: passwords, and values under a secret's name. */
export function learnWords(words: readonly string[]): void {
  const line = words.join(" ");
  for (const [, password = ""] of line.matchAll(URL_PASSWORD)) learnEncoded(password);
  for (const [, name = "", value = ""] of line.matchAll(NAMED_VALUE)) if (isSecretName(name)) learnEncoded(value);
  // A value that is a word of its own may have spaces.
  for (const [index, word] of words.entries()) {
    const [, name = words[index - 1] ?? "", value = word] = /^([\w-]+)[=:](.*)/s.exec(word) ?? [];
    if ((value !== word || /^-[\w-]+$/.test(name)) && !value.startsWith("-") && isSecretName(name)) learnSecret(value);
  }
}

/** Variables, or any other values by name. One under a plain name may still be a URL with a password. */
export function learnVariables(variables: Readonly<Record<string, string | undefined>>): void {
  for (const [name, value = ""] of Object.entries(variables)) {
    if (isSecretName(name)) learnSecret(value);
    if (value.includes("://")) learnWords([value]);
  }
}

export function learnHeaders(headers: Readonly<Record<string, string>>): void {
  learnVariables(headers);
  for (const [, name = "", value = ""] of (headers.cookie ?? "").matchAll(/([^\s;=]+)=([^;]*)/g))
    learnCookie(name, name, value);
  for (const value of Object.values(headers).map((text) => text.replace(/^\w+ +/, ""))) {
    if (value.length >= KEY_LENGTH) learnSecret(value, true);
  }
}

/** A URL that we send requests to. Any long part of it may be its key. */
export function learnUrl(text: string): void {
  learnWords([text]);
  const url = URL.parse(text);
  if (!url) return;
  if (!url.password) learnEncoded(url.username);
  for (const [key] of url.pathname.matchAll(KEY_IN_PATH)) learnEncoded(key);
  for (const [, value = ""] of url.search.matchAll(/=([^&]*)/g))
    if (value.length >= KEY_LENGTH) learnEncoded(value, true);
}

/** A URL that is safe to show: no user, password, query or key. */
export function labelOfUrl(url: string | URL): string {
  const parsed = URL.parse(url);
  if (!parsed?.host) return "the MCP endpoint";
  return `${parsed.protocol}//${parsed.host}${parsed.pathname.replace(KEY_IN_PATH, CREDENTIAL_MASK)}`;
}

function hasSecretKey(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (depth > MAX_NESTING) return true;
  if (Array.isArray(value)) {
    for (const item of value) if (hasSecretKey(item, depth + 1)) return true;
    return false;
  }
  for (const key in value)
    if (key.startsWith("_secret_") || hasSecretKey((value as JsonObject)[key], depth + 1)) return true;
  return false;
}

/** Adds to `marked` each string and number in the parts of `value` that its schema marks, or that a `_secret_` key has. */
export function learnMarked(schema: SchemaObject | undefined, value: unknown, marked: Set<string>): void {
  const mayHaveAny = (schema && marksSecrets(schema)) || hasSecretKey(value);
  // Validation refuses what is too deep, and quotes none of it.
  if (!mayHaveAny || isTooDeep(value)) return;
  const add = (secret: unknown): void => {
    if (typeof secret === "object" && secret !== null) Object.values(secret).forEach(add);
    if (typeof secret !== "string" && typeof secret !== "number" && typeof secret !== "bigint") return;
    const text = String(secret);
    marked.add(text);
    if (text.length < MIN_LENGTH || recentlyMarked.has(text)) return;
    // A marked file would else stay in memory. A message that quotes it quotes its start.
    const start = Buffer.from(text.slice(0, MAX_REMEMBERED_LENGTH)).toString();
    recentlyMarked.set(start, spellingsOf(start));
    if (recentlyMarked.size > MAX_KNOWN) recentlyMarked.delete(recentlyMarked.keys().next().value as string);
  };
  redact(schema ?? {}, value, add);
}

/** A module may add to the environment at any time, as dotenv does. It is looked at once in each stretch of work. */
function knownSpellings(): Spellings {
  if (!isEnvironmentRead) {
    isEnvironmentRead = true;
    queueMicrotask(() => {
      isEnvironmentRead = false;
    });
    const count = Object.keys(process.env).length;
    if (count !== variablesSeen) learnVariables(process.env);
    variablesSeen = count;
  }
  const spell = (isWanted: (isCertain: boolean) => boolean): string[] =>
    [...credentials].flatMap(([secret, isCertain]) => (isWanted(isCertain) ? spellingsOf(secret) : []));
  spellings ??= {
    all: [...spell(() => true), ...[...cookieValues.values()].flat().flatMap(spellingsOf)],
    certain: spell(Boolean),
  };
  return spellings;
}

/** Replaces every stretch that any of the secrets covers, so that nothing is left of secrets that overlap. */
function replace(text: string, secrets: readonly string[], mask: string): string {
  const stretches: [start: number, end: number][] = [];
  for (const spelling of secrets) {
    for (let at = text.indexOf(spelling); at >= 0; at = text.indexOf(spelling, at + 1)) {
      const last = stretches.at(-1);
      if (last && at >= last[0] && at <= last[1]) last[1] = Math.max(last[1], at + spelling.length);
      else stretches.push([at, at + spelling.length]);
    }
  }
  let hidden = "";
  let end = -1;
  for (const stretch of stretches.sort((a, b) => a[0] - b[0])) {
    if (stretch[0] > end) hidden += text.slice(Math.max(end, 0), stretch[0]) + mask;
    end = Math.max(end, stretch[1]);
  }
  return hidden + text.slice(Math.max(end, 0));
}

/** For what a caller is told. Hiding other callers' marked values there would tell them that a guess was right. */
export function hideCredentials(text: string): string {
  return replace(text, knownSpellings().all, CREDENTIAL_MASK);
}

/** For what is kept. `marked` are the values of the call that the text is about, the short ones too. */
export function hideSecrets(text: string, marked: Iterable<string> = []): string {
  const ofCalls = [...recentlyMarked.values(), ...[...marked].map(spellingsOf)].flat();
  return hideCredentials(replace(text, ofCalls, REDACTED));
}

/** For what one caller among several is shown of their own calls. */
export function hideOwnSecrets(text: string, marked: Iterable<string> = []): string {
  return hideCredentials(replace(text, [...marked].flatMap(spellingsOf), REDACTED));
}

/** For a tool's definition and what quotes one, where an ordinary word must stay. */
export function hideInDefinition(text: string): string {
  return replace(text, knownSpellings().certain, REDACTED);
}

/** For one line of the user's source code, which may spell out a secret that nothing has told us of. */
export function hideInCode(line: string): string {
  const known = knownSpellings().all.flatMap((spelling) => spelling.split(/\r?\n/));
  const longEnough = known.filter(({ length }) => length >= MIN_LENGTH);
  return replace(line, longEnough, CREDENTIAL_MASK)
    .replace(NAMED_LITERAL, (all, name, sign, quote) =>
      isSecretName(name) ? name + sign + quote + CREDENTIAL_MASK : all,
    )
    .replace(URL_PASSWORD, (all, password) => all.replace(`:${password}@`, `:${CREDENTIAL_MASK}@`))
    .replace(KEY_IN_CODE, CREDENTIAL_MASK);
}

/** A copy of a JSON value with `hide` applied to each string and key. What is nested too deeply is left out. */
export function hideInJson(value: unknown, hide: Hide = hideCredentials, depth = MAX_NESTING): unknown {
  if (typeof value === "string") return hide(value);
  if (typeof value !== "object" || value === null) return value;
  if (depth === 0) return "...";
  const inner = (member: unknown): unknown => hideInJson(member, hide, depth - 1);
  return isObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, member]) => [hide(key), inner(member)]))
    : (value as unknown[]).map(inner);
}

/** The start of someone else's text, on one line. Credentials go first, so that the cut leaves no part of one. */
export function excerptOf(text: string): string {
  const hidden = hideCredentials(text).trim();
  const line = hidden.slice(0, MAX_EXCERPT_LENGTH).replace(/\s+/g, " ");
  return hidden.length > MAX_EXCERPT_LENGTH ? `${line}...` : line;
}

/** Bun has it on the global `crypto` too. Importing node:crypto for it would slow every start. */
const comparer = ("timingSafeEqual" in crypto ? crypto : process.getBuiltinModule("node:crypto")) as {
  timingSafeEqual(a: Uint8Array, b: Uint8Array): boolean;
};

/** Compares digests in constant time, so that not even a secret's length leaks. */
export function isSameSecret(a: string, b: string): boolean {
  return comparer.timingSafeEqual(Bun.CryptoHasher.hash("sha256", a), Bun.CryptoHasher.hash("sha256", b));
}
