import { filter } from "../collections.ts";
import type { Atom } from "./constraint.ts";
import { FORMATS } from "./formats.ts";
import { matchesPattern } from "./holds.ts";
import { findText, type TextQuery } from "./regex-search.ts";
import {
  excludedValues,
  firstFit,
  isFound,
  MAX_VALUE_SIZE,
  type Outcome,
  rotate,
  type Search,
  sizeRange,
} from "./search.ts";

const WORDS = ["example", "alpha", "sample text", "test-1", "Demo"];

/** Between them they fail every format, and tell the formats of one family apart. */
const ODD_TEXTS = [
  "not valid (",
  "",
  "https://example.com/é",
  "/é",
  "é@example.com",
  "é.example",
  "https://example.com/a b",
];

/** Texts to try that fit the patterns, before giving up on one that also fits the formats. */
const MAX_TRIES = 6;

/** Readable texts of a fitting length, with more of them numbered than there are values ruled out. */
function* plainTexts(bases: readonly string[], { min, max, excluded }: TextQuery): Generator<string> {
  const taken = new Set(excluded);
  for (const base of bases) {
    const fit = (suffix: string): string =>
      base.slice(0, max - suffix.length).padEnd(min - suffix.length, "x") + suffix;
    let text = fit("");
    for (let n = 2; taken.has(text) && n < taken.size + 2; n++) text = fit(`${n}`);
    yield text;
  }
}

/** Takes texts from the patterns until one passes the formats and whatever the patterns' terms leave out. */
function searchPatterns(query: TextQuery, atoms: readonly Atom[], search: Search): Outcome {
  const excluded = [...query.excluded];
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const outcome = findText({ ...query, excluded }, search);
    if (!isFound(outcome) || firstFit([outcome.value], atoms, search)) return outcome;
    excluded.push(outcome.value as string);
  }
  return "unknown";
}

export function solveString(atoms: readonly Atom[], search: Search): Outcome {
  const textsOf = (is: "pattern" | "format", negated: boolean): string[] =>
    atoms.flatMap((atom) => (atom.is === is && atom.negated === negated ? [atom.text] : []));
  const [min, max] = sizeRange(atoms);
  const formats = textsOf("format", false).flatMap((name) => FORMATS.get(name) ?? []);
  const failedFormats = textsOf("format", true);
  if (min > max || formats.some(({ subsetOf }) => subsetOf?.some((name) => failedFormats.includes(name))))
    return "none";
  if (min > MAX_VALUE_SIZE) return "unknown";
  const excluded = excludedValues(atoms).filter((value) => typeof value === "string");
  const query = { matching: textsOf("pattern", false), notMatching: textsOf("pattern", true), excluded, min, max };

  const bases = formats.length > 0 ? formats.map(({ sample }) => sample) : rotate(WORDS, search);
  const fitting = (patterns: readonly string[]): Outcome | undefined => {
    const isShaped = (text: string): boolean =>
      bases.includes(text) || patterns.every((pattern) => matchesPattern(pattern, text));
    const plain = firstFit(filter(plainTexts(bases, query), isShaped), atoms, search);
    if (plain || patterns.length === 0) return plain;
    const shaped = searchPatterns({ ...query, matching: [...query.matching, ...patterns] }, atoms, search);
    return isFound(shaped) ? shaped : undefined;
  };
  // Texts that other validators take too come first.
  const common = formats.flatMap(({ commonPattern }) => (commonPattern ? `^(${commonPattern})$` : []));
  const found =
    fitting(formats.map(({ narrowPattern }) => `^(${narrowPattern})$`)) ??
    (common.length > 0 ? fitting(common) : undefined);
  if (found) return found;
  const matching = [...query.matching, ...formats.flatMap(({ widePattern }) => widePattern ?? [])];
  const outcome =
    firstFit(plainTexts(failedFormats.length > 0 ? [...bases, ...ODD_TEXTS] : bases, query), atoms, search) ??
    searchPatterns({ ...query, matching }, atoms, search);
  // A disputed text is as good as any where the schema's own pattern asks for one, but shows no difference.
  const isAskedFor = query.matching.length > 0 && query.notMatching.length === 0;
  const isDisputed = !isAskedFor && formats.some(({ isOtherwiseDisputed }) => isOtherwiseDisputed);
  return isDisputed && isFound(outcome) ? "unknown" : outcome;
}
