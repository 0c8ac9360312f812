import type { MaybePromise, ToolDefinition } from "./tool.ts";
/** What a rule has found wrong. A string stands for its `message`. */
export interface RuleProblem {
    message: string;
    /** What to do about it. */
    fix?: string;
    /** A JSON Pointer into the tool's definition, such as `/inputSchema/properties/id`. */
    path?: string;
    /** The name of the tool, in a rule across tools. Without it, the problem is the whole source's. */
    tool?: string;
}
/** Nothing when all is well. */
export type RuleAnswer = RuleProblem | string | readonly (RuleProblem | string | undefined)[] | undefined;
/**
 * A `check` rule of the project's own. A module gives its rules as its default export.
 *
 * @example
 * export default [
 *   { id: "needs-title", tool: ({ title }) => (title ? undefined : "It has no title.") },
 * ] satisfies CheckRule[];
 */
export interface CheckRule {
    /** Its name in reports, and in the levels of `toolpane.yaml`. */
    id: string;
    /** By default `error`. */
    severity?: "error" | "warning" | "info";
    /** One sentence on what it finds. */
    summary?: string;
    /** Runs for each tool. */
    tool?(tool: ToolDefinition): MaybePromise<RuleAnswer>;
    /** Runs once, for the whole list. */
    tools?(tools: ToolDefinition[]): MaybePromise<RuleAnswer>;
}
