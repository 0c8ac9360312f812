/**
 * What a host rule is, and the finders that several hosts share. Each looks at the input schema, which a model is sent.
 */
import { countOf } from "../../core/text.ts";
import { dialectOf } from "../../schema/dialect.ts";
import { isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { findSchemaProblems } from "../../schema/problems.ts";
import { hasBooleanBound, hasOldTuple } from "../../schema/read.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { quote } from "../quote.ts";
import { isWithin } from "../rules/table.ts";
import {
  hasType,
  nodesWith,
  propertiesOf,
  requiredOf,
  type SchemaView,
  type Severity,
  type ToolView,
} from "../view.ts";

/** A place that breaks a rule. */
export interface RuleMatch {
  path: string;
  /** What stands there, where the rule's summary does not already say. */
  found?: string;
}

export type Finder = (tool: ToolView) => RuleMatch[];

/** A match without a tool is about the list as a whole. */
export type ListFinder = (tools: readonly ToolView[]) => (RuleMatch & { tool?: ToolView })[];

export interface HostRule {
  id: string;
  /** An error means that the host refuses the tool. A disputed rule, or one that rests on one report, is never one. */
  severity: Severity;
  summary: string;
  fix: string;
  source: string;
  /** Of the source, or, for an undated one, of the day on which it was read. */
  date: string;
  find?: Finder;
  findInList?: ListFinder;
}

const DIALECT_URIS = {
  "2020-12": "https://json-schema.org/draft/2020-12/schema",
  "draft-07": "http://json-schema.org/draft-07/schema#",
};

export function anyOf(...finders: Finder[]): Finder {
  return (tool) => finders.flatMap((find) => find(tool));
}

/** Looks at each schema that has the keyword. */
export function eachWith(keyword: string, find: (schema: SchemaObject, path: string) => RuleMatch[]): Finder {
  return (tool) => {
    const matches: RuleMatch[] = [];
    for (const { schema, path } of nodesWith(tool.input, keyword))
      for (const match of find(schema, path)) matches.push(match);
    return matches;
  };
}

export function nodesWhere(test: (schema: SchemaObject, path: string) => boolean): Finder {
  return ({ input }) => {
    const matches: RuleMatch[] = [];
    if (input) for (const { schema, path } of input.nodes) if (test(schema, path)) matches.push({ path });
    return matches;
  };
}

/** Each use of a keyword whose value passes the test. */
export function keywordWhere(keyword: string, test: (value: unknown, schema: SchemaObject) => boolean): Finder {
  return ({ input }) =>
    nodesWith(input, keyword)
      .filter(({ schema }) => test(schema[keyword], schema))
      .map(({ schema, path }) => ({ path: `${path}/${keyword}`, found: quote(schema[keyword]) }));
}

export function keywords(...names: string[]): Finder {
  return ({ input }) => {
    const matches: RuleMatch[] = [];
    for (const name of names) {
      for (const { path } of nodesWith(input, name)) matches.push({ path: `${path}/${name}`, found: `"${name}"` });
    }
    return matches;
  };
}

export function rootKeywords(...names: string[]): Finder {
  return ({ input }) =>
    names
      .filter((name) => input?.schema[name] !== undefined)
      .map((name) => ({ path: `/inputSchema/${name}`, found: `"${name}"` }));
}

/** For keywords that a generator puts on every node: one change fixes them all, so one finding names them all. */
export function asOneFinding(find: Finder): Finder {
  return (tool) => {
    const matches = find(tool);
    const [first] = matches;
    if (!first || matches.length === 1) return matches;
    const kinds = [...new Set(matches.flatMap((match) => match.found ?? []))].join(", ");
    return [{ path: first.path, found: `${kinds && `${kinds} in `}${matches.length} places` }];
  };
}

export function nameUnlike(pattern: RegExp): Finder {
  return ({ name }) => (name === "" || pattern.test(name) ? [] : [{ path: "/name" }]);
}

export function nameOver(limit: number): Finder {
  return ({ name }) => (name.length > limit ? [{ path: "/name", found: `${name.length} characters` }] : []);
}

export function parametersUnlike(pattern: RegExp): Finder {
  return ({ input }) =>
    Object.keys(propertiesOf(input?.schema))
      .filter((name) => !pattern.test(name))
      .map((name) => ({ path: joinPointer("/inputSchema/properties", name), found: quote(name) }));
}

export function toolsOver(limit: number): ListFinder {
  return (tools) => (tools.length > limit ? [{ path: "", found: countOf(tools.length, "tool") }] : []);
}

export function formatsOutside(formats: readonly unknown[]): Finder {
  const isText = (schema: SchemaObject): boolean => schema.type === undefined || hasType(schema, "string");
  return keywordWhere("format", (format, schema) => isText(schema) && !formats.includes(format));
}

/** Escapes and classes are matched whole, so that a `(?=` inside one is not taken for syntax. */
const PATTERN_TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]?|\(\?<?[=!]|\{\d+(?:,\d*)?\}/gs;

export function patternsWith(test: (token: string) => boolean): Finder {
  return keywordWhere(
    "pattern",
    (source) => typeof source === "string" && (source.match(PATTERN_TOKEN) ?? []).some(test),
  );
}

export function isLookaround(token: string): boolean {
  return token.startsWith("(?");
}

export function problemsOfKind(view: SchemaView | undefined, ...kinds: string[]): RuleMatch[] {
  const problems = view?.problems.filter((problem) => kinds.includes(problem.kind)) ?? [];
  return problems.map((problem) => ({ path: `${view?.path}${problem.path}` }));
}

/** Where a dialect's metaschema refuses the input schema, whichever dialect that declares. */
export function invalidAs(dialect: keyof typeof DIALECT_URIS): Finder {
  return ({ input }) => {
    if (!input) return [];
    if (dialectOf(input.schema) === dialect) return problemsOfKind(input, "metaschema");
    // A second metaschema pass costs as much as the first, so it runs only where the dialects can disagree.
    const mayDiffer = input.nodes.some(({ schema }) => hasOldTuple(schema) || hasBooleanBound(schema));
    if (!mayDiffer && input.problems.length === 0) return [];
    const problems = findSchemaProblems({ ...input.schema, $schema: DIALECT_URIS[dialect] });
    return problemsOfKind({ ...input, problems }, "metaschema");
  };
}

/** The matches of one finder, less those at or under a place that another one reports. */
export function except(find: Finder, other: Finder): Finder {
  return (tool) => {
    const matches = find(tool);
    const taken = matches.length > 0 ? other(tool) : [];
    return matches.filter((match) => !taken.some(({ path }) => isWithin(match.path, path)));
  };
}

export function isObjectSchema(schema: SchemaObject): boolean {
  return hasType(schema, "object") || (schema.type === undefined && isObject(schema.properties));
}

export function optionalNames(schema: SchemaObject): string[] {
  if (schema.required === undefined) return Object.keys(propertiesOf(schema));
  const required = new Set(requiredOf(schema));
  return Object.keys(propertiesOf(schema)).filter((name) => !required.has(name));
}

export const rootNotObject: Finder = ({ input }) => (input?.schema.type === "object" ? [] : [{ path: "/inputSchema" }]);
export const arraysWithoutItems = nodesWhere((schema) => hasType(schema, "array") && schema.items === undefined);
export const openObjects = nodesWhere((schema) => isObjectSchema(schema) && schema.additionalProperties !== false);
export const tuples = keywordWhere("items", (_items, schema) => hasOldTuple(schema));
export const booleanBounds = nodesWhere(hasBooleanBound);
export const typeLists = keywordWhere("type", Array.isArray);
export const rootCombinators = rootKeywords("oneOf", "anyOf", "allOf");

export const undefinedRequired = eachWith("required", (schema, path) => {
  const names = requiredOf(schema).filter((name) => !Object.hasOwn(propertiesOf(schema), name));
  return names.length > 0 ? [{ path: `${path}/required`, found: quote(names) }] : [];
});
