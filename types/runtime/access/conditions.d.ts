import { type Test } from "./read.ts";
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
export declare function readConditions(value: unknown, place: string): Test;
