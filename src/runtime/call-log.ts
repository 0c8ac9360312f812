import { isLogged, log, logSettings } from "../core/log.ts";
import { clip } from "./bounds.ts";
import { callerOf, describeFailure, type Observer, roundMs } from "./outcome.ts";

/** A collector wants a line for each call. A person at a terminal does not, unless they ask. */
function levelOfCalls(): "info" | "debug" {
  return logSettings.format === "json" ? "info" : "debug";
}

export function areCallsLogged(): boolean {
  return isLogged(levelOfCalls());
}

export const logCall: Observer = (record) => {
  const { status, surface, traceId } = record;
  const tool = clip(record.name);
  const duration = roundMs(record.durationMs);
  log(levelOfCalls(), `Called ${tool}: ${status} in ${duration} ms`, {
    tool,
    status,
    duration_ms: duration,
    trace_id: traceId,
    surface,
    caller: callerOf(record.identity),
    called_by: record.chain.at(-1),
    error: status === "success" ? undefined : describeFailure(record),
  });
};
