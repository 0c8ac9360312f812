/** The habits of other languages and of OpenAPI, each with what JSON Schema has in its place. */
import { findRespellings, saysNullable } from "../../schema/foreign/keywords.ts";
import { readPattern } from "../../schema/foreign/pattern-read.ts";
import { equalJson, isObject, objectOr } from "../../schema/json.ts";
import { getPointer, joinPointer, splitPointer } from "../../schema/pointer.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { quote, shorten } from "../quote.ts";
import { nodesWith, type SchemaNode, type SchemaView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

export const PHP_HINT = "PHP writes an empty array as []: use new stdClass() for {}.";

/** A pattern to copy is of no use once it is cut. */
const MAX_SUGGESTED = 600;

const MAX_NAMED = 4;

function listSyntax(foreign: readonly string[]): string {
  return foreign
    .slice(0, MAX_NAMED)
    .map((syntax) => shorten(syntax))
    .join(", ");
}

/** The pattern that a problem's path names: the value of `pattern`, or a key of `patternProperties`. */
export function patternAt(root: SchemaObject, path: string): string {
  const value = getPointer(root, path);
  return typeof value === "string" ? value : (splitPointer(path).at(-1) as string);
}

export function fixForPattern(written: string): string | undefined {
  const { source, foreign } = readPattern(written);
  if (foreign.length === 0) return undefined;
  if (source !== undefined && source.length <= MAX_SUGGESTED) return `Write ${quote(source, Infinity)}.`;
  return `Write it without ${listSyntax(foreign)}, or drop it and check the value in the tool.`;
}

/** For a keyword that fails the metaschema at `path`, if it is clear what was meant. */
export function fixForRespelling({ schema: root, path: base, nodes }: SchemaView, path: string): string | undefined {
  const owner = nodes.findLast((node) => (base + path).startsWith(`${node.path}/`));
  if (!owner) return undefined;
  const [keyword = "", key] = splitPointer((base + path).slice(owner.path.length));
  const changes = findRespellings(owner.schema);
  const [written, meant] = [getPointer(root, path), changes[keyword]];
  if (!Object.hasOwn(changes, keyword) || typeof written === "boolean") return undefined;
  if (meant === undefined) return written === null ? undefined : `Leave "${keyword}" out.`;
  const isMember = key !== undefined && keyword !== "type";
  const value = isMember ? getPointer(meant, joinPointer("", key)) : meant;
  if (value === undefined || equalJson(value, isMember ? written : owner.schema[keyword])) return undefined;
  const hint = equalJson(written, []) ? ` ${PHP_HINT}` : "";
  return `Write ${isMember ? "" : `"${keyword}": `}${quote(value)}.${hint}`;
}

/** One that does not compile at all is an error already. */
function findForeignPatterns(view: SchemaView): RuleFinding[] {
  const patterns = [
    ...nodesWith(view, "pattern").map(({ schema, path }) => ({ source: schema.pattern, path: `${path}/pattern` })),
    ...nodesWith(view, "patternProperties").flatMap(({ schema, path }) =>
      Object.keys(objectOr(schema.patternProperties)).map((source) => ({
        source,
        path: joinPointer(path, "patternProperties", source),
      })),
    ),
  ];
  const reported = new Set(view.problems.map(({ path }) => view.path + path));
  return patterns.flatMap(({ source, path }): RuleFinding[] => {
    if (typeof source !== "string" || reported.has(path)) return [];
    const { source: meaning, foreign } = readPattern(source);
    if (foreign.length === 0 && meaning !== undefined) return [];
    const syntax = listSyntax(foreign) || "another language's syntax";
    const message = `The pattern ${quote(source)} has ${syntax}, which a JSON Schema validator may refuse or misread.`;
    const fix = fixForPattern(source) ?? "Write it for JavaScript's Unicode mode.";
    return [{ rule: "pattern-foreign", path, message, fix }];
  });
}

function findNullable({ schema, path }: SchemaNode): RuleFinding[] {
  if (!saysNullable(schema)) return [];
  const { type, enum: choices, nullable } = { nullable: schema.nullable, ...findRespellings(schema) } as SchemaObject;
  const hasNullBranch = [schema.anyOf, schema.oneOf]
    .flat()
    .some((branch) => isObject(branch) && branch.type === "null");
  const needsUnion = nullable === true && !hasNullBranch;
  // Beside a type that has null, or with no type at all, it changes nothing.
  if (!needsUnion && type === undefined && choices === undefined) return [];
  const edits = [type && `write "type": ${quote(type)}`, choices && 'add null to "enum"'].filter(Boolean);
  return [
    {
      rule: "nullable-keyword",
      path: schema.nullable === true ? `${path}/nullable` : `${path}/allOf`,
      message: '"nullable" is OpenAPI 3.0 and not JSON Schema, so many validators refuse null here.',
      fix: `In its place, ${needsUnion ? 'write {"anyOf": [THIS SCHEMA, {"type": "null"}]}' : edits.join(" and ")}.`,
    },
  ];
}

export function findForeignSyntax(view: SchemaView): RuleFinding[] {
  const nullables = view.byKeyword.has("nullable") ? view.nodes.flatMap(findNullable) : [];
  return [...findForeignPatterns(view), ...nullables];
}
