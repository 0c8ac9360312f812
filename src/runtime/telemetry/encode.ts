/** An `ExportTraceServiceRequest` of OTLP 1, in its two encodings. Field numbers are those of opentelemetry-proto. */
import type { SpanEnd, SpanKind } from "../../core/spans.ts";
import { VERSION } from "../../core/version.ts";

export interface FinishedSpan extends SpanEnd {
  traceId: string;
  spanId: string;
  parentSpanId: string | undefined;
  kind: SpanKind;
  /** Nanoseconds since the epoch. */
  start: bigint;
  end: bigint;
}

type Attributes = Record<string, string>;

const SCOPE = { name: "toolpane", version: VERSION };
const KINDS = { INTERNAL: 1, SERVER: 2, CLIENT: 3 };
const STATUS_ERROR = 2;
const WIRE_TYPES = { varint: 0, fixed64: 1, bytes: 2 };

function toKeyValues(attributes: Attributes): object[] {
  return Object.entries(attributes).map(([key, stringValue]) => ({ key, value: { stringValue } }));
}

export function toOtlpJson(resource: Attributes, finished: readonly FinishedSpan[]): Buffer {
  const spans = finished.map(({ traceId, spanId, parentSpanId, name, kind, start, end, attributes, isError }) => ({
    ...{ traceId, spanId, parentSpanId, name, kind: KINDS[kind] },
    ...{ startTimeUnixNano: String(start), endTimeUnixNano: String(end) },
    attributes: toKeyValues(attributes),
    status: isError ? { code: STATUS_ERROR } : {},
  }));
  const scopeSpans = [{ scope: SCOPE, spans }];
  return Buffer.from(
    JSON.stringify({ resourceSpans: [{ resource: { attributes: toKeyValues(resource) }, scopeSpans }] }),
  );
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)];
}

function tag(field: number, type: keyof typeof WIRE_TYPES): number[] {
  return varint((field << 3) | WIRE_TYPES[type]);
}

/** A string, bytes, or a message made of these fields. */
function bytesField(field: number, ...parts: (Buffer | string)[]): Buffer {
  const content = Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
  return Buffer.concat([Buffer.from([...tag(field, "bytes"), ...varint(content.length)]), content]);
}

function enumField(field: number, value: number): Buffer {
  return Buffer.from([...tag(field, "varint"), ...varint(value)]);
}

function timeField(field: number, time: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(time);
  return Buffer.concat([Buffer.from(tag(field, "fixed64")), bytes]);
}

function attributeFields(field: number, attributes: Attributes): Buffer[] {
  return Object.entries(attributes).map(([key, value]) =>
    bytesField(field, bytesField(1, key), bytesField(2, bytesField(1, value))),
  );
}

function spanFields(span: FinishedSpan): Buffer[] {
  return [
    bytesField(1, Buffer.from(span.traceId, "hex")),
    bytesField(2, Buffer.from(span.spanId, "hex")),
    bytesField(4, Buffer.from(span.parentSpanId ?? "", "hex")),
    bytesField(5, span.name),
    enumField(6, KINDS[span.kind]),
    timeField(7, span.start),
    timeField(8, span.end),
    ...attributeFields(9, span.attributes),
    bytesField(15, span.isError ? enumField(3, STATUS_ERROR) : ""),
  ];
}

export function toOtlpProtobuf(resource: Attributes, finished: readonly FinishedSpan[]): Buffer {
  const scope = bytesField(1, bytesField(1, SCOPE.name), bytesField(2, SCOPE.version));
  const spans = finished.map((span) => bytesField(2, ...spanFields(span)));
  return bytesField(1, bytesField(1, ...attributeFields(1, resource)), bytesField(2, scope, ...spans));
}
