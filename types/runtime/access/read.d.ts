import type { Identity } from "../../core/tool.ts";
import { type JsonObject } from "../../schema/json.ts";
/** What a rule is asked about. */
export interface Attempt {
    target: string;
    identity: Identity | undefined;
    /** The tools that led to this call, outermost first. */
    chain: readonly string[];
}
export type Test = (attempt: Attempt) => boolean;
export declare function refuse(place: string, problem: string): never;
export declare function readMap(value: unknown, place: string, keys: readonly string[], noun?: string): JsonObject;
export declare function readTexts(value: unknown, place: string): string[];
/** A list of patterns, of which any may match. It may start with `$or`, or be `$not` and one pattern. */
export declare function readPatterns(value: unknown, place: string, toTest: (pattern: string) => Test): Test;
