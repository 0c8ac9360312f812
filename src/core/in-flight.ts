import type { RunningCall } from "./context.ts";
import { ToolpaneError } from "./errors.ts";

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
        for (const call of calls.keys()) {
          call.giveUp?.(
            new ToolpaneError("stopping", `toolpane stopped before the call of ${call.name} had finished.`),
          );
        }
      }, limitMs);
      await untilEmpty();
      clearTimeout(timer);
    },
  };
  return inFlight;
}
