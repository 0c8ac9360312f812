/**
 * The one call path. In order: context, cycle and depth check, lookup, access, approval, middleware, input validation, run,
 * output and content validation, record. It stays synchronous for as long as each step is.
 */

import { isObject, type JsonObject } from "../schema/json.ts";
import type { ValidationIssue } from "../schema/types.ts";
import { andThen, attempt } from "./async.ts";
import type { CallOptions, CallPolicy, Surface } from "./call-types.ts";
import { type Catalog, findTool, type Tool } from "./catalog.ts";
import { createTrace, type NestedCall, RunningCall } from "./context.ts";
import { requiresApproval } from "./definition.ts";
import { messageOf, ToolpaneError } from "./errors.ts";
import { beforeExit } from "./exit.ts";
import { MAX_CALL_DEPTH } from "./limits.ts";
import { asOriginOfPrints } from "./log.ts";
import { runMiddleware } from "./middleware.ts";
import { findSdk } from "./opentelemetry.ts";
import { recordCall } from "./record.ts";
import { checkContent, describeRefusal, errorResult } from "./result.ts";
import { hideCredentials, learnMarked } from "./secrets.ts";
import type { SourceInfo } from "./source.ts";
import { cancelled, createInFlight, stopped, supervise } from "./supervise.ts";
import type { Call, CallEvent, CallToolResult, LogOrigin, MaybePromise, ToolDefinition, Trace } from "./tool.ts";
import { findToolErrorMeta, readToolError, TOOL_ERROR_KEY } from "./tool-error.ts";
import { checkOutput, invalidArguments, type Judge, parseArguments } from "./validation.ts";

export interface CallPath {
  /** A tool's own failure is a result with `isError: true`. Every other is a `ToolpaneError`, thrown or rejected. */
  call(name: string, args: unknown, options: CallOptions): MaybePromise<CallToolResult>;
  /** Why a call with these arguments would be refused as invalid. It never runs the tool. */
  validate(tool: Tool, args: unknown): Promise<readonly ValidationIssue[]>;
  /** Refuses new calls from outside, waits for those in flight, and cancels what is left after `limitMs`. */
  drain(limitMs: number): Promise<void>;
}

const NO_CHAIN: readonly string[] = [];

function checkChain({ name, chain }: RunningCall): void {
  if (chain.includes(name)) {
    throw new ToolpaneError("call_chain", `Refused a cycle of calls: ${[...chain, name].join(" -> ")}.`);
  }
  if (chain.length >= MAX_CALL_DEPTH) {
    throw new ToolpaneError("call_chain", `Refused to call ${name}: calls may nest ${MAX_CALL_DEPTH} deep at most.`);
  }
}

export function judgeOf({ remote }: SourceInfo, surface?: Surface): Judge {
  return remote && surface !== "check" ? "server" : "toolpane";
}

export function requireCallable(
  { definition, listed }: Tool,
  { label, remote }: SourceInfo,
  options: CallOptions,
): void {
  if (!listed.call)
    throw new ToolpaneError("not_callable", `${definition.name} cannot be called: ${label} only describes it.`);
  if (options.skipValidation && !remote)
    throw new ToolpaneError("usage", "Validation can be skipped only for an MCP server, which has its own.");
}

export function needsApproval(tool: ToolDefinition, { approveDestructive }: CallOptions): boolean {
  return Boolean(approveDestructive && tool.annotations?.destructiveHint) || requiresApproval(tool);
}

async function askApproval(call: Call, running: RunningCall, approve: CallPolicy["approve"]): Promise<void> {
  const { name } = running;
  if (!approve) {
    const message = `${name} needs approval, and this caller cannot be asked. Call it from the page, a terminal or an MCP client with elicitation.`;
    throw new ToolpaneError("approval_refused", message);
  }
  const approved = await running.untimed(async () => approve(call, (record) => (running.approval = record)));
  if (approved !== true) throw new ToolpaneError("approval_refused", `The call of ${name} was not approved.`);
}

/** What a tool or a middleware throws is that call's result, unless it is one of our own refusals. */
function toFailure(error: unknown): CallToolResult {
  if (error instanceof ToolpaneError && error.code !== "failed") throw error;
  const result = errorResult(hideCredentials(messageOf(error)));
  const toolError = readToolError(error);
  return toolError ? { ...result, _meta: { [TOOL_ERROR_KEY]: toolError } } : result;
}

function validateAndRun(
  tool: Tool,
  args: JsonObject,
  running: RunningCall,
  judge: Judge,
): MaybePromise<CallToolResult> {
  return andThen(
    running.options.skipValidation ? { value: args } : parseArguments(tool, args, judge, running.context),
    (parsed) => {
      if (parsed.issues) throw invalidArguments(tool, parsed.issues);
      running.throwIfAborted();
      running.options.onStart?.(running.trace.id);
      const run = tool.listed.call as NonNullable<typeof tool.listed.call>;
      const outcome = attempt(
        () => run(parsed.value, running.context),
        (result) => result,
        (error) => {
          if (Object(error).throwSite) running.options.onThrow?.(Object(error).throwSite);
          return toFailure(error);
        },
      );
      return andThen(outcome, (result) => checkOutput(tool, result, judge));
    },
  );
}

