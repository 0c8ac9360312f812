import type { ToolIndex } from "../../core/catalog.ts";
import type { Call, Identity } from "../../core/tool.ts";
import { type AccessConditions, type AccessRequest } from "./read.ts";
export interface AccessRule {
    /** Patterns for the tool that makes the call, `@external` for a call from outside, or `@system`. */
    callers: readonly string[];
    /** Patterns for the tool that is called. A rule needs this, `resources` or `prompts`. */
    targets?: readonly string[];
    /** Patterns for the URI of an MCP server's resource, template or skill. */
    resources?: readonly string[];
    /** Patterns for the name of an MCP server's prompt. */
    prompts?: readonly string[];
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
    where: string;
}
interface ToolPattern {
    pattern: string;
    where: string;
    isCaller: boolean;
}
export interface Access {
    decide(request: AccessRequest): Decision;
    /** For what is no tool. */
    decideOn(kind: NonNullable<AccessRequest["kind"]>, name: string, identity: Identity | undefined): Decision;
    /** No rule has `resources` or `prompts`. */
    isForToolsOnly: boolean;
    /** The patterns that stand for tools. */
    patterns: readonly ToolPattern[];
}
/** Checks the rules and makes them ready to ask. Whatever is not understood is an error that starts with `name`. */
export declare function compileAccess(content: unknown, name: string): Access;
/** The caller learns nothing of the rules. Whoever runs the server can see which one decided. */
export declare function requireAccess(access: Access, { tool, context, chain }: Call): void;
/** A pattern that matches no tool looks right and does nothing, which in a deny rule lets the call through. */
export declare function warnOfDeadPatterns({ patterns }: Access, { byName }: ToolIndex): void;
export {};
