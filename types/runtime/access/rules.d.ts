import { type AccessConditions } from "./conditions.ts";
import { type Attempt } from "./read.ts";
export interface AccessRule {
    /** Patterns for the tool that makes the call, `@external` for a call from outside, or `@system`. */
    callers: readonly string[];
    /** Patterns for the tool that is called. */
    targets: readonly string[];
    effect: "allow" | "deny";
    description?: string;
    conditions?: AccessConditions;
}
/** The first rule that matches decides. Without one, `default_effect` does, and that is `deny` unless given. */
export interface AccessRules {
    default_effect?: "allow" | "deny";
    rules: readonly AccessRule[];
}
export interface Decision {
    allowed: boolean;
    /** Where it is written, for the log. */
    place: string;
}
export interface Access {
    decide(attempt: Attempt): Decision;
    /** The patterns in `callers` that stand for tools, each with its place. */
    callingTools: ReadonlyMap<string, string>;
}
/** Checks the rules and makes them ready to ask. Whatever is not understood is an error that starts with `name`. */
export declare function compileAccess(content: unknown, name: string): Access;
