/** Tells a fault of a tool from an answer that a sound tool may give. */
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_GENERATED } from "../../core/limits.ts";
import { describeIssues, rpcErrorOf, textOf } from "../../core/result.ts";
import type { CallToolResult, ToolDefinition } from "../../core/tool.ts";
import { isNumeric, type JsonObject, objectOr, stringifyJson, tryJson } from "../../schema/json.ts";
import { factsOf, wasNotHandled } from "../../sources/mcp/failures.ts";
import { INTERNAL_ERROR, INVALID_PARAMS } from "../../sources/mcp/protocol.ts";
import { findCause, findProgrammingError } from "./error-texts.ts";
import { hostsIn, partsOf } from "./harmless.ts";
import { isAmount, isWait } from "./roles.ts";

/** How a call ended, with nothing hidden: its result, or why there is none. */
export type RawOutcome = CallToolResult | ToolpaneError;

/** Each kind of failure, with what should have happened. */
export const EXPECTED = {
  crash: "an answer, from a server that keeps running",
  hang: "an answer or progress within the time limit",
  malformed: "a result as MCP defines it",
  "output-schema": "a result that fits the output schema",
  "internal-error": "a result, or an error that says what is wrong",
  "programming-error": "a result, or an error that says what is wrong",
  unapproved: "a call that is approved",
} as const;

export type FailureKind = keyof typeof EXPECTED;

export interface Verdict {
  /**
   * Beside the failures: `success`; `refused` as invalid; `declined` with an error of the tool's own, or for want of
   * a network or a key; and `blocked` by a guard, ours or the server's, as all further calls of the tool would be.
   */
  kind: FailureKind | "success" | "refused" | "declined" | "blocked";
  /** What happened, in the words of whoever said so. Secrets are not hidden. */
  text: string;
  /** The same for two calls of a tool that went wrong for one reason. */
  cause: string;
}

export function isFailure(kind: Verdict["kind"]): kind is FailureKind {
  return Object.hasOwn(EXPECTED, kind);
}

/** HTTP statuses after which more calls would only be a nuisance. */
const REFUSES_US: unknown[] = [401, 403, 429];

/** With so many different inputs failing alike, and none succeeding, the input is not the cause. */
const INPUTS_TO_RULE_OUT = 8;

/** An error tells its cause at its start or, after a stack, at its end. */
const MAX_READ = 4_000;

