/**
 * MCP tells a client to accept both JSON and event streams, and the SDK refuses one that does not say just that. Scripts,
 * gateways and HTTP libraries often say something else, so we tell the SDK what it wants and convert its answer.
 */
import { LOG_LEVEL_META_KEY } from "@modelcontextprotocol/server";
import { readLines } from "../../core/streams.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { EVENT_STREAM_HEADERS } from "../event-stream.ts";
import { EVENT_STREAM, hasMediaType } from "../request.ts";
import { jsonText } from "../respond.ts";

/** With `either`, the SDK chooses. */
export type AnswerFormat = "json" | "stream" | "either";

const JSON_TYPE = "application/json";
const BOTH_TYPES = `${JSON_TYPE}, ${EVENT_STREAM}`;
const DATA_FIELD = "data: ";

/** The requests during which a client may be told or asked something. */
const STREAMED: unknown[] = ["tools/call", "resources/read", "prompts/get", "tasks/result"];

/** Each media range with its weight. No header accepts anything. */
function readAccept({ headers }: Request): Map<string, number> {
  const ranges = (headers.get("accept") || "*/*").toLowerCase().split(",");
  return new Map(
    ranges.map((range) => {
      const [name = "", ...parameters] = range.split(";").map((part) => part.trim());
      const weight = Number.parseFloat(parameters.find((each) => each.startsWith("q="))?.slice(2) ?? "");
      return [name, Number.isNaN(weight) ? 1 : weight];
    }),
  );
}

/** The most specific range decides (RFC 9110, section 12.5.1). */
function weightOf(ranges: Map<string, number>, type: string): number {
  return ranges.get(type) ?? ranges.get(type.replace(/\/.*/, "/*")) ?? ranges.get("*/*") ?? 0;
}

/** Whether a GET may be answered with events. A browser's address bar accepts anything too, but prefers a page. */
export function takesEventStream(request: Request): boolean {
  const ranges = readAccept(request);
  const weight = weightOf(ranges, EVENT_STREAM);
  return weight > 0 && (ranges.has(EVENT_STREAM) || !ranges.has("text/html"));
}

function asksForEvents({ method, params }: JsonObject, canBeAsked: boolean): boolean {
  if (!STREAMED.includes(method)) return method === "subscriptions/listen";
  const meta = objectOr(objectOr(params)._meta);
  return canBeAsked || meta.progressToken !== undefined || meta[LOG_LEVEL_META_KEY] !== undefined;
}

/**
 * A wildcard is mostly the default of a library that cannot read events, so it gets them only for a request that asks for
 * something which JSON cannot carry. A header that rules out both is disregarded, as HTTP allows.
 */
export function chooseFormat(request: Request, messages: JsonObject[], canBeAsked: boolean): AnswerFormat {
  const ranges = readAccept(request);
  if (weightOf(ranges, EVENT_STREAM) <= 0) return "json";
  if (weightOf(ranges, JSON_TYPE) <= 0) return "stream";
  return ranges.has(EVENT_STREAM) || messages.some((each) => asksForEvents(each, canBeAsked)) ? "either" : "json";
}

/**
 * The request with the headers that the SDK insists on, and no body: that has been read. Any `Content-Type` may pass,
 * since it is the origin guard that keeps out the forms and scripts of other sites.
 */
export function withStrictHeaders(request: Request): Request {
  const { url, method, signal } = request;
  if (request.headers.get("accept") === BOTH_TYPES && request.headers.get("content-type") === JSON_TYPE) return request;
  const headers = new Headers(request.headers);
  headers.set("accept", BOTH_TYPES);
  headers.set("content-type", JSON_TYPE);
  return new Request(url, { method, headers, signal });
}

/** The SDK writes each message as one line of data. */
export async function readEventData(events: ReadableStream<Uint8Array>, onData: (data: string) => void): Promise<void> {
  await readLines(events, Infinity, (line) => {
    if (line.startsWith(DATA_FIELD) && line.length > DATA_FIELD.length) onData(line.slice(DATA_FIELD.length));
  });
}

/** The text of each answer is kept, so that large integers stay exact. */
async function toJson(events: ReadableStream<Uint8Array>, isBatch: boolean): Promise<Response> {
  const answers: string[] = [];
  await readEventData(events, (data) => "method" in JSON.parse(data) || answers.push(data));
  // The stream ends without an answer only when the client has gone.
  if (answers.length === 0) return new Response(null, { status: 499 });
  return jsonText(isBatch ? `[${answers.join(",")}]` : answers.join(""));
}

/** An HTTP error stays JSON, since no client looks for events in one. */
export async function toFormat(response: Response, format: AnswerFormat, isBatch: boolean): Promise<Response> {
  if (format === "either" || response.status !== 200) return response;
  const isStream = hasMediaType(response.headers, "content-type", EVENT_STREAM);
  if (format === "json") return isStream && response.body ? toJson(response.body, isBatch) : response;
  if (isStream) return response;
  return new Response(`event: message\n${DATA_FIELD}${await response.text()}\n\n`, { headers: EVENT_STREAM_HEADERS });
}
