import type { Identity } from "../../core/tool.ts";
import { type JsonObject } from "../../schema/json.ts";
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
export declare function invalidRule(where: string, problem: string): never;
export declare function readMap(value: unknown, where: string, keys: readonly string[], noun?: string): JsonObject;
export declare function readTexts(value: unknown, where: string): string[];
/** A list of patterns, of which any may match. It may start with `$or`, or be `$not` and one pattern. */
export declare function readPatterns(value: unknown, where: string, toTest: (pattern: string) => Predicate): Predicate;
/** `*` stands for any run of characters. No regular expression is built, so no pattern can backtrack. */
export declare function toMatcher(pattern: string): (text: string) => boolean;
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
/** An empty map is refused: it is most often a slip of indentation, and would hold for everyone. */
export declare function readConditions(value: unknown, where: string): Predicate;
