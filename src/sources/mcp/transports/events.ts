import { createParser, type EventSourceMessage } from "eventsource-parser";
import { MAX_MESSAGE_BYTES } from "../../../core/limits.ts";
import { EVENT_STREAM, tooLarge } from "../../network.ts";
import { parseMessage } from "../protocol.ts";
import type { Receiver } from "./types.ts";

/** The parser counts a line's field name as well. */
const FIELD_NAME_ALLOWANCE = 64;

/** Where a stream stopped, and when the server wants us back. */
export interface StreamPosition {
  lastId?: string;
  retryMs?: number;
}

export function isEventStream(response: Response): boolean {
  return response.ok && (response.headers.get("content-type") ?? "").toLowerCase().startsWith(EVENT_STREAM);
}

export function isMessageEvent({ event }: EventSourceMessage): boolean {
  return event === undefined || event === "message";
}

/** Reads server-sent events to the end of the stream, and keeps `position` current. */
export async function readEvents(
  response: Response,
  label: string,
  position: StreamPosition,
  onEvent: (event: EventSourceMessage) => void,
): Promise<void> {
  const parser = createParser({
    maxBufferSize: MAX_MESSAGE_BYTES + FIELD_NAME_ALLOWANCE,
    onEvent(event) {
      if (Buffer.byteLength(event.data) > MAX_MESSAGE_BYTES) throw tooLarge(label);
      if (event.id) position.lastId = event.id;
      onEvent(event);
    },
    onRetry(retryMs) {
      position.retryMs = retryMs;
    },
    onError({ type }) {
      if (type === "max-buffer-size-exceeded") throw tooLarge(label);
    },
  });
  const decoder = new TextDecoder();
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    parser.feed(decoder.decode(chunk, { stream: true }));
  }
}

export function deliver(text: string, receiver: Receiver, related?: number): void {
  const message = parseMessage(text);
  if (message) receiver.receive(message, related);
  else if (text.trim() !== "") receiver.reportNonMessage(text);
}
