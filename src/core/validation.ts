/** The call path's two validation steps. */
import { isObject } from "../schema/json.ts";
import type { ValidationIssue } from "../schema/types.ts";
import { andThen } from "./async.ts";
import type { Tool } from "./catalog.ts";
import { ToolpaneError } from "./errors.ts";
import { withOutputErrors } from "./result.ts";
import type { Parsed } from "./source.ts";
import type { CallContext, CallToolResult, MaybePromise } from "./tool.ts";

type Engine = typeof import("../schema/validate.ts") & typeof import("../schema/problems.ts");

const NOT_AN_OBJECT: ValidationIssue = { path: "", message: "must be object", keyword: "type" };
const NO_STRUCTURED_CONTENT: ValidationIssue = { path: "", message: "is missing", keyword: "required" };

let engine: Engine | undefined;

/** The validator is loaded by the first call, so that listing tools and serving the page do not wait for it. */
function loadEngine(): MaybePromise<Engine> {
  if (engine) return engine;
  return Promise.all([import("../schema/validate.ts"), import("../schema/problems.ts")]).then(([validate, faults]) => {
    engine = { ...validate, ...faults };
    return engine;
  });
}

/** What the tool would be run with, or why it would not be. */
export function parseArguments(
  { definition, listed }: Tool,
  args: unknown,
  context?: CallContext,
): MaybePromise<Parsed> {
  return andThen(loadEngine(), ({ createValidator }) => {
    const validate = createValidator(definition.inputSchema);
    const { parse } = listed;
    if (parse && isObject(args)) return parse(args, validate, context);
    const issues = validate(args);
    return issues.length > 0 ? { issues } : { value: args };
  });
}

export function invalidArguments(tool: Tool, issues: readonly ValidationIssue[] = [NOT_AN_OBJECT]): ToolpaneError {
  const { name, inputSchema } = tool.definition;
  const isCycle =
    issues[0]?.keyword === "schema" && engine?.findSchemaProblems(inputSchema).some(({ kind }) => kind === "ref-cycle");
  return new ToolpaneError(isCycle ? "schema_cycle" : "invalid_arguments", `Invalid arguments for ${name}`, { issues });
}

/** A tool's own error is left alone, so that no complaint hides it. */
export function checkOutput({ definition }: Tool, result: CallToolResult): MaybePromise<CallToolResult> {
  const { name, outputSchema } = definition;
  if (!outputSchema || result.isError) return result;
  return andThen(loadEngine(), ({ createValidator }) => {
    const { structuredContent } = result;
    const issues =
      structuredContent === undefined ? [NO_STRUCTURED_CONTENT] : createValidator(outputSchema)(structuredContent);
    return issues.length === 0 ? result : withOutputErrors(name, result, issues);
  });
}
