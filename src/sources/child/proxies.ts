/** The parent's stand-ins for the code in the child: each starts a task there, and serves what that task asks for. */

import { ToolpaneError } from "../../core/errors.ts";
import { CALL_TIMEOUT_MS } from "../../core/limits.ts";
import { relayed } from "../../core/questions.ts";
import type { ListedTool, Source } from "../../core/source.ts";
import type { AuthHook, CallContext, Caller, Identity, Middleware } from "../../core/tool.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import type { JsonObject } from "../../schema/json.ts";
import { faultOf, sourceFailure } from "../faults.ts";
import type { Pool } from "./pool.ts";
import type { Answer, Callbacks, SentContext, SentRequest, SentTool } from "./protocol.ts";
import type { Job } from "./worker.ts";

let lastTask = 0;

export function nextTask(): number {
  return ++lastTask;
}

/** Arguments whose parsed value waits in the child. */
class ParsedInChild {
  constructor(
    readonly args: JsonObject,
    readonly task: number,
  ) {}
}

/** Runs under the call's timeout if there is a call, else under the default. Whatever fails is the source's failure. */
export async function runWithTimeout<Name extends "list" | "parse" | "preview">(
  pool: Pool,
  job: Omit<Job<Name>, "signal">,
  context?: CallContext,
): Promise<Answer<Name>> {
  const controller = new AbortController();
  const expire = (): void => controller.abort(new Error(`The module gave no answer in ${CALL_TIMEOUT_MS / 1000} s.`));
  const timer = context ? undefined : setTimeout(expire, CALL_TIMEOUT_MS);
  try {
    return await pool.run({ ...job, signal: (context ?? controller).signal, untimed: context?.untimed });
  } catch (error) {
    throw error instanceof ToolpaneError ? error : sourceFailure(faultOf(error));
  } finally {
    clearTimeout(timer);
  }
}

function toSentRequest({ url, method, headers }: Request): SentRequest {
  return { url, method, headers: [...headers] };
}

function toSentIdentity({ identity }: Caller): Identity | undefined {
  return toPlainJson(identity) as Identity | undefined;
}

function toSentContext(context: CallContext): SentContext {
  const { traceId, traceparent, chain, request, wantsWire, showsResult, mcp } = context;
  const identity = toSentIdentity(context);
  return {
    traceId,
    trace: context.trace,
    traceparent,
    chain,
    identity,
    request: request && toSentRequest(request),
    wantsWire,
    wantsThrowSite: context.wantsThrowSite,
    showsResult,
    mcp,
  };
}

function readBodyOf(message: Request | Response | undefined): Promise<Uint8Array> {
  if (!message || message.bodyUsed) throw new TypeError("The body has already been read.");
  return message.clone().bytes();
}

/** Runs a task that may ask things of its caller. What is still asked when it ends, as by a crash, is withdrawn. */
async function runFor<Name extends "call" | "middleware" | "request">(
  pool: Pool,
  caller: Caller,
  job: Omit<Job<Name>, "task">,
): Promise<Answer<Name>> {
  const waits = new Map<number, AbortController>();
  async function during<T>(wait: number, work: (ended: AbortSignal) => Promise<T>): Promise<T> {
    try {
      return await work(waits.getOrInsert(wait, new AbortController()).signal);
    } finally {
      waits.delete(wait);
    }
  }
  const untilAborted = (signal: AbortSignal): Promise<void> =>
    new Promise((resolve) => signal.addEventListener("abort", () => resolve()));
  const callbacks: Partial<Callbacks> = {
    emit: ({ event }) => caller.emit(event),
    elicit: ({ request, wait }) => during(wait, (ended) => caller.elicit(relayed(request), ended)),
    sample: ({ request, wait }) => during(wait, (ended) => caller.sample(request, ended)),
    pause: ({ wait }) => during(wait, async (ended) => job.untimed?.(() => untilAborted(ended))),
    endWait: ({ wait }) => waits.get(wait)?.abort(),
    ...job.callbacks,
  };
  try {
    return await pool.run({ ...job, task: nextTask(), callbacks });
  } finally {
    for (const wait of waits.values()) wait.abort();
  }
}

function callbacksOf(context: CallContext): Partial<Callbacks> {
  return { call: ({ name, args }) => context.call(name, args), readBody: () => readBodyOf(context.request) };
}

export function proxyRequest(pool: Pool): Source["request"] {
  return (method, given, signal, caller) => {
    const sent = caller && { identity: toSentIdentity(caller), wantsWire: caller.wantsWire, mcp: caller.mcp };
    const job = { method: "request", params: { method, params: given, caller: sent }, signal } as const;
    return caller ? runFor(pool, caller, job) : pool.run({ ...job, task: nextTask() });
  };
}

export function proxyTool(pool: Pool, { definition, file, parses }: SentTool): ListedTool {
  const name = (definition as JsonObject | null)?.name as string;
  const parse: ListedTool["parse"] = async (args, validate, context) => {
    const task = nextTask();
    const params = { name, args, issues: validate(args) };
    const issues = await runWithTimeout(pool, { task, method: "parse", params }, context);
    return issues.length > 0 ? { issues } : { value: new ParsedInChild(args, task) };
  };
  const call: ListedTool["call"] = (value, context) => {
    const { args, task: parsedBy } =
      value instanceof ParsedInChild ? value : { args: value as JsonObject, task: undefined };
    const params = { name, args, parsedBy, context: toSentContext(context) };
    const { signal, untimed } = context;
    return runFor(pool, context, { method: "call", params, signal, untimed, callbacks: callbacksOf(context) });
  };
  const preview: ListedTool["preview"] = (args, validate, context) => {
    const params = { name, args, issues: validate(args), context: toSentContext(context) };
    return runWithTimeout(pool, { task: nextTask(), method: "preview", params });
  };
  return { definition, file, parse: parses ? parse : undefined, preview, call };
}

export function proxyMiddleware(pool: Pool): Middleware {
  return ({ tool, args, chain, context: given }, next) => {
    // The call path gives middleware the same object that it gives a source.
    const context = given as CallContext;
    const params = { call: { tool, args, chain }, context: toSentContext(context) };
    const callbacks: Partial<Callbacks> = { ...callbacksOf(context), proceed: (changed) => next(changed.args) };
    const { signal, untimed } = context;
    return runFor(pool, context, { method: "middleware", params, signal, untimed, callbacks });
  };
}

export function proxyAuthHook(pool: Pool): AuthHook {
  return async (request, next) => {
    let response: Response | undefined;
    const callbacks: Partial<Callbacks> = {
      async admit({ identity }) {
        response = await next(identity);
        return { status: response.status, headers: [...response.headers] };
      },
      readBody: ({ of }) => readBodyOf(of === "request" ? request : response),
    };
    const params = { request: toSentRequest(request) };
    const sent = await pool.run({ task: nextTask(), method: "authorize", params, signal: request.signal, callbacks });
    return sent && new Response(sent.body ?? response?.body, sent);
  };
}
