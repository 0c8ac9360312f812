import { nearest } from "../../core/text.ts";
import { CONSTRAINT_KEYWORDS } from "../../schema/dialect.ts";
import { isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { quote } from "../quote.ts";
import type { SchemaView, ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

/** The keywords of draft-07, 2019-09 and 2020-12. */
export const KEYWORDS: ReadonlySet<string> = new Set([
  ...["$schema", "$id", "$ref", "$anchor", "$dynamicRef", "$dynamicAnchor", "$recursiveRef", "$recursiveAnchor"],
  ...["$vocabulary", "$comment", "$defs", "definitions", "title", "description", "default", "examples"],
  ...["deprecated", "readOnly", "writeOnly", "contentEncoding", "contentMediaType", "contentSchema"],
  ...Object.values(CONSTRAINT_KEYWORDS).flatMap((keywords) => [...keywords]),
]);

const SCHEMA_WORDS = new Set([...KEYWORDS, "x-mcp-header"]);

const TOOL_FIELDS = new Set([
  ...["name", "title", "description", "inputSchema", "outputSchema", "annotations"],
  ...["icons", "execution", "tags", "examples", "_meta"],
]);

const ANNOTATIONS = new Set([
  ...["title", "readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint", "requiresApproval"],
]);

/** Near a real word, but meant: OpenAPI, draft-04 and generators write them. */
const NOT_TYPOS = new Set(["example", "id", "meta"]);

/** Too far from the real word for a spelling match. */
const SHORT_FORMS = new Map([
  ["min", "minimum"],
  ["max", "maximum"],
  ["desc", "description"],
  ["regex", "pattern"],
  ["readOnly", "readOnlyHint"],
  ["destructive", "destructiveHint"],
  ["idempotent", "idempotentHint"],
  ["openWorld", "openWorldHint"],
]);

/** A generator writes the same unknown key into every tool, and comparing it with each word is slow. */
const guesses = new Map<ReadonlySet<string>, Map<string, string | undefined>>();

function guess(key: string, words: ReadonlySet<string>): string | undefined {
  return guesses.getOrInsertComputed(words, () => new Map()).getOrInsertComputed(key, () => nearest(key, words));
}

function findMisspeltKeys(object: unknown, path: string, words: ReadonlySet<string>): RuleFinding[] {
  if (!isObject(object)) return [];
  const findings: RuleFinding[] = [];
  for (const key of Object.keys(object)) {
    if (words.has(key) || NOT_TYPOS.has(key)) continue;
    const word = SHORT_FORMS.get(key) ?? guess(key, words);
    // Beside the real word, or as an extension of someone's own, it is there on purpose.
    if (!word || !words.has(word) || Object.hasOwn(object, word)) continue;
    if (key.startsWith("x-") !== word.startsWith("x-")) continue;
    findings.push({
      rule: "keyword-misspelt",
      path: joinPointer(path, key),
      message: `${quote(key)} means nothing here, so it is ignored.`,
      fix: `Write "${word}".`,
    });
  }
  return findings;
}

function findMisspeltKeywords({ byKeyword }: SchemaView): RuleFinding[] {
  const unknown = [...byKeyword.keys()].filter((keyword) => !SCHEMA_WORDS.has(keyword));
  const suspects = new Set(unknown.flatMap((keyword) => byKeyword.get(keyword) ?? []));
  return [...suspects].flatMap(({ schema, path }) => findMisspeltKeys(schema, path, SCHEMA_WORDS));
}

export function findMisspelt({ fields, schemas }: ToolView): RuleFinding[] {
  return [
    ...findMisspeltKeys(fields, "", TOOL_FIELDS),
    ...findMisspeltKeys(fields.annotations, "/annotations", ANNOTATIONS),
    ...schemas.flatMap(findMisspeltKeywords),
  ];
}
