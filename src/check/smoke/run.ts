import type { Finding } from "../../core/api.ts";
import type { CallPath } from "../../core/call.ts";
import type { Tool } from "../../core/catalog.ts";
import { type ErrorCode, ToolpaneError } from "../../core/errors.ts";
import { describeIssues, errorResult } from "../../core/result.ts";
import { type Hide, hideSecrets, learnMarked } from "../../core/secrets.ts";
import { didYouMean } from "../../core/text.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { quote, toSentence } from "../quote.ts";
import type { CallOutcome } from "../report.ts";
import { toFinding } from "../rules/table.ts";
import type { Case, Expectation } from "./cases.ts";
import { describeExpectation, describeResult, findUnmet } from "./expect.ts";
import { showInput, showText } from "./show.ts";

export interface SmokeOptions {
  calls: CallPath;
  tools: readonly Tool[];
  /** Whether to call the examples of read-only tools. */
  examples: boolean;
  cases: readonly Case[];
  /** Whether the user approved every call in advance. Nobody is ever asked. */
  approved: boolean;
  /** Hears each call with its result, or with why there is none. `isExample` is false for a case. */
  onOutcome?(call: Case, outcome: CallToolResult | ToolpaneError, isExample: boolean): void;
}

interface Failure {
  reason: string;
  fix?: string;
  /** What came of the call, where that is more than the reason. Not yet masked. */
  actual?: string;
}

/** Refusals that a case may expect. A timeout or a missing tool is never the error that its writer meant. */
const EXPECTABLE: ErrorCode[] = ["invalid_arguments", "access_denied"];

/** These would repeat for every call, or are not the tool's doing, so they end the command. */
const FATAL: ErrorCode[] = ["not_callable", "cancelled"];

const SUCCESS: Expectation = { contains: [], error: false };

function listIssues(issues: readonly ValidationIssue[], root?: string): string {
  return describeIssues(issues, root).replaceAll("\n", "; ");
}

function toFailure(error: ToolpaneError, { tool }: Case, { tools }: SmokeOptions, hide: Hide): Failure {
  if (error.code === "approval_refused") {
    return { reason: "the call needs approval", fix: "Pass --yes, if it is safe to make this call unattended." };
  }
  if (error.code !== "tool_not_found") return { reason: hide(error.message) };
  const names = tools.map(({ definition }) => definition.name);
  return { reason: "there is no such tool", fix: didYouMean(tool, names).trim() || "Name a tool of this source." };
}

async function attempt(call: Case, options: SmokeOptions, marked: Set<string>): Promise<Failure | undefined> {
  const hide: Hide = (text) => hideSecrets(text, marked);
  let result: CallToolResult;
  try {
    const approve = (): boolean => options.approved;
    result = await options.calls.call(call.tool, call.input, {
      surface: "check",
      approve,
      approveDestructive: true,
      marked,
    });
    options.onOutcome?.(call, result, "path" in call);
  } catch (error) {
    if (!(error instanceof ToolpaneError) || FATAL.includes(error.code)) throw error;
    options.onOutcome?.(call, error, "path" in call);
    if (!EXPECTABLE.includes(error.code)) return toFailure(error, call, options, hide);
    result = errorResult(error.issues ? `${error.message}: ${listIssues(error.issues)}` : error.message);
  }
  const issues = result._meta?._output_errors;
  if (Array.isArray(issues)) {
    const found = hide(listIssues(issues, "structuredContent"));
    const actual =
      result.structuredContent === undefined ? "no structuredContent" : quote(result.structuredContent, Infinity);
    return {
      reason: `the result fails the output schema: ${found}`,
      fix: "Correct the result or the output schema.",
      actual,
    };
  }
  const reason = findUnmet(call.expect, result, hide);
  return reason === undefined ? undefined : { reason, actual: describeResult(call.expect, result) };
}

/** A tool's own `examples`, and those at the root of its input schema, which is all that most MCP servers can send. */
function examplesOf({ definition }: Tool): (Case & { path: string })[] {
  const { name: tool, examples = [], inputSchema } = definition;
  const inSchema: unknown[] = Array.isArray(inputSchema.examples) ? inputSchema.examples : [];
  const declared = [
    ...examples.map(({ title, input }, index) => ({ title, input, path: `/examples/${index}` })),
    ...inSchema.map((input, index) => ({ title: undefined, input, path: `/inputSchema/examples/${index}` })),
  ];
  return declared
    .filter(({ input }) => isObject(input))
    .map(({ title, input, path }, index) => {
      const name = `example ${typeof title === "string" ? quote(title) : index + 1}`;
      return { name, tool, input: input as JsonObject, expect: SUCCESS, path };
    });
}

const NOTHING_TO_RUN = toFinding("", {
  rule: "nothing-to-run",
  path: "",
  message: "--run made no call, since no read-only tool has an example.",
  fix: 'Add "examples" to tools with "readOnlyHint": true, or write calls for --cases.',
});

function toEvidence(call: Case, failure: Failure, { tools }: SmokeOptions, marked: Set<string>): Partial<CallOutcome> {
  const definition = tools.find((tool) => tool.definition.name === call.tool)?.definition;
  // What a case expects in a marked place is as secret as what came there.
  learnMarked(definition?.outputSchema, call.expect.result, marked);
  const hide: Hide = (text) => hideSecrets(text, marked);
  return {
    input: showInput(definition, call.input, hide),
    expected: showText(describeExpectation(call.expect), hide),
    actual: showText(failure.actual ?? failure.reason, hide),
  };
}

/** Makes the calls one after another, since a case may depend on what an earlier one wrote. */
export async function runSmokeCalls(options: SmokeOptions): Promise<{ calls: CallOutcome[]; findings: Finding[] }> {
  const readOnly = options.tools.filter(({ definition }) => definition.annotations?.readOnlyHint);
  const examples = options.examples ? readOnly.flatMap(examplesOf) : [];
  const findings = options.examples && examples.length === 0 ? [NOTHING_TO_RUN] : [];
  const calls: CallOutcome[] = [];
  const queue: (Case & { path?: string })[] = [...examples, ...options.cases];
  for (const call of queue) {
    const { tool, name, path, file, line } = call;
    const marked = new Set<string>();
    const failure = await attempt(call, options, marked);
    if (!failure) {
      calls.push({ tool, name, ok: true });
      continue;
    }
    const message = toSentence(`${name}: ${failure.reason}`);
    calls.push({ tool, name, ok: false, message, ...toEvidence(call, failure, options, marked) });
    const kind = path === undefined ? "case" : "example";
    const fix = failure.fix ?? `Correct the tool, or the ${kind} if it is out of date.`;
    findings.push({ ...toFinding(tool, { rule: `${kind}-failed`, path: path ?? "", message, fix }), file, line });
  }
  return { calls, findings };
}