export function createCallPath(catalog: Catalog, policy: CallPolicy = {}): CallPath {
  const inFlight = createInFlight();
  const judgeFor = (surface?: Surface): Judge => judgeOf(catalog.source.info, surface);

  const admitAndRun = (tool: Tool, args: unknown, running: RunningCall): MaybePromise<CallToolResult> => {
    const { options } = running;
    const { info } = catalog.source;
    if (!isObject(args)) throw invalidArguments(tool);
    const call: Call = { tool: tool.definition, args, context: running.context, chain: running.chain };
    // Before a middleware or the tool can change the arguments.
    learnMarked(tool.definition.inputSchema, args, running.marked);
    running.tap = policy.tap?.(running, args, info.remote);
    policy.admit?.(call);
    requireCallable(tool, info, options);
    const run = (given: JsonObject): MaybePromise<CallToolResult> =>
      validateAndRun(tool, given, running, judgeFor(options.surface));
    const proceed = (): MaybePromise<CallToolResult> =>
      policy.middleware?.length
        ? runMiddleware(policy.middleware, call, run, running.marked).catch(toFailure)
        : run(args);
    if (!needsApproval(tool.definition, options)) return proceed();
    return askApproval(call, running, policy.approve ?? options.approve).then(proceed);
  };

  const start = (running: RunningCall, args: unknown): MaybePromise<CallToolResult> => {
    const run = (): MaybePromise<CallToolResult> => {
      checkChain(running);
      return andThen(running.options.index ?? catalog.load(), (index) => {
        const tool = findTool(index, running.name);
        running.tool = tool.definition;
        if (running.options.signal?.aborted) throw cancelled(running.name);
        if (inFlight.isStopping && running.chain.length === 0) {
          throw new ToolpaneError("stopping", "toolpane is stopping, and takes no new calls.");
        }
        // Connecting has a time limit of its own, so the call's starts here.
        const from = performance.now();
        const work = admitAndRun(tool, args, running);
        return work instanceof Promise ? supervise(work, running, policy, from) : work;
      });
    };

    // A tool may end the process, and the audit log must still show that it ran.
    const recordExit = (): void => recordCall(policy, running, args, stopped(running.name));
    const end = (): void => {
      running.ended = true;
      beforeExit.delete(recordExit);
    };

    const succeed = (returned: CallToolResult): CallToolResult => {
      end();
      const given = checkContent(running.name, returned, running.options.surface === "check");
      const result = {
        ...given,
        isError: given.isError === true,
        _meta: { _trace_id: running.trace.id, ...given._meta },
      };
      if (returned.isError) Object.assign(result._meta, findToolErrorMeta(returned));
      if (running.options.marked || result.isError)
        learnMarked(running.tool?.outputSchema, result.structuredContent, running.marked);
      running.tap?.onEnd(result);
      recordCall(policy, running, args, result);
      return result;
    };

    const fail = (thrown: unknown): never => {
      end();
      const error =
        thrown instanceof ToolpaneError ? thrown : new ToolpaneError("failed", messageOf(thrown), { cause: thrown });
      running.tap?.onEnd(error);
      if (error.code !== "approval_pending" || error.approval) recordCall(policy, running, args, error);
      throw error;
    };

    beforeExit.add(recordExit);
    const outcome = attempt(run, succeed, fail);
    if (outcome instanceof Promise) inFlight.track(running, outcome);
    return outcome;
  };

  const begin = (name: string, args: unknown, options: CallOptions, parent?: RunningCall) => {
    const chain = parent ? [...parent.chain, parent.name] : NO_CHAIN;
    const isOnlyCall = options.surface === "cli" && !parent;
    const run = (trace: Trace): MaybePromise<CallToolResult> =>
      asOriginOfPrints(
        name,
        trace.id,
        () => start(new RunningCall(name, options, trace, chain, callNested), args),
        isOnlyCall,
      );
    const tracer = findSdk()?.traceWithSdk ?? policy.tracer;
    if (!tracer) return run(parent?.trace ?? createTrace(options.traceparent));
    return tracer({ name, options, parent: parent?.trace, isRemote: catalog.source.info.remote }, run);
  };

  const callNested: NestedCall = async (parent, name, args) => {
    const { surface, identity, request, approve, approveDestructive } = parent.options;
    const onEvent = (event: CallEvent, origin?: LogOrigin): void => {
      parent.aliveAt = performance.now();
      if (event.type === "log") parent.emit(event, origin);
    };
    const options: CallOptions = {
      ...{ surface, identity, request, approveDestructive, onEvent },
      signal: parent.context.signal,
      marked: parent.marked,
      approve: approve && ((call) => parent.untimed(async () => approve(call))),
      elicit: parent.context.elicit,
      sample: parent.context.sample,
    };
    try {
      return await begin(name, args, options, parent);
    } catch (error) {
      // A wrong name or wrong arguments are the calling tool's mistake, and must not be blamed on its own caller.
      if (!(error instanceof ToolpaneError) || (error.code !== "tool_not_found" && !error.issues)) throw error;
      throw new ToolpaneError("failed", describeRefusal(error), { cause: error, issues: error.issues });
    }
  };

  return {
    call: (name, args, options) => begin(name, args, options),
    validate: async (tool, args) => (await parseArguments(tool, args, judgeFor())).issues ?? [],
    drain: inFlight.drain,
  };
}
