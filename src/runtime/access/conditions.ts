import { typeOf } from "../outcome.ts";
import { toMatcher } from "./pattern.ts";
import { readMap, readPatterns, readTexts, refuse, type Test } from "./read.ts";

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

const READERS: Record<keyof AccessConditions, (value: unknown, place: string) => Test> = {
  identities: (value, place) =>
    readPatterns(value, place, (pattern) => {
      const matches = toMatcher(pattern);
      return ({ identity }) => identity?.id !== undefined && matches(String(identity.id));
    }),
  identity_types(value, place) {
    const types = readTexts(value, place);
    return ({ identity }) => (identity ? types.includes(typeOf(identity)) : false);
  },
  roles(value, place) {
    const roles = readTexts(value, place);
    // A hook in JavaScript may give one role as text, in which `includes` would find any part.
    return ({ identity }) => [identity?.roles ?? []].flat().some((role) => roles.includes(role));
  },
  max_call_depth(value, place) {
    if (typeof value !== "number" || !Number.isInteger(value) || value < 1) {
      refuse(place, "must be a whole number from 1, which is the depth of a call from outside.");
    }
    return ({ chain }) => chain.length < value;
  },
  $or(value, place) {
    if (!Array.isArray(value) || value.length === 0) refuse(place, "must be a list of conditions that is not empty.");
    const tests = value.map((each, index) => readConditions(each, `${place}[${index}]`));
    return (attempt) => tests.some((test) => test(attempt));
  },
  $not(value, place) {
    const test = readConditions(value, place);
    return (attempt) => !test(attempt);
  },
};

/** An empty map is refused: it is most often a slip of indentation, and would hold for everyone. */
export function readConditions(value: unknown, place: string): Test {
  const entries = Object.entries(readMap(value, place, Object.keys(READERS), "condition"));
  if (entries.length === 0) refuse(place, "is empty. Give a condition, or leave it out.");
  const tests = entries.map(([key, each]) => READERS[key as keyof AccessConditions](each, `${place}.${key}`));
  return (attempt) => tests.every((test) => test(attempt));
}
