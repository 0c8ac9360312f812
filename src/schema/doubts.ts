/**
 * The keywords of an MCP server's schema whose verdict we cannot be sure of. Leaving one out is not enough: under
 * `not`, `oneOf` or `if`, a schema that takes more makes the whole take less. So each becomes a question, which
 * `lenient.ts` answers both ways.
 */
import { spend } from "./budget.ts";
import { metaschemaValidator } from "./compile.ts";
import type { Leniency, Position } from "./flatten.ts";
import { saysNullable } from "./foreign/keywords.ts";
import { type Consensus, compileMeaning, createConsensus } from "./foreign/pattern-read.ts";
import { fitsFormat } from "./formats.ts";
import { canonicalJson, getOwn, isNumeric, isObject, objectOr, setOwn } from "./json.ts";
import type { Pattern } from "./pattern.ts";
import { joinPointer } from "./pointer.ts";
import type { SchemaProblem } from "./problems.ts";
import { isConstraint, listOf, namesIn } from "./read.ts";
import { refinement } from "./refinements.ts";
import { isSchema, type SchemaObject } from "./types.ts";
import { mapChildren } from "./walk.ts";
import { isSurelyWellFormed } from "./well-formed.ts";

export type Side = "input" | "output";

export interface Doubt {
  /** A JSON Pointer into the schema. */
  path: string;
  reason: string;
}

/** Says whether a value passes a keyword that is in doubt. There is a `question` only where "no" could help it. */
export type Resolver = (doubt: Doubt, question: string | undefined) => boolean;

export interface Doubts extends Leniency {
  /** The keywords that say nothing about any value, by their paths. */
  skipped: Map<string, Doubt>;
  /** Whether a resolver could change any verdict. */
  mayMatter: boolean;
  /** Without a resolver, each keyword has its standard meaning, and one that has none passes. */
  withResolver<T>(resolver: Resolver, run: () => T): T;
}

/** Without the first keyword, the others would apply to more than they were meant to. */
const DEPENDENTS: Record<string, string[]> = {
  properties: ["additionalProperties"],
  patternProperties: ["additionalProperties"],
  prefixItems: ["items"],
  minContains: ["contains"],
};

function isWellFormed(keyword: string, value: unknown): boolean {
  const alone = mapChildren({ [keyword]: value }, () => true);
  return isSurelyWellFormed(alone, "2020-12") || metaschemaValidator("2020-12")(alone).length === 0;
}

function hasType(value: unknown, types: unknown[]): boolean {
  if (isNumeric(value)) return types.includes("number") || types.includes("integer");
  return types.includes(value === null ? "null" : Array.isArray(value) ? "array" : typeof value);
}

/** The keywords that rule out every value, which no author means. */
function findImpossible(node: SchemaObject, isArguments: boolean): string[] {
  const types = node.type === undefined ? undefined : [node.type].flat();
  if (isArguments && types && !types.includes("object")) return ["type"];
  const keyword = "const" in node ? "const" : "enum";
  const values = keyword === "const" ? [node.const] : node.enum;
  if (!Array.isArray(values)) return [];
  if (values.length === 0) return [keyword];
  return types && !values.some((value) => hasType(value, types)) ? [keyword, "type"] : [];
}

