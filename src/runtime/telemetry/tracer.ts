/** The command's own spans, for when OpenTelemetry's variables ask for OTLP and no module has registered an SDK. */
import type { Tracer } from "../../core/call-types.ts";
import { createTrace, randomHex } from "../../core/context.ts";
import type { Variables } from "../../core/env.ts";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { describeStart, endingSpan } from "../../core/spans.ts";
import { createSender, type Sender } from "./sender.ts";
import { type OtlpSettings, readOtlpSettings } from "./settings.ts";

export interface Exporter {
  tracer: Tracer;
  close(): Promise<void>;
}

function toNanoseconds(ms: number): bigint {
  return BigInt(Math.round(ms * 1_000)) * 1_000n;
}

function createTracer(sample: OtlpSettings["sample"], sender: Sender): Tracer {
  // The wall clock is read once for a chain of calls, so that no child seems to start before its parent.
  const origins = new WeakMap<object, number>();
  return (call, run) => {
    const { id, flags, parentId } = call.parent ?? createTrace(call.options.traceparent);
    const parentSpanId = call.parent?.spanId ?? parentId;
    const isRecorded = sample(id, parentSpanId === undefined ? undefined : flags);
    const trace = { id, spanId: randomHex(16), flags: isRecorded ? "01" : "00" };
    if (!isRecorded) return run(trace);
    const origin = (call.parent && origins.get(call.parent)) ?? Date.now() - performance.now();
    origins.set(trace, origin);
    const now = (): bigint => toNanoseconds(origin + performance.now());
    const { kind, attributes } = describeStart(call);
    const started = { traceId: id, spanId: trace.spanId, parentSpanId, kind, start: now() };
    return endingSpan(
      call,
      () => run(trace),
      (ended) => sender.add({ ...started, ...ended, end: now(), attributes: { ...attributes, ...ended.attributes } }),
    );
  };
}

/** It warns at the first call, and no sooner, since the variables may be meant for a module's own SDK. */
function createWarner(error: unknown): Tracer {
  let hasWarned = false;
  return ({ parent, options }, run) => {
    if (!hasWarned) log("warn", `No spans are exported. ${messageOf(error)}`);
    hasWarned = true;
    return run(parent ?? createTrace(options.traceparent));
  };
}

/** `env` must be the environment of the launch, so that no `.env` file can say where spans go. */
export function createExporter(env: Variables): Exporter | undefined {
  try {
    const settings = readOtlpSettings(env);
    if (!settings) return undefined;
    const sender = createSender(settings);
    return { tracer: createTracer(settings.sample, sender), close: sender.close };
  } catch (error) {
    return { tracer: createWarner(error), close: async () => {} };
  }
}
