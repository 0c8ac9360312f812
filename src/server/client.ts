/** The call path without a server, as for unit tests. */
import type { Preflight } from "../core/api.ts";
import { ignore } from "../core/async.ts";
import type { CallOptions } from "../core/call-types.ts";
import { cancelled } from "../core/supervise.ts";
import type {
  ApprovalHandler,
  CallEvent,
  CallToolResult,
  Identity,
  InputReply,
  InputRequest,
  MaybePromise,
  SamplingReply,
  SamplingRequest,
} from "../core/tool.ts";
import type { WaitingCall } from "../runtime/approvals.ts";
import { createRuntime, type Runtime } from "../runtime/runtime.ts";
import type { JsonObject } from "../schema/json.ts";
import { filterSource } from "../sources/filter.ts";
import { fromTools } from "../sources/module/from-tools.ts";
import { toJson } from "../sources/module/result.ts";
import { checkExplorerOptions, type ExplorerOptions } from "./library.ts";

/** The options of `createHandler` are taken too. Those about HTTP, such as `authHook`, do nothing here. */
export interface ClientOptions extends ExplorerOptions {
  /** Who is calling, unless a call says. */
  identity?: Identity;
}

export interface ClientCallOptions {
  identity?: Identity;
  signal?: AbortSignal;
  /** The tool's `context._meta`. */
  meta?: JsonObject;
  traceparent?: string;
  /** Answers as the caller would. The client's own `approve` or `approverRole` decides in its place. */
  approve?: ApprovalHandler;
  /** Answers `context.elicit`. Without it, the answer is "cancel". */
  elicit?: (request: InputRequest, withdrawn: AbortSignal) => MaybePromise<InputReply>;
  /** Answers `context.sample`. */
  sample?: (request: SamplingRequest, withdrawn: AbortSignal) => MaybePromise<SamplingReply | undefined>;
}

/** Progress, logs and chunks, and last the result. */
export type ClientEvent = Exclude<CallEvent, { type: "wire" }> | { type: "result"; result: CallToolResult };

export interface Client {
  /** A tool's failure is a result with `isError`. A refusal rejects, with an error whose `code` names it. */
  call(name: string, args?: object, options?: ClientCallOptions): Promise<CallToolResult>;
  /** What the tool would get, and what would stop the call. It runs nothing. */
  validate(name: string, args?: object, options?: ClientCallOptions): Promise<Preflight>;
  /** The call starts with the loop over it, and is cancelled when the loop is left early. */
  stream(name: string, args?: object, options?: ClientCallOptions): AsyncGenerator<ClientEvent, void>;
  /** The calls that were left pending. `decide` gives false for one that no longer waits. */
  approvals: { list(): WaitingCall[]; decide(id: string, approved: boolean): boolean };
  /** Waits for calls in flight, and writes out the audit log and events. */
  close(): Promise<void>;
}

/** A tool gets JSON of its own, as it does from any other caller. */
function toArguments(args: object): unknown {
  return toJson(args, "The arguments");
}

/**
 * Calls tools in this process, with the validation and the guards that a server would apply.
 * @example
 * const { structuredContent } = await createClient({ tools }).call("add", { a: 1, b: 2 });
 */
export function createClient(options: ClientOptions): Client {
  checkExplorerOptions(options, { identity: "checked" });
  const source = filterSource(fromTools(options.tools, { handleCall: options.handleCall }), options.expose ?? {});
  return toClient(createRuntime(source, options), options.identity);
}

/** For a runtime that is also served. `caller` is who calls, unless a call says. */
export function toClient(runtime: Runtime, caller?: Identity): Client {
  const toCallOptions = (given: ClientCallOptions = {}): CallOptions => {
    const { identity = caller, signal, meta, traceparent, approve, elicit, sample } = given;
    return {
      ...{ surface: "library", identity, signal, traceparent, approve, mcp: { meta } },
      elicit: elicit && (async (request, withdrawn) => elicit(request, withdrawn)),
      sample: sample && (async (request, withdrawn) => sample(request, withdrawn)),
    };
  };
  const call = async (name: string, args: object, callOptions: CallOptions): Promise<CallToolResult> =>
    runtime.calls.call(name, toArguments(args), callOptions);

  async function* stream(
    name: string,
    args: object = {},
    given?: ClientCallOptions,
  ): AsyncGenerator<ClientEvent, void> {
    const left = new AbortController();
    const signal = given?.signal ? AbortSignal.any([given.signal, left.signal]) : left.signal;
    const queue: ClientEvent[] = [];
    let wake: () => void = ignore;
    let hasEnded = false;
    const onEvent = (event: CallEvent): void => {
      if (event.type !== "wire") queue.push(event);
      wake();
    };
    const onEnd = (): void => {
      hasEnded = true;
      wake();
    };
    const outcome = call(name, args, { ...toCallOptions(given), signal, onEvent });
    outcome.then(onEnd, onEnd);
    try {
      while (!hasEnded || queue.length > 0) {
        if (queue.length === 0) await new Promise<void>((resolve) => (wake = resolve));
        yield* queue.splice(0);
      }
      yield { type: "result", result: await outcome };
    } finally {
      left.abort(cancelled(name));
    }
  }

  return {
    call: async (name, args = {}, given) => call(name, args, toCallOptions(given)),
    validate: async (name, args = {}, given) => runtime.preflight(name, toArguments(args), toCallOptions(given)),
    stream,
    approvals: {
      list: () => runtime.approvals?.list() ?? [],
      decide: (id, approved) => runtime.approvals?.decide(id, approved) ?? false,
    },
    close: () => runtime.stop().then(() => runtime.source.close()),
  };
}
