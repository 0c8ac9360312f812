import { isLogged, log, logSettings } from "../core/log.ts";
import { createAppender } from "./appender.ts";
import { truncateCopy } from "./bounds.ts";
import { createAlerts, type Thresholds } from "./events/alerts.ts";
import type { Emitter } from "./events/emitter.ts";
import type { RuntimeOptions } from "./options.ts";
import { callerId, describeFailure, describeSubject, type Observer, roundMs } from "./outcome.ts";
import type { RequestRecord } from "./requests/types.ts";
import type { Statistics } from "./usage/activity.ts";
import { createMetrics, type Metrics } from "./usage/metrics.ts";

/**
 * The parts that cost a millisecond to load, which is much for a command that only lists. They are required, and not
 * imported, since a runtime is created synchronously.
 */
export const lazy = {
  approvals: (): typeof import("./approvals.ts") => require("./approvals.ts"),
  audit: (): typeof import("./audit.ts") => require("./audit.ts"),
  events: (): typeof import("./events/emitter.ts") => require("./events/emitter.ts"),
  requests: (): typeof import("./requests/requests.ts") => require("./requests/requests.ts"),
  tasks: (): typeof import("./tasks/tasks.ts") => require("./tasks/tasks.ts"),
  system: (): typeof import("./system/index.ts") => require("./system/index.ts"),
  statistics: (): typeof import("./usage/activity.ts") => require("./usage/activity.ts"),
};

/** A collector wants a line for each call. A person at a terminal does not, unless they ask. */
function levelOfCalls(): "info" | "debug" {
  return logSettings.format === "json" ? "info" : "debug";
}

function areCallsLogged(): boolean {
  return isLogged(levelOfCalls());
}

const logCall: Observer = (record) => {
  const { status, surface, traceId } = record;
  const tool = truncateCopy(record.name);
  const duration = roundMs(record.durationMs);
  log(levelOfCalls(), `Called ${tool}: ${status} in ${duration} ms`, {
    tool,
    status,
    duration_ms: duration,
    trace_id: traceId,
    surface,
    caller: callerId(record.identity),
    called_by: record.chain.at(-1),
    error: status === "success" ? undefined : describeFailure(record),
  });
};

function logRequest({ method, subject, status, surface, identity, traceId, durationMs }: RequestRecord): void {
  const [name, duration] = [describeSubject(subject), roundMs(durationMs)];
  log(levelOfCalls(), `Answered ${method} for ${name}: ${status} in ${duration} ms`, {
    ...{ method, [subject.kind]: name, status, duration_ms: duration },
    ...{ trace_id: traceId, surface, caller: callerId(identity) },
  });
}

/** The observers of finished calls. A part that is off is absent. */
export interface Recording {
  observers: Observer[];
  statistics?: Statistics;
  metrics?: Metrics;
  emitter?: Emitter;
  /** Only the audit log and our own log hear of what is no call. */
  recordRequest(record: RequestRecord): void;
  /** Writes a line to the audit log alone, if there is one. */
  audit?: Observer;
  flushAudit(): void;
}

export function createRecording(options: RuntimeOptions, thresholds: Thresholds): Recording {
  const { systemTools, auditFile, events = {} } = options;
  const audit = auditFile === undefined ? undefined : createAppender(auditFile, "the audit log");
  const controlOf = systemTools ? lazy.system().controlOf : undefined;
  const writeLine = audit && lazy.audit().createAudit(audit.append, controlOf);
  const observers: Observer[] = writeLine ? [writeLine] : [];
  const recordRequest = (record: RequestRecord): void => {
    writeLine?.(record);
    if (areCallsLogged()) logRequest(record);
  };
  const recording: Recording = { observers, recordRequest, audit: writeLine, flushAudit: () => audit?.flush() };

  if (areCallsLogged()) observers.push(logCall);
  if (options.activity || systemTools) {
    recording.statistics = lazy.statistics().createStatistics();
    observers.push(recording.statistics.usage.observe, recording.statistics.errors.observe);
  }
  if (options.metrics) {
    recording.metrics = createMetrics();
    observers.push(recording.metrics.observe);
  }
  if (events.listeners?.length || events.file || events.webhook) {
    recording.emitter = lazy.events().createEmitter(events);
    observers.push(createAlerts(thresholds, recording.emitter.emit));
  }
  return recording;
}
