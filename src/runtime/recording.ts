import { createAppender } from "./appender.ts";
import { createAudit } from "./audit.ts";
import { areCallsLogged, createCallLog } from "./call-log.ts";
import { createAlerts, type Thresholds } from "./events/alerts.ts";
import { createEmitter, type Emitter } from "./events/emitter.ts";
import type { RuntimeOptions } from "./options.ts";
import type { Observer } from "./outcome.ts";
import { createRedactor, type Redactor } from "./redactor.ts";
import { controlOf } from "./system/index.ts";
import type { Statistics } from "./usage/activity.ts";
import { createErrorHistory } from "./usage/errors.ts";
import { createMetrics, type Metrics } from "./usage/metrics.ts";
import { createUsage } from "./usage/usage.ts";

/** Everything that hears of finished calls. A part that is off is absent. */
export interface Recording {
  observers: Observer[];
  /** There only when something keeps the messages of errors. */
  redactor?: Redactor;
  statistics?: Statistics;
  metrics?: Metrics;
  emitter?: Emitter;
  flushAudit(): void;
}

export function createRecording(options: RuntimeOptions, thresholds: Thresholds): Recording {
  const { systemTools, auditFile } = options;
  const audit = auditFile === undefined ? undefined : createAppender(auditFile, "the audit log");
  const observers: Observer[] = audit ? [createAudit(audit.append, systemTools ? controlOf : undefined)] : [];
  const recording: Recording = { observers, flushAudit: () => audit?.flush() };

  const keepsStatistics = options.activity || systemTools;
  if (keepsStatistics || areCallsLogged()) {
    recording.redactor = createRedactor();
    const { observe, describe } = recording.redactor;
    observers.push(observe);
    if (areCallsLogged()) observers.push(createCallLog(describe));
    if (keepsStatistics) {
      recording.statistics = { usage: createUsage(), errors: createErrorHistory(describe) };
      observers.push(recording.statistics.usage.observe, recording.statistics.errors.observe);
    }
  }
  if (options.metrics) {
    recording.metrics = createMetrics();
    observers.push(recording.metrics.observe);
  }
  recording.emitter = createEmitter(options.events);
  if (recording.emitter) observers.push(createAlerts(thresholds, recording.emitter.emit));
  return recording;
}