/** Our own words for what went wrong, and those of the SDKs, which check a result before they send it. */
const PROCESS_ENDED = /^The process of .* (The next call starts a new one|and was ended)\.$/;
const MALFORMED =
  /^(\S+ ran, but its|The server's) result is malformed|^The result cannot be sent as JSON|Invalid tools\/call result/;
const BREAKS_OUTPUT_SCHEMA =
  /Output validation error|Invalid structured content|has an output schema but|does not match the tool's output schema/;
const SAYS_INTERNAL = /^(MCP error -?\d+: )?(error: )?(an? )?internal (server )?error\b/i;

/** Many tools report an error as an ordinary result. A long text that starts so is more likely a document. */
const READS_AS_ERROR =
  /^\W{0,4}(\w*(error|exception)\b[^\n.]{0,80}:|(failed|unable) to |an error |traceback \(|panic: )/i;
const MAX_ERROR_AS_RESULT = 2_000;

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** Longest first, so that no part of a longer one is left. Short ones would match inside words. */
function withoutEchoes(text: string, input: JsonObject): string {
  const echoes = textsIn(input).filter(({ length }) => length > 3);
  const whole = (echo: string): RegExp => new RegExp(`(?<!\\w)${RegExp.escape(echo)}(?!\\w)`, "g");
  return echoes.sort((a, b) => b.length - a.length).reduce((rest, echo) => rest.replace(whole(echo), ""), text);
}

function toVerdict(kind: Verdict["kind"], text: string, telling = ""): Verdict {
  return { kind, text, cause: `${kind} ${telling.replace(/-?\d+(\.\d+)?/g, "0").slice(0, 200)}` };
}

/** Whether the input itself asks for time: with a wait, a large amount, or a reserved address, which never answers. */
function asksForTime({ inputSchema }: ToolDefinition, input: JsonObject): boolean {
  return partsOf(inputSchema, input).some(({ value: given, slot }) => {
    if (typeof given === "string") return hostsIn(given).length > 0;
    const value = given ?? slot.shape.default;
    return isNumeric(value) && ((isWait(slot) && value > 1) || (isAmount(slot) && value > MAX_GENERATED.amount));
  });
}

function judgeLoss(error: ToolpaneError): Verdict {
  const { message } = error;
  const { status } = factsOf(error);
  if (status === 500) return toVerdict("internal-error", message);
  if (REFUSES_US.includes(status)) return toVerdict("blocked", message);
  if (wasNotHandled(error) || (status ?? 0) >= 400 || message.endsWith("The tool did not run."))
    return toVerdict("declined", message);
  if (/ answered tools\/call /.test(message)) return toVerdict("malformed", message);
  return toVerdict("crash", message, findProgrammingError(message) ?? message.split("\n")[0]);
}

function judgeError(error: ToolpaneError, definition: ToolDefinition, input: JsonObject): Verdict {
  const { code, message, issues } = error;
  if (code === "timeout") {
    const isSlow = / in all\./.test(message) || asksForTime(definition, input);
    return toVerdict(isSlow ? "declined" : "hang", message);
  }
  if (code === "source_failed") return judgeLoss(error);
  if (code === "approval_refused") return toVerdict("unapproved", message);
  if (code === "invalid_arguments") {
    const said = describeIssues(issues ?? []);
    return toVerdict("refused", `${message}: ${said}`, said);
  }
  if (code === "failed" || code === "call_chain") return judgeText(message, input, undefined, undefined);
  return toVerdict("blocked", message);
}

function judgeText(text: string, input: JsonObject, rpcCode: unknown, thrownName: string | undefined): Verdict {
  const ends = text.length > 2 * MAX_READ ? `${text.slice(0, MAX_READ)}\n${text.slice(-MAX_READ)}` : text;
  if (PROCESS_ENDED.test(ends)) return toVerdict("crash", text, ends);
  if (MALFORMED.test(ends)) return toVerdict("malformed", text, ends.split("\n")[0]);
  if (BREAKS_OUTPUT_SCHEMA.test(ends)) return toVerdict("output-schema", text);
  const own = withoutEchoes(ends, input);
  const slip = findProgrammingError(own) ?? (thrownName && findProgrammingError(`${thrownName}: ${own}`));
  // A value of ours in the message, as in "reading 'a'", would make a new cause of each input.
  const telling = (said: string): string =>
    textsIn(input).reduce((rest, echo) => rest.replaceAll(`'${echo}'`, "''").replaceAll(`"${echo}"`, '""'), said);
  if (slip) return toVerdict("programming-error", text, telling(slip));
  const cause = findCause(own);
  if (cause === "invalid" || (!cause && rpcCode === INVALID_PARAMS)) return toVerdict("refused", text, telling(own));
  // The SDKs give this code to whatever a handler throws. One that speaks of our input was thrown on purpose.
  const isInternal = SAYS_INTERNAL.test(own) || (rpcCode === INTERNAL_ERROR && own === ends);
  return !cause && isInternal ? toVerdict("internal-error", text, telling(own)) : toVerdict("declined", text);
}

/** The text of an error that a tool has returned without `isError`. */
function findUnflaggedError(text: string): string | undefined {
  if (text.length > MAX_ERROR_AS_RESULT) return undefined;
  const data = tryJson(text);
  const { error } = objectOr(data);
  if (error) return typeof error === "string" ? error : stringifyJson(error);
  return data === undefined && READS_AS_ERROR.test(text) ? text : undefined;
}

/** `thrownName` is the class of what a module's tool threw, which its message does not tell. */
export function judge(
  outcome: RawOutcome,
  definition: ToolDefinition,
  input: JsonObject,
  thrownName?: string,
): Verdict {
  if (outcome instanceof ToolpaneError) return judgeError(outcome, definition, input);
  const issues = outcome._meta?._output_errors;
  if (Array.isArray(issues)) {
    const said = describeIssues(issues, "structuredContent");
    return toVerdict("output-schema", said, said.split("\n")[0]);
  }
  const text = textOf(outcome);
  if (outcome.isError) return judgeText(text, input, rpcErrorOf(outcome)?.code, thrownName);
  const unflagged = findUnflaggedError(text);
  const isError = unflagged !== undefined && withoutEchoes(unflagged, input).trim() !== "";
  return isError ? judgeText(unflagged, input, undefined, undefined) : toVerdict("success", text);
}

/**
 * The calls that have failed by the code -32603 alone, where the whole run shows that it says nothing: the server also
 * gives it to a plain "not found", or the tool gives one answer to any input, as it would without its network.
 */
export function findMerelyWrapped<Call extends { definition: ToolDefinition; outcome: RawOutcome; verdict: Verdict }>(
  calls: readonly Call[],
): Call[] {
  const coded = calls.filter(
    ({ outcome }) => !(outcome instanceof Error) && rpcErrorOf(outcome)?.code === INTERNAL_ERROR,
  );
  const wrapsAll = coded.some(({ verdict }) => !isFailure(verdict.kind));
  const byTool = Map.groupBy(calls, ({ definition }) => definition);
  const ignoresInput = ({ definition, verdict }: Call): boolean => {
    const own = byTool.get(definition) ?? [];
    const alike = own.filter((other) => other.verdict.cause === verdict.cause);
    return alike.length >= INPUTS_TO_RULE_OUT && !own.some((other) => other.verdict.kind === "success");
  };
  const byCodeAlone = coded.filter(
    ({ verdict }) => verdict.kind === "internal-error" && !SAYS_INTERNAL.test(verdict.text),
  );
  return byCodeAlone.filter((call) => wrapsAll || ignoresInput(call));
}
