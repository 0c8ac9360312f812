/** The call path's two validation steps. */

import type { Doubt, Side } from "../schema/doubts.ts";
import { isObject } from "../schema/json.ts";
import type { LenientVerdict } from "../schema/lenient.ts";
import type { ValidationIssue, Validator } from "../schema/types.ts";
import { andThen, ignore } from "./async.ts";
import type { Tool } from "./catalog.ts";
import { ToolpaneError } from "./errors.ts";
import { log } from "./log.ts";
import { withOutputErrors } from "./result.ts";
import { excerptOf } from "./secrets.ts";
import type { Parsed } from "./source.ts";
import type { CallContext, CallToolResult, MaybePromise } from "./tool.ts";

type Engine = typeof import("../schema/validate.ts") &
  typeof import("../schema/problems.ts") &
  typeof import("../schema/lenient.ts");

/**
 * Who has the last word on a value. An MCP server has its own validator, so ours lets through what is in doubt. For a
 * module, and for `check`, we are the validator, and a schema that cannot be read refuses every value.
 */
export type Judge = "server" | "toolpane";

const NOT_AN_OBJECT: ValidationIssue = { path: "", message: "must be object", keyword: "type" };
const NO_STRUCTURED_CONTENT: ValidationIssue = { path: "", message: "is missing", keyword: "required" };

/** By then the first request has left. */
const WARM_UP_DELAY_MS = 3;

let engine: Engine | undefined;

/** The validator is loaded by the first call, so that listing tools and serving the page do not wait for it. */
function loadEngine(): MaybePromise<Engine> {
  if (engine) return engine;
  const parts = [
    import("../schema/validate.ts"),
    import("../schema/problems.ts"),
    import("../schema/lenient.ts"),
  ] as const;
  return Promise.all(parts).then(([validate, problems, lenient]) => {
    engine = { ...validate, ...problems, ...lenient };
    return engine;
  });
}

/** Loading the validator, and its first compilation, are a fifth of a one-shot call. They can pass while a server answers. */
export function warmValidator(): void {
  const schema = { type: "object", properties: { text: { type: "string" } }, required: ["text"] };
  const compile = ({ createLenientValidator }: Engine): unknown =>
    createLenientValidator(schema, "input")({ text: "" });
  setTimeout(() => Promise.try(loadEngine).then(compile).catch(ignore), WARM_UP_DELAY_MS).unref();
}

/** A generator repeats its habit in every property, and `check` lists them all. */
const MAX_WARNINGS_PER_SCHEMA = 3;

/** By the tool's name, which outlasts a list that is fetched again. */
const warned = new Map<string, Set<string>>();

function warnOnce(name: string, side: Side, doubts: readonly Doubt[]): void {
  if (doubts.length === 0) return;
  const given = warned.getOrInsertComputed(`${side} ${name}`, () => new Set());
  for (const { path, reason } of doubts) {
    if (given.size === MAX_WARNINGS_PER_SCHEMA) return;
    const place = `In the ${side} schema of ${name}${path && `, at ${excerptOf(path)}`}`;
    const message = `${place}: ${excerptOf(reason)}.`;
    if (!given.has(message)) log("warn", message);
    given.add(message);
  }
}

/** An input schema that is no object at all never got into the definition. */
function findDropped(problems: Tool["problems"]): Doubt[] {
  const dropped = problems.filter(({ path, message }) => path === "/inputSchema" && message.includes("must be"));
  return dropped.map(({ message }) => ({ path: "", reason: `${message}, so any arguments are sent` }));
}

/** What the tool would be run with, or why it would not be. */
export function parseArguments(
  { definition, listed, problems }: Tool,
  args: unknown,
  judge: Judge = "toolpane",
  context?: CallContext,
): MaybePromise<Parsed> {
  return andThen(loadEngine(), ({ createValidator, createLenientValidator }) => {
    const validateLeniently: Validator = (value) => {
      const { issues, doubts } = createLenientValidator(definition.inputSchema, "input")(value);
      // Half-typed input, which the page has validated, is not worth a warning.
      if (context)
        warnOnce(definition.name, "input", problems.length > 0 ? [...findDropped(problems), ...doubts] : doubts);
      return issues;
    };
    const validate = judge === "server" ? validateLeniently : createValidator(definition.inputSchema);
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
export function checkOutput({ definition }: Tool, result: CallToolResult, judge: Judge): MaybePromise<CallToolResult> {
  const { name, outputSchema } = definition;
  if (!outputSchema || result.isError) return result;
  const { structuredContent } = result;
  if (structuredContent === undefined) return withOutputErrors(name, result, [NO_STRUCTURED_CONTENT]);
  return andThen(loadEngine(), ({ createValidator, createLenientValidator }) => {
    const { issues, doubts, repaired }: LenientVerdict =
      judge === "server"
        ? createLenientValidator(outputSchema, "output")(structuredContent)
        : { issues: createValidator(outputSchema)(structuredContent), doubts: [] };
    warnOnce(name, "output", doubts);
    if (issues.length > 0) return withOutputErrors(name, result, issues);
    return repaired === undefined ? result : { ...result, structuredContent: repaired };
  });
}
