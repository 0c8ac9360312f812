/**
 * What stays the same in a result from one run to the next. A second run shows most of what does not. The rest is known by
 * its looks, since today's date is the same a moment later.
 */
import { homedir, tmpdir } from "node:os";
import { equalJson, getOwn, isObject, MAX_NESTING, setOwn, stringifyJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";

/** In a pattern: any value, or none. */
export const ANY = Symbol("any");

/** In a pattern's text: any text. It is a noncharacter, so no real text has it. */
export const GAP = "\uffff";

const RECENT_MS = 2 * 86_400_000;

const TOKEN = /[\p{L}\p{N}_]+(?:[.:+-][\p{L}\p{N}_]+)*|\s+|./gsu;
const DATE =
  /\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?|\d{1,2}\/\d{1,2}\/\d{4}|\b[A-Z][a-z]{2},? (?:\d{1,2} [A-Z][a-z]{2}|[A-Z][a-z]{2} \d{1,2}),? \d{4}/g;
const CLOCK = /(?<![\dT:])(?<!\d{4}-\d\d-\d\d )\d{1,2}:\d\d:\d\d(?:\.\d+)?(?:\s?[AP]M)?/g;
const EPOCH = /\b\d{10}(?:\d{3})?(?:\.\d+)?\b/g;
const DURATION = /\b\d+(?:\.\d+)? ?(?:ms|µs|ns)\b/g;
const RANDOM_ID =
  /\b(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\dA-HJKMNP-TV-Z]{26}|(?=[a-f]*\d)[\da-f]{24}(?:[\da-f]{8})?)\b/gi;
const MEASURED_KEY =
  /^(?:elapsed|took|duration|latency|uptime|pid|response_?time|execution_?time)(?:_?(?:ms|s|seconds))?$/i;
const ID_KEY = /(?:^|_)(?:id|ID)$|[a-z]I[dD]$/;

export interface Circumstances {
  /** The call's arguments. What only repeats them stays. */
  input: unknown;
  /** `fresh`: the second run was in a new process, so an id that it has too is a lasting one. */
  secondRun: "fresh" | "same process" | "none";
}

function isRecent(ms: number): boolean {
  return Math.abs(ms - Date.now()) < RECENT_MS;
}

function isRecentEpoch(value: number): boolean {
  return isRecent(value) || isRecent(value * 1000);
}

/** Two lists of pieces of text as one text, with a gap where they differ. */
function blend(first: string[], second: string[], blendPair: (a: string, b: string) => string): string {
  if (first.length === second.length) {
    return first
      .map((piece, index) => (piece === second[index] ? piece : blendPair(piece, second[index] as string)))
      .join("");
  }
  const shorter = Math.min(first.length, second.length);
  let [head, tail] = [0, 0];
  while (head < shorter && first[head] === second[head]) head++;
  while (tail < shorter - head && first.at(-1 - tail) === second.at(-1 - tail)) tail++;
  return [...first.slice(0, head), GAP, ...first.slice(first.length - tail)].join("");
}

function blendTexts(first: string, second: string): string {
  const words = (line: string): string[] => line.match(TOKEN) ?? [];
  const lines = (text: string): string[] => text.split(/(?<=\n)/);
  return blend(lines(first), lines(second), (a, b) => blend(words(a), words(b), () => GAP));
}

function createTextMarker({ input, secondRun }: Circumstances): (text: string) => string {
  const given = stringifyJson(input);
  const folders = [process.cwd(), homedir(), tmpdir()]
    .filter((path) => path.length > 4)
    .sort((a, b) => b.length - a.length);
  const gapIf = (isVolatile: (found: string) => boolean) => (found: string) =>
    isVolatile(found) && !given.includes(found) ? GAP : found;
  const gap = gapIf(() => true);
  return (text) => {
    const marked = folders
      .reduce((rest, folder) => rest.replaceAll(folder, gap), text)
      .replace(
        DATE,
        gapIf((found) => isRecent(Date.parse(found))),
      )
      .replace(CLOCK, gap)
      .replace(
        EPOCH,
        gapIf((found) => isRecentEpoch(Number(found))),
      )
      .replace(DURATION, gap);
    return secondRun === "fresh" ? marked : marked.replace(RANDOM_ID, gap);
  };
}

