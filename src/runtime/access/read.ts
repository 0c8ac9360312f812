/** Strict readers for the parts of access rules. `where` says where a value is written, for the error. */
import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import type { Identity } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { identityType } from "../outcome.ts";

/** What a rule is asked about. */
export interface AccessRequest {
  target: string;
  identity: Identity | undefined;
  /** The tools that led to this call, outermost first. */
  chain: readonly string[];
  /** What `target` names, if not a tool. A server's `log` has no name. */
  kind?: "resource" | "prompt" | "log";
  /** For a resource. */
  uri?: ReadUri;
}

/** A URI in one of the ways that a server may read it. */
export interface ReadUri {
  reading: "written" | "url" | "path";
  path: string;
  /** With the fragment. */
  query: string;
}

export type Predicate = (request: AccessRequest) => boolean;

export function invalidRule(where: string, problem: string): never {
  throw new ToolpaneError("bad_config", `${where} ${problem}`);
}

export function readMap(value: unknown, where: string, keys: readonly string[], noun = "key"): JsonObject {
  if (!isObject(value)) invalidRule(where, `must be a map with these ${noun}s: ${keys.join(", ")}.`);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown === undefined) return value;
  const hint = didYouMean(unknown, keys) || ` The ${noun}s are ${keys.join(", ")}.`;
  return invalidRule(where, `has an unknown ${noun}, "${unknown}".${hint}`);
}

export function readTexts(value: unknown, where: string): string[] {
  if (value === undefined) invalidRule(where, "is missing.");
  if (!Array.isArray(value)) invalidRule(where, 'must be a list, such as ["a", "b"].');
  const index = value.findIndex((item) => typeof item !== "string" || item === "");
  return index < 0
    ? [...value]
    : invalidRule(`${where}[${index}]`, "must be text that is not empty. Put it in quotes.");
}

/** A list of patterns, of which any may match. It may start with `$or`, or be `$not` and one pattern. */
export function readPatterns(value: unknown, where: string, toTest: (pattern: string) => Predicate): Predicate {
  const [first, ...rest] = readTexts(value, where);
  if (first === undefined) return () => false;
  const isOperator = (word: string): boolean => word === "$or" || word === "$not";
  if (rest.some(isOperator)) invalidRule(where, "may have $or or $not only as its first entry.");
  if (first === "$not" && rest.length !== 1) invalidRule(where, "must have exactly one pattern after $not.");
  const tests = (isOperator(first) ? rest : [first, ...rest]).map(toTest);
  return (request) => tests.some((test) => test(request)) !== (first === "$not");
}

/** `*` stands for any run of characters. No regular expression is built, so no pattern can backtrack. */
export function toMatcher(pattern: string): (text: string) => boolean {
  const [head = "", ...middle] = pattern.split("*");
  const tail = middle.pop();
  if (tail === undefined) return (text) => text === pattern;
  return (text) => {
    if (!text.startsWith(head)) return false;
    let position = head.length;
    for (const part of middle) {
      const found = text.indexOf(part, position);
      if (found < 0) return false;
      position = found + part.length;
    }
    return position <= text.length - tail.length && text.endsWith(tail);
  };
}

/** All that are given must hold. */
export interface AccessConditions {
  /** Patterns for the identity's id. */
  identities?: readonly string[];
  identity_types?: readonly string[];
  /** The identity has at least one of them. */
  roles?: readonly string[];
  /** A call from outside has depth 1, and each `context.call` adds one. */
  max_call_depth?: number;
  $or?: readonly AccessConditions[];
  $not?: AccessConditions;
}

const READERS: Record<keyof AccessConditions, (value: unknown, where: string) => Predicate> = {
  identities: (value, where) =>
    readPatterns(value, where, (pattern) => {
      const matches = toMatcher(pattern);
      return ({ identity }) => identity?.id !== undefined && matches(String(identity.id));
    }),
  identity_types(value, where) {
    const types = readTexts(value, where);
    return ({ identity }) => (identity ? types.includes(identityType(identity)) : false);
  },
  roles(value, where) {
    const roles = readTexts(value, where);
    // A hook in JavaScript may give one role as text, in which `includes` would find any part.
    return ({ identity }) => [identity?.roles ?? []].flat().some((role) => roles.includes(role));
  },
  max_call_depth(value, where) {
    if (typeof value !== "number" || !Number.isInteger(value) || value < 1) {
      invalidRule(where, "must be a whole number from 1, which is the depth of a call from outside.");
    }
    return ({ chain }) => chain.length < value;
  },
  $or(value, where) {
    if (!Array.isArray(value) || value.length === 0)
      invalidRule(where, "must be a list of conditions that is not empty.");
    const tests = value.map((each, index) => readConditions(each, `${where}[${index}]`));
    return (request) => tests.some((test) => test(request));
  },
  $not(value, where) {
    const test = readConditions(value, where);
    return (request) => !test(request);
  },
};

/** An empty map is refused: it is most often a slip of indentation, and would hold for everyone. */
export function readConditions(value: unknown, where: string): Predicate {
  const entries = Object.entries(readMap(value, where, Object.keys(READERS), "condition"));
  if (entries.length === 0) invalidRule(where, "is empty. Give a condition, or leave it out.");
  const tests = entries.map(([key, each]) => READERS[key as keyof AccessConditions](each, `${where}.${key}`));
  return (request) => tests.every((test) => test(request));
}
