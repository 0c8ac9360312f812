/** The state of one call, and the context that its tool gets. */
import { toPlainJson } from "../schema/convert-json.ts";
import type { JsonObject } from "../schema/json.ts";
import type { ApprovalRecord, CallOptions, CallTap } from "./call-types.ts";
import type { ToolpaneError } from "./errors.ts";
import { logSettings, logToolEvent } from "./log.ts";
import { createElicit, createSample } from "./questions.ts";
import { hideSecrets, learnMarked } from "./secrets.ts";
import type { CallContext, CallEvent, CallToolResult, InputReply, LogOrigin, ToolDefinition, Trace } from "./tool.ts";

/** W3C Trace Context: version, trace id, parent id and flags. A later version may add fields. */
const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-.*)?$/;

export function randomHex(digits: number): string {
  return crypto.getRandomValues(new Uint8Array(digits / 2)).toHex();
}

/** Joins the trace of a valid `traceparent`, and else starts one. */
export function createTrace(traceparent?: string | null): Trace {
  const match = traceparent ? TRACEPARENT.exec(traceparent) : null;
  if (!match || (match[1] === "00" && match[5])) return { id: randomHex(32), flags: "01" };
  return { id: match[2] as string, parentId: match[3], flags: match[4] as string };
}

export function toTraceparent(trace: Trace): string {
  return `00-${trace.id}-${trace.spanId ?? randomHex(16)}-${trace.flags}`;
}

/** What a tool logged, as JSON can carry it: an error or a cycle becomes text. Logging never fails a call. */
function toLoggable(data: unknown): unknown {
  if (data instanceof Error) return String(data);
  try {
    const json = toPlainJson(data);
    return json === undefined ? String(data) : json;
  } catch {
    return Bun.inspect(data);
  }
}

/** What a tool's context has in this process and in a child alike. Its members work when destructured. */
export class BaseContext {
  readonly progress: CallContext["progress"];
  readonly log: CallContext["log"];

  constructor(readonly emit: CallContext["emit"]) {
    this.progress = (progress, total, message) => emit({ type: "progress", progress, total, message });
    this.log = (data, level = "info") => emit({ type: "log", level, data: toLoggable(data) });
  }
}

/** Makes a call on behalf of the tool that `parent` belongs to. */
export type NestedCall = (parent: RunningCall, name: string, args: JsonObject) => Promise<CallToolResult>;

/** "decline" would say that a person saw the question and refused. */
const NOBODY_TO_ASK: InputReply = { action: "cancel" };

/** The context of a call in this process. Most calls use none of the getters, which would cost more than a quick call does. */
class LocalContext extends BaseContext implements CallContext {
  readonly #call: RunningCall;
  #traceparent: string | undefined;
  readonly traceId: string;
  readonly chain: readonly string[];
  readonly identity: CallContext["identity"];
  readonly request: Request | undefined;
  readonly wantsWire: boolean;
  readonly showsResult: boolean;

  constructor(call: RunningCall) {
    super((event) => call.emit(event));
    const { options, chain } = call;
    this.#call = call;
    this.traceId = call.trace.id;
    this.chain = chain;
    this.identity = options.identity;
    this.request = options.request;
    this.wantsWire = options.wire === true;
    const isReported = options.surface === "check" && options.onThrow !== undefined;
    this.showsResult = (options.surface === "cli" || isReported) && chain.length === 0;
  }

  get signal(): AbortSignal {
    return this.#call.controller.signal;
  }

  get trace(): Trace {
    return this.#call.trace;
  }

  /** Without a tracer its span id is made up, and a request's header and `_meta` must have the same. */
  get traceparent(): string {
    this.#traceparent ??= toTraceparent(this.#call.trace);
    return this.#traceparent;
  }

  get call(): CallContext["call"] {
    return (name, args = {}) => this.#call.callNested(this.#call, name, args);
  }

  get untimed(): CallContext["untimed"] {
    return (wait) => this.#call.untimed(wait);
  }

  get wantsThrowSite(): boolean {
    return this.#call.options.onThrow !== undefined;
  }

  get mcp(): CallContext["mcp"] {
    return this.#call.options.mcp;
  }

  get _meta(): JsonObject {
    return this.mcp?.meta ?? {};
  }

  get elicit(): CallContext["elicit"] {
    return createElicit((request, withdrawn) =>
      this.untimed(async () => (await this.#call.options.elicit?.(request, this.#until(withdrawn))) ?? NOBODY_TO_ASK),
    );
  }

  get sample(): CallContext["sample"] {
    return createSample((request, withdrawn) =>
      this.untimed(async () => this.#call.options.sample?.(request, this.#until(withdrawn))),
    );
  }

  #until(withdrawn: AbortSignal | undefined): AbortSignal {
    return withdrawn ? AbortSignal.any([this.signal, withdrawn]) : this.signal;
  }
}

export class RunningCall {
  readonly context: CallContext;
  /** One set for a chain of calls, since a tool may hand a secret to another that does not mark it. */
  readonly marked: Set<string>;
  readonly began = performance.now();
  /** Known after lookup. */
  tool: ToolDefinition | undefined;
  /** Fails a call that is waiting, without waiting for its tool. */
  giveUp: ((error: ToolpaneError) => void) | undefined;
  /** When the timeout last started again, as it does on progress. */
  aliveAt = 0;
  /** Waits that the timeout does not count, such as a question that a person has yet to answer. */
  pauses = 0;
  ended = false;
  tap: CallTap | undefined;
  approval: ApprovalRecord | undefined;
  #controller: AbortController | undefined;

  constructor(
    readonly name: string,
    readonly options: CallOptions,
    readonly trace: Trace,
    readonly chain: readonly string[],
    readonly callNested: NestedCall,
  ) {
    this.marked = options.marked ?? new Set();
    this.context = new LocalContext(this);
  }

  get controller(): AbortController {
    this.#controller ??= new AbortController();
    return this.#controller;
  }

  /** Stops a call that was given up while it waited from going on to its next step. */
  throwIfAborted(): void {
    this.#controller?.signal.throwIfAborted();
  }

  /** `origin` is given for the log of a call that this one has made. */
  emit(event: CallEvent, origin: LogOrigin = { tool: this.name, traceId: this.trace.id }): void {
    if (event.type === "progress" || event.type === "chunk") this.aliveAt = performance.now();
    if (event.type === "log") learnMarked(undefined, event.data, this.marked);
    this.tap?.onEvent(event);
    if (event.type === "log" && logSettings.keepsToolLogs && this.chain.length === 0)
      logToolEvent(event, origin, (text) => hideSecrets(text, this.marked));
    if (!this.ended) this.options.onEvent?.(event, origin);
  }

  async untimed<T>(wait: () => Promise<T>): Promise<T> {
    this.pauses++;
    try {
      return await wait();
    } finally {
      this.pauses--;
      this.aliveAt = performance.now();
    }
  }
}