/** `first` with `ANY` for each part that may differ in another run, and `GAP` in a text. Without a second run, give it twice. */
export function toPattern(first: unknown, second: unknown, circumstances: Circumstances): unknown {
  const markText = createTextMarker(circumstances);
  const given = stringifyJson(circumstances.input);
  const isVolatileMember = (key: string, value: unknown): boolean =>
    typeof value !== "object" &&
    !given.includes(stringifyJson(value)) &&
    (MEASURED_KEY.test(key) || (circumstances.secondRun === "none" && ID_KEY.test(key)));

  function visit(a: unknown, b: unknown, depth: number): unknown {
    if (depth > MAX_NESTING / 2) return ANY;
    if (typeof a === "string" && typeof b === "string") {
      const text = blendTexts(markText(a), markText(b)).replace(/\uffff+/g, GAP);
      return text === GAP ? ANY : text;
    }
    if (Array.isArray(a) && Array.isArray(b)) {
      return a.length === b.length ? a.map((item, index) => visit(item, b[index], depth + 1)) : ANY;
    }
    if (!isObject(a) || !isObject(b))
      return equalJson(a ?? null, b ?? null) && !(typeof a === "number" && isRecentEpoch(a)) ? a : ANY;
    const keys = Object.keys(a);
    // Its keys are ids or times, so no other run has the same ones.
    if (keys.length !== Object.keys(b).length || keys.some((key) => !Object.hasOwn(b, key) || markText(key) !== key))
      return ANY;
    const pattern = {};
    for (const key of keys)
      setOwn(pattern, key, isVolatileMember(key, a[key]) ? ANY : visit(a[key], b[key], depth + 1));
    return pattern;
  }
  return visit(first, second, 0);
}

function fitsText(pattern: string, text: string): boolean {
  const [head = "", ...rest] = pattern.split(GAP);
  const tail = rest.pop();
  if (tail === undefined) return text === pattern;
  let at = text.startsWith(head) ? head.length : -1;
  for (const piece of rest) {
    const found = at < 0 ? -1 : text.indexOf(piece, at);
    at = found < 0 ? -1 : found + piece.length;
  }
  return at >= 0 && text.length - tail.length >= at && text.endsWith(tail);
}

export interface Difference {
  /** A JSON Pointer. */
  path: string;
  /** Either is absent for a member that only the other has. */
  expected: unknown;
  actual: unknown;
}

/** The first place where a value does not fit a pattern. */
export function findDifference(pattern: unknown, value: unknown, path = ""): Difference | undefined {
  if (pattern === ANY) return undefined;
  const here = { path, expected: pattern, actual: value };
  if (typeof pattern === "string") return typeof value === "string" && fitsText(pattern, value) ? undefined : here;
  if (pattern === undefined || value === undefined) return pattern === value ? undefined : here;
  if (typeof pattern !== "object" || pattern === null) return equalJson(pattern, value) ? undefined : here;
  let members: [string | number, unknown, unknown][];
  if (Array.isArray(pattern) && Array.isArray(value) && pattern.length === value.length) {
    members = pattern.map((item, index) => [index, item, value[index]]);
  } else if (isObject(pattern) && isObject(value)) {
    const keys = new Set([...Object.keys(pattern), ...Object.keys(value)]);
    members = [...keys].map((key) => [key, getOwn(pattern, key), getOwn(value, key)]);
  } else return here;
  for (const [key, expected, actual] of members) {
    const difference = findDifference(expected, actual, joinPointer(path, key));
    if (difference) return difference;
  }
  return undefined;
}
