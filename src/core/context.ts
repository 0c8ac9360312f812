import type { JsonObject } from "../schema/json.ts";
import type { CallOptions } from "./call-types.ts";
import type { ToolpaneError } from "./errors.ts";
import { toLoggable } from "./result.ts";
import { learnMarked } from "./secrets.ts";
import type { CallContext, CallEvent, CallToolResult, Identity, InputReply, ToolDefinition } from "./tool.ts";

/** W3C Trace Context: version, trace id, parent id and flags. A later version may add fields. */
const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-([\da-f]{2})(-.*)?$/;

export interface Trace {
  id: string;
  flags: string;
}

/** Random digits are drawn in bulk: one draw for each call would cost more than a small tool does. */
const POOL_BYTES = 4096;
let pool = "";
let used = 0;

function randomHex(digits: number): string {
  if (used + digits > pool.length) [pool, used] = [crypto.getRandomValues(new Uint8Array(POOL_BYTES)).toHex(), 0];
  used += digits;
  return pool.slice(used - digits, used);
}

/** Joins the trace of a valid `traceparent`, and else starts one. */
export function createTrace(traceparent?: string | null): Trace {
  const match = traceparent ? TRACEPARENT.exec(traceparent) : null;
  if (!match || (match[1] === "00" && match[4])) return { id: randomHex(32), flags: "01" };
  return { id: match[2] as string, flags: match[3] as string };
}

export function toTraceparent(trace: Trace): string {
  return `00-${trace.id}-${randomHex(16)}-${trace.flags}`;
}

/** Makes a call on behalf of the tool that `parent` belongs to. */
export type NestedCall = (parent: RunningCall, name: string, args: JsonObject) => Promise<CallToolResult>;

/**
 * The state of one call, which is also its tool's context. It is a class with getters because most calls use none of
 * them, and a controller and five closures for each would be most of a quick call's cost.
 */
export class RunningCall implements CallContext {
  readonly traceId: string;
  readonly identity: Identity | undefined;
  readonly request: Request | undefined;
  readonly wantsWire: boolean;
  /** One set for a chain of calls, since a tool may hand a secret to another that does not mark it. */
  readonly marked: Set<string>;
  readonly began = performance.now();
  /** Known after lookup. */
  tool: ToolDefinition | undefined;
  /** Fails a call that is waiting, without waiting for its tool. */
  giveUp: ((error: ToolpaneError) => void) | undefined;
  /** When the tool last showed a sign of life. */
  aliveAt = 0;
  /** Questions that a person has yet to answer. The timeout waits for them. */
  questions = 0;
  ended = false;
  #controller: AbortController | undefined;

  constructor(
    readonly name: string,
    readonly options: CallOptions,
    readonly trace: Trace,
    readonly chain: readonly string[],
    private readonly callNested: NestedCall,
  ) {
    this.traceId = trace.id;
    this.identity = options.identity;
    this.request = options.request;
    this.marked = options.marked ?? new Set();
    this.wantsWire = options.wire === true;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  abort(reason: unknown): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(reason);
  }

  /** Stops a call that was given up while it waited from going on to its next step. */
  throwIfAborted(): void {
    this.#controller?.signal.throwIfAborted();
  }

  get traceparent(): string {
    return toTraceparent(this.trace);
  }

  get emit(): CallContext["emit"] {
    return (event: CallEvent) => {
      if (event.type === "progress" || event.type === "chunk") this.aliveAt = performance.now();
      if (event.type === "log") learnMarked(undefined, event.data, this.marked);
      if (!this.ended) this.options.onEvent?.(event);
    };
  }

  get progress(): CallContext["progress"] {
    return (progress, total, message) => this.emit({ type: "progress", progress, total, message });
  }

  get log(): CallContext["log"] {
    return (data, level = "info") => this.emit({ type: "log", level, data: toLoggable(data) });
  }

  get call(): CallContext["call"] {
    return (name, args = {}) => this.callNested(this, name, args);
  }

  get elicit(): CallContext["elicit"] {
    const decline: InputReply = { action: "decline" };
    return (request) => this.waitForPerson(async () => (await this.options.elicit?.(request, this.signal)) ?? decline);
  }

  async waitForPerson<T>(ask: () => Promise<T>): Promise<T> {
    this.questions++;
    try {
      return await ask();
    } finally {
      this.questions--;
      this.aliveAt = performance.now();
    }
  }
}
