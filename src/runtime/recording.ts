import { createAppender } from "./appender.ts";
import { areCallsLogged, logCall } from "./call-log.ts";
import { createAlerts, type Thresholds } from "./events/alerts.ts";
import type { Emitter } from "./events/emitter.ts";
import type { RuntimeOptions } from "./options.ts";
import type { Observer } from "./outcome.ts";
import { parts } from "./parts.ts";
import type { Statistics } from "./usage/activity.ts";
import { createMetrics, type Metrics } from "./usage/metrics.ts";

/** Everything that hears of finished calls. A part that is off is absent. */
export interface Recording {
  observers: Observer[];
  statistics?: Statistics;
  metrics?: Metrics;
  emitter?: Emitter;
  flushAudit(): void;
}

export function createRecording(options: RuntimeOptions, thresholds: Thresholds): Recording {
  const { systemTools, auditFile, events = {} } = options;
  const audit = auditFile === undefined ? undefined : createAppender(auditFile, "the audit log");
  const controlOf = systemTools ? parts.system().controlOf : undefined;
  const observers: Observer[] = audit ? [parts.audit().createAudit(audit.append, controlOf)] : [];
  const recording: Recording = { observers, flushAudit: () => audit?.flush() };

  if (areCallsLogged()) observers.push(logCall);
  if (options.activity || systemTools) {
    recording.statistics = parts.statistics().createStatistics();
    observers.push(recording.statistics.usage.observe, recording.statistics.errors.observe);
  }
  if (options.metrics) {
    recording.metrics = createMetrics();
    observers.push(recording.metrics.observe);
  }
  if (events.listeners?.length || events.file || events.webhook) {
    recording.emitter = parts.events().createEmitter(events);
    observers.push(createAlerts(thresholds, recording.emitter.emit));
  }
  return recording;
}