export function createDoubts(root: SchemaObject, side: Side, problems: readonly SchemaProblem[]): Doubts {
  const endless = new Set(problems.filter(({ kind }) => kind === "ref-cycle").map(({ path }) => path));
  let resolver: Resolver | undefined;

  /** Gives a test for the values about which a keyword is in doubt. `standard` is what JSON Schema says of the value. */
  function question(doubt: Doubt, { isNegatable }: Position): (value: unknown, standard: boolean) => boolean {
    doubts.mayMatter = true;
    return (value, standard) => {
      if (!resolver) return standard;
      const text = isNegatable ? `${doubt.path} ${canonicalJson(value)}` : undefined;
      spend(text?.length ?? 0);
      return resolver(doubt, text);
    };
  }

  function toNode(keyword: string, message: string, check: (value: unknown) => boolean): SchemaObject {
    return { "~refine": [refinement(keyword, message, check)] };
  }

  function skip(position: Position, reason: string): SchemaObject {
    const { pointer: path } = position;
    const ask = question(doubts.skipped.getOrInsert(path, { path, reason: `${reason}, so it is skipped` }), position);
    // It may have spoken of any property or item, so none is left for `unevaluatedProperties` to refuse.
    const evaluatesAll = { additionalProperties: true, items: true };
    return { ...toNode("invalid", "does not match the schema", (value) => ask(value, true)), ...evaluatesAll };
  }

  function patternAt(source: string, position: Position): Pattern | undefined {
    const plain = compileMeaning(source);
    let consensus: Consensus | undefined = plain ? undefined : createConsensus(source);
    if (!plain && !consensus) return undefined;
    const reason = "languages differ on whether this pattern matches the value, so it is skipped";
    const ask = question({ path: position.pointer, reason }, position);
    const test = (text: string): boolean => {
      if (!resolver && plain) return plain.test(text);
      consensus ??= createConsensus(source) ?? (() => undefined);
      return consensus(text) ?? ask(text, position.isNegatable);
    };
    return { test };
  }

  /** Takes out the keywords that cannot be read, and gives what stands in for each. */
  function skipBroken(node: SchemaObject, at: (...keys: string[]) => Position, isRoot: boolean): SchemaObject[] {
    const standIns: SchemaObject[] = [];
    const remove = (keyword: string, reason: string): void => {
      for (const one of [keyword, ...(DEPENDENTS[keyword] ?? [])]) delete node[one];
      standIns.push(skip(at(keyword), reason));
    };
    if (isObject(node.properties) && !Object.values(node.properties).every(isSchema)) {
      const properties = { ...node.properties };
      for (const name of Object.keys(properties).filter((key) => !isSchema(properties[key]))) {
        setOwn(properties, name, true);
        standIns.push(skip(at("properties", name), "it is not a schema"));
      }
      node.properties = properties;
    }
    for (const [keyword, value] of Object.entries(node)) {
      if (value !== undefined && !isWellFormed(keyword, value)) remove(keyword, "it is not valid JSON Schema");
    }
    for (const keyword of findImpossible(node, isRoot && side === "input"))
      remove(keyword, "no value could satisfy it");
    if (typeof node.pattern === "string" && !patternAt(node.pattern, at("pattern")))
      remove("pattern", "the pattern cannot be read");
    const rules = Object.entries(objectOr(node.patternProperties));
    const readable = rules.filter(([source]) => compileMeaning(source));
    if (readable.length < rules.length) {
      remove("patternProperties", "a pattern cannot be read");
      if (readable.length > 0) node.patternProperties = Object.fromEntries(readable);
    }
    return standIns;
  }

  /** Replaces the keywords that are in doubt for some values only. */
  function questionUnsure(node: SchemaObject, written: SchemaObject, at: (key: string) => Position): SchemaObject[] {
    const standIns: SchemaObject[] = [];
    const unless = (keyword: string, complaint: string, reason: string, passes: (value: unknown) => boolean): void => {
      const ask = question({ path: at(keyword).pointer, reason }, at(keyword));
      standIns.push(toNode(keyword, complaint, (value) => passes(value) || ask(value, false)));
    };
    const { format, properties } = node;
    delete node.format;
    if (typeof format === "string") {
      const reason = `the value is not in the format "${format}", which a server need not enforce`;
      unless("format", `must match format "${format}"`, reason, (value) => fitsFormat(format, value));
    }
    // In OpenAPI, such a property is required in one direction only.
    const mark = side === "input" ? "readOnly" : "writeOnly";
    const oneWay = namesIn(node.required).filter((name) => objectOr(getOwn(objectOr(properties), name))[mark] === true);
    if (oneWay.length > 0) node.required = listOf(node.required).filter((name) => !oneWay.includes(name as string));
    for (const name of oneWay) {
      const isPresent = (value: unknown): boolean => !isObject(value) || Object.hasOwn(value, name);
      unless(
        "required",
        `must have required property "${name}"`,
        `"${name}" is ${mark}, so it may be missing`,
        isPresent,
      );
    }
    // A discriminator picks one branch, however many match.
    if (written.discriminator && node.oneOf && !node.anyOf) {
      node.anyOf = node.oneOf;
      delete node.oneOf;
      if (at("oneOf").isNegatable) standIns.push(skip(at("discriminator"), "it is not JSON Schema"));
    }
    return standIns;
  }

  const doubts: Doubts = {
    skipped: new Map(),
    mayMatter: false,
    skip,
    patternAt,
    isEndless: (pointer) => endless.has(pointer),
    loosen(node, written, position) {
      const at = (...keys: string[]): Position => ({ ...position, pointer: joinPointer(position.pointer, ...keys) });
      const hasIgnored = Object.keys(written).some((keyword) => isConstraint(keyword) && !(keyword in node));
      const standIns = [...skipBroken(node, at, written === root), ...questionUnsure(node, written, at)];
      // A server's validator may ignore `nullable`, or heed a keyword that the dialect does not have.
      if (position.isNegatable && (hasIgnored || saysNullable(written))) {
        const reason = "validators differ on what it means, so it is skipped";
        const ask = question({ path: position.pointer, reason }, position);
        standIns.push(
          toNode("invalid", "is not allowed", (value) => (!hasIgnored && value !== null) || ask(value, true)),
        );
      }
      return standIns;
    },
    withResolver(given, run) {
      resolver = given;
      try {
        return run();
      } finally {
        resolver = undefined;
      }
    },
  };
  return doubts;
}
