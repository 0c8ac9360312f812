/**
 * Reads server-sent events (the HTML standard, 9.2.6). The usual parsers drop an id that comes without data, which MCP
 * resumes by, and cannot give up an event whose blank line never comes.
 */
import { MAX_DELAY_MS, MAX_MESSAGE_BYTES } from "../../../core/limits.ts";
import { EVENT_STREAM, tooLarge } from "../../network.ts";
import { parseMessage } from "../protocol.ts";
import type { Receiver } from "./types.ts";

/** A line has its field's name as well. */
const FIELD_NAME_ALLOWANCE = 64;

/** After this much quiet, an event that is whole but for its blank line is taken. */
const QUIET_MS = 250;

/** A `retry` of 0 would have us come back without pause. */
const MIN_RETRY_MS = 50;

const LINE_END = /\r\n?|\n/g;

/** Where a stream stopped, and when the server wants us back. */
export interface StreamPosition {
  lastId?: string;
  retryMs?: number;
}

export interface ServerEvent {
  event: string | undefined;
  data: string;
  /** How it was written, if not as an event should be. */
  fault?: "eventUnfinished" | "contentType";
}

export function isEventStream({ ok, status, headers }: Response): boolean {
  return ok && status !== 204 && (headers.get("content-type") ?? "").toLowerCase().startsWith(EVENT_STREAM);
}

export function looksLikeEvents(body: string): boolean {
  return /^\ufeff?\s*(?:data|event|id|retry)?:/.test(body);
}

export class EventParser {
  /** The line that has not ended yet. */
  #line = "";
  #endedWithCr = false;
  #data: string[] = [];
  #size = 0;
  #event: string | undefined;
  #id: string | undefined;
  #isBareJson = false;

  constructor(
    private readonly label: string,
    private readonly position: StreamPosition,
    private readonly onEvent: (event: ServerEvent) => void,
  ) {}

  get hasLeftover(): boolean {
    return this.#data.length > 0 || this.#line !== "";
  }

  feed(text: string): void {
    if (text === "") return;
    let start = this.#endedWithCr && text.startsWith("\n") ? 1 : 0;
    this.#endedWithCr = text.endsWith("\r");
    for (const { index, 0: ending } of text.matchAll(LINE_END)) {
      if (index < start) continue;
      const line = this.#line + text.slice(start, index);
      this.#line = "";
      start = index + ending.length;
      if (line === "") this.#dispatch();
      else this.#readLine(line);
    }
    this.#line += text.slice(start);
    if (this.#size + this.#line.length > MAX_MESSAGE_BYTES + FIELD_NAME_ALLOWANCE) throw tooLarge(this.label);
  }

  /** Takes what is left over, if it is whole. */
  flush(): void {
    const line = this.#line.replace(/^data: ?/, "");
    const data = line === "" ? this.#data : [...this.#data, line];
    const isAddress = this.#event === "endpoint" && line === "" && data.length === 1;
    const isWhole =
      /[}\]]\s*$/.test(data.at(-1)?.slice(-20) ?? "") && (parseMessage(data.join("\n")) || isEachWhole(data));
    if (!isAddress && !isWhole) return;
    this.#isBareJson ||= line !== "" && line === this.#line;
    [this.#data, this.#line] = [data, ""];
    this.#dispatch("eventUnfinished");
  }

  #readLine(line: string): void {
    const colon = line.indexOf(":");
    const field = colon < 0 ? line : line.slice(0, colon);
    const value = colon < 0 ? "" : line.slice(line[colon + 1] === " " ? colon + 2 : colon + 1);
    const isBareJson = line[0] === "{" || line[0] === "[" || (this.#isBareJson && field !== "data");
    this.#isBareJson = isBareJson;
    if (isBareJson || field === "data") {
      this.#data.push(isBareJson ? line : value);
      this.#size += line.length;
    } else if (field === "event") this.#event = value || undefined;
    else if (field === "id" && !value.includes("\0")) this.#id = value;
    else if (field === "retry" && /^\d+$/.test(value)) {
      this.position.retryMs = Math.min(Math.max(Number(value), MIN_RETRY_MS), MAX_DELAY_MS);
    }
  }

  #dispatch(unfinished?: "eventUnfinished"): void {
    const [lines, event, fault] = [this.#data, this.#event, this.#isBareJson ? ("contentType" as const) : unfinished];
    if (this.#id !== undefined) this.position.lastId = this.#id || undefined;
    [this.#data, this.#size, this.#event, this.#id, this.#isBareJson] = [[], 0, undefined, undefined, false];
    if (lines.length === 0) return;
    const data = lines.join("\n");
    if (data.length * 3 > MAX_MESSAGE_BYTES && Buffer.byteLength(data) > MAX_MESSAGE_BYTES) throw tooLarge(this.label);
    if (lines.length === 1 || !isEachWhole(lines)) this.onEvent({ event, data, fault });
    else for (const line of lines) this.onEvent({ event, data: line, fault: fault ?? "eventUnfinished" });
  }
}

/** Several messages with no blank lines between them. */
function isEachWhole(lines: readonly string[]): boolean {
  return lines.every((line) => line.startsWith("{") && parseMessage(line));
}

/** Reads to the end of the stream, and keeps `position` current. */
export async function readEvents(
  response: Response,
  label: string,
  position: StreamPosition,
  onEvent: (event: ServerEvent) => void,
): Promise<void> {
  const parser = new EventParser(label, position, onEvent);
  const decoder = new TextDecoder();
  const failed = Promise.withResolvers<never>();
  let quiet: Timer | undefined;
  async function read(): Promise<void> {
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      clearTimeout(quiet);
      parser.feed(decoder.decode(chunk, { stream: true }));
      if (parser.hasLeftover)
        quiet = setTimeout(() => Promise.try(() => parser.flush()).catch(failed.reject), QUIET_MS);
    }
  }
  try {
    await Promise.race([read(), failed.promise]);
  } finally {
    clearTimeout(quiet);
    parser.flush();
  }
}

/** Events of other names are the server's own affair, such as a heartbeat. */
export function deliver({ event, data, fault }: ServerEvent, receiver: Receiver, related?: number): void {
  if (event !== undefined && event !== "message" && event !== "error") return;
  const message = parseMessage(data);
  if (event === "error" && !(message && "jsonrpc" in message)) return;
  if (message && fault) receiver.deviations.add(fault);
  if (message) receiver.receive(message, related);
  else if (data.trim() !== "") receiver.reportNonMessage(data, related);
}
