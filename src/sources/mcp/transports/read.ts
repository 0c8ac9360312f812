import { ToolpaneError } from "../../../core/errors.ts";
import { MAX_MESSAGE_BYTES } from "../../../core/limits.ts";
import { parseJson } from "../../../schema/json.ts";
import type { Receiver } from "./types.ts";

const NEWLINE = 10;

export function tooLarge(label: string): ToolpaneError {
  const message = `${label} sent a message over the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MB.`;
  return new ToolpaneError("source_failed", `${message} Ask it for less, or have it send pages or links.`);
}

/** Calls `onLine` for each line. One past `maxBytes` comes cut off and at once, and the rest of it is dropped. */
export async function readLines(
  stream: AsyncIterable<Uint8Array>,
  maxBytes: number,
  onLine: (line: string, isCut: boolean) => void,
): Promise<void> {
  let parts: Uint8Array[] = [];
  let size = 0;
  const emit = (line: string): void => onLine(line.endsWith("\r") ? line.slice(0, -1) : line, false);
  const add = (part: Uint8Array): void => {
    if (size > maxBytes) return;
    parts.push(part.subarray(0, maxBytes - size));
    size += part.length;
    if (size > maxBytes) onLine(Buffer.concat(parts.splice(0)).toString(), true);
  };
  const end = (): void => {
    if (size <= maxBytes) emit(Buffer.concat(parts).toString());
    parts = [];
    size = 0;
  };
  for await (const bytes of stream) {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    let start = 0;
    for (let stop = chunk.indexOf(NEWLINE); stop !== -1; stop = chunk.indexOf(NEWLINE, start)) {
      if (size === 0 && stop - start <= maxBytes) emit(chunk.toString("utf8", start, stop));
      else {
        add(chunk.subarray(start, stop));
        end();
      }
      start = stop + 1;
    }
    if (start < chunk.length) add(chunk.subarray(start));
  }
  if (size > 0) end();
}

/** A response's text, within the limit for one message. */
export async function readBody(response: Response, label: string): Promise<string> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_MESSAGE_BYTES) throw tooLarge(label);
    parts.push(chunk);
  }
  return Buffer.concat(parts).toString();
}

/** Nothing for text that is not a JSON object or array. A byte-order mark is allowed, as .NET writes one. */
export function parseMessage(text: string): object | undefined {
  try {
    const value = parseJson(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

export function deliver(text: string, receiver: Receiver, related?: number): void {
  const message = parseMessage(text);
  if (message) receiver.receive(message, related);
  else if (text.trim() !== "") receiver.stray(text);
}
