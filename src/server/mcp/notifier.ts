/** Tells a client of the progress and the logs of its request. */
import { ignore } from "../../core/async.ts";
import { isAtLeast } from "../../core/capabilities.ts";
import { MAX_BACKLOG_BYTES } from "../../core/limits.ts";
import type { CallEvent } from "../../core/tool.ts";
import { type JsonObject, stringifyJson, toWire } from "../../schema/json.ts";
import { logLevelOf, type Round } from "./hub.ts";

/** MCP requires progress to rise. A report that does not is nudged up and still sent, since it resets the client's timeout. */
function toRisingProgress(last: number | undefined, progress: number): number {
  if (last === undefined) return Number.isFinite(progress) ? progress : 0;
  return Number.isFinite(progress) && progress > last
    ? progress
    : last + Math.max(1e-6, Math.abs(last) * Number.EPSILON);
}

/** Where notifications go at each moment. A task's keep the token of its call, and have a `_meta` that names the task. */
export interface Audience {
  readonly round: Round;
  progressToken?: unknown;
  meta?: JsonObject;
}

export function createNotifier(current: Audience): (event: CallEvent) => void {
  let last: number | undefined;
  // What is sent in one turn of the event loop has not reached the transport yet, which therefore cannot count it.
  let bytesThisTurn = 0;
  const notify = async (event: CallEvent): Promise<void> => {
    const { round, meta: _meta } = current;
    if (bytesThisTurn >= MAX_BACKLOG_BYTES || round.peer.isBehind?.()) return;
    if (bytesThisTurn === 0) setImmediate(() => (bytesThisTurn = 0));
    bytesThisTurn += stringifyJson(event).length;
    const { mcpReq } = round.context;
    if (event.type === "log") {
      const threshold = logLevelOf(round);
      if (!threshold || !isAtLeast(event.level, threshold)) return;
      const params = { level: event.level, data: toWire(event.data), logger: event.logger, _meta };
      return mcpReq.notify({ method: "notifications/message", params });
    }
    const progressToken = current.progressToken ?? mcpReq._meta?.progressToken;
    if (progressToken === undefined || event.type === "wire") return;
    // A chunk has no number of its own.
    const report = event.type === "chunk" ? { progress: (last ?? 0) + 1, message: stringifyJson(event.chunk) } : event;
    last = toRisingProgress(last, report.progress);
    const params = {
      progressToken,
      progress: last,
      total: "total" in report && Number.isFinite(report.total) ? report.total : undefined,
      message: report.message,
      _meta,
    };
    return mcpReq.notify({ method: "notifications/progress", params });
  };
  // A client that has gone cannot be told, and its call is being cancelled already.
  return (event) => void notify(event).catch(ignore);
}
