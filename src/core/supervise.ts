/** Ends calls that have to wait: on a cancellation, a timeout or a shutdown. */
import type { CallPolicy } from "./call-types.ts";
import type { RunningCall } from "./context.ts";
import { ToolpaneError } from "./errors.ts";
import { CALL_TIMEOUT_MS, MAX_CALL_TIME_MS } from "./limits.ts";

/** After a timeout, a source has this long to fail with a message that says more than ours. */
const SOURCE_ERROR_GRACE_MS = 20;

export function cancelled(name: string): ToolpaneError {
  return new ToolpaneError("cancelled", `The call of ${name} was cancelled.`);
}

export function stopped(name: string): ToolpaneError {
  return new ToolpaneError("stopping", `toolpane stopped before the call of ${name} had finished.`);
}

/** The calls that are waiting for something. One that ends at once is never counted, and costs nothing here. */
export interface InFlight {
  readonly isStopping: boolean;
  track(call: RunningCall, outcome: Promise<unknown>): void;
  drain(limitMs: number): Promise<void>;
}

export function createInFlight(): InFlight {
  const calls = new Map<RunningCall, Promise<unknown>>();
  const untilEmpty = async (): Promise<void> => {
    while (calls.size > 0) await Promise.all(calls.values());
  };
  const inFlight = {
    isStopping: false,
    track(call: RunningCall, outcome: Promise<unknown>): void {
      const forget = (): boolean => calls.delete(call);
      calls.set(call, outcome.then(forget, forget));
    },
    async drain(limitMs: number): Promise<void> {
      inFlight.isStopping = true;
      const timer = setTimeout(() => {
        for (const call of calls.keys()) call.giveUp?.(stopped(call.name));
      }, limitMs);
      await untilEmpty();
      clearTimeout(timer);
    },
  };
  return inFlight;
}

/** Ends a call that has to wait when its caller gives up or its time runs out, whether or not the tool listens. */
export function supervise<T>(work: Promise<T>, call: RunningCall, policy: CallPolicy, startedAt: number): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const { timeoutMs = CALL_TIMEOUT_MS, maxTimeMs = MAX_CALL_TIME_MS } = policy;
  const outer = call.options.signal ?? call.options.request?.signal;
  let timer: Timer | undefined;
  let timedOut: ToolpaneError | undefined;

  const release = (): void => {
    clearTimeout(timer);
    outer?.removeEventListener("abort", onAbort);
  };
  const fail = (error: unknown): void => {
    release();
    reject(error);
  };
  const giveUp = (error: ToolpaneError): void => {
    call.controller.abort(error);
    fail(error);
  };
  const onAbort = (): void => giveUp(outer?.reason instanceof ToolpaneError ? outer.reason : cancelled(call.name));
  const onTimer = (): void => {
    const now = performance.now();
    const idleLeft = call.pauses > 0 ? timeoutMs : Math.max(call.aliveAt, startedAt) + timeoutMs - now;
    const timeLeft = startedAt + maxTimeMs - now;
    if (idleLeft > 0 && timeLeft > 0) {
      timer = setTimeout(onTimer, Math.min(idleLeft, timeLeft));
      return;
    }
    const why =
      timeLeft > 0
        ? `timed out after ${timeoutMs / 1000} s without a result or progress. Raise the limit with --timeout.`
        : `timed out after ${maxTimeMs / 1000} s in all. Raise the limit with --max-time.`;
    timedOut = new ToolpaneError("timeout", `The call of ${call.name} ${why}`);
    timer = setTimeout(fail, SOURCE_ERROR_GRACE_MS, timedOut);
    call.controller.abort(timedOut);
  };

  call.giveUp = giveUp;
  work.then(
    (value) => {
      release();
      if (timedOut) reject(timedOut);
      else resolve(value);
    },
    (error) => fail(timedOut && !(error instanceof ToolpaneError && error.code === "timeout") ? timedOut : error),
  );
  if (outer?.aborted) onAbort();
  else {
    outer?.addEventListener("abort", onAbort);
    timer = setTimeout(onTimer, Math.min(timeoutMs, maxTimeMs));
  }
  return promise;
}
