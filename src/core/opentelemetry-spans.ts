/** Spans through `@opentelemetry/api`, for the SDK that an app or a module has registered. */
import type { Context, Link, Span, SpanContext } from "@opentelemetry/api";
import type { TracedCall, Tracer } from "./call-types.ts";
import { createTrace } from "./context.ts";
import { messageOf } from "./errors.ts";
import { log } from "./log.ts";
import { describeStart, endingSpan, type SpanEnd } from "./spans.ts";
import type { Trace } from "./tool.ts";
import { VERSION } from "./version.ts";

// An import would be hoisted to the start of a bundle.
const api: typeof import("@opentelemetry/api") = require("@opentelemetry/api");

/** Holds the `Trace` of the call that the code runs in. */
const CALL_KEY = api.createContextKey("toolpane call");

let hasWarned = false;

/** A span processor is the app's code, and must not fail a call. */
function guarded<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (!hasWarned) log("warn", `The OpenTelemetry SDK failed, so spans are lost: ${messageOf(error)}`);
    hasWarned = true;
    return undefined;
  }
}

function withRemoteSpan(context: Context, { id, flags }: Trace, spanId: string, state?: unknown): Context {
  const traceState = typeof state === "string" ? api.createTraceState(state) : undefined;
  const traceFlags = Number.parseInt(flags, 16);
  return api.trace.setSpanContext(context, { traceId: id, spanId, traceFlags, traceState, isRemote: true });
}

function validSpanIn(context: Context): SpanContext | undefined {
  const span = api.trace.getSpanContext(context);
  return span && api.isSpanContextValid(span) ? span : undefined;
}

function findParent({ options, parent }: TracedCall): { context: Context; links?: Link[] } {
  const active = api.context.active();
  if (parent) {
    // The active span may be one of the calling tool's own. A call from a module's process arrives without it.
    const isWithin = active.getValue(CALL_KEY) === parent && validSpanIn(active)?.traceId === parent.id;
    return { context: isWithin ? active : withRemoteSpan(active, parent, parent.spanId ?? parent.id.slice(16)) };
  }
  const given = createTrace(options.traceparent);
  if (!given.parentId) return { context: active };
  const ambient = validSpanIn(active);
  const isHeader = options.request?.headers.get("traceparent") === options.traceparent;
  // The app's own span for the HTTP request is already a child of that header.
  if (isHeader && ambient?.traceId === given.id) return { context: active };
  const context = withRemoteSpan(active, given, given.parentId, options.mcp?.meta?.tracestate);
  return { context, links: ambient && ambient.spanId !== given.parentId ? [{ context: ambient }] : [] };
}

function endSpan(span: Span, { name, attributes, isError }: SpanEnd): void {
  span.updateName(name);
  span.setAttributes(attributes);
  if (isError) span.setStatus({ code: api.SpanStatusCode.ERROR });
  span.end();
}

export const traceWithSdk: Tracer = (call, run) => {
  const { context, links } = findParent(call);
  const { name, kind, attributes } = describeStart(call);
  const options = { kind: api.SpanKind[kind], attributes, links };
  const span = guarded(() => api.trace.getTracer("toolpane", VERSION).startSpan(name, options, context));
  if (!span || !api.isSpanContextValid(span.spanContext()))
    return run(call.parent ?? createTrace(call.options.traceparent));
  const { traceId, spanId, traceFlags } = span.spanContext();
  const trace = { id: traceId, spanId, flags: traceFlags.toString(16).padStart(2, "0") };
  const within = api.trace.setSpan(context, span).setValue(CALL_KEY, trace);
  return endingSpan(
    call,
    () => api.context.with(within, run, undefined, trace),
    (outcome) => guarded(() => endSpan(span, outcome)),
  );
};

/** In a module's own process, makes active the span that its parent has started. */
export function withinSpanOf<T>(trace: Trace, spanId: string, run: () => T): T {
  return api.context.with(withRemoteSpan(api.context.active(), trace, spanId), run);
}

/** The `traceparent` of the active span, if that is a part of this trace. */
export function findActiveParent({ id, flags }: Trace): string | undefined {
  const active = validSpanIn(api.context.active());
  return active?.traceId === id ? `00-${id}-${active.spanId}-${flags}` : undefined;
}

/** Flushing is the SDK's, and no part of the API. */
export async function flushProvider(): Promise<void> {
  const provider = Object(api.trace.getTracerProvider());
  await (provider.getDelegate?.() ?? provider).forceFlush?.();
}
