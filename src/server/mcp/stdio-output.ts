/** Bounds what waits in memory for a stdio client that has stopped reading. */

import { MAX_BACKLOG_BYTES } from "../../core/limits.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";

/** What a client that is behind can do without. */
const DROPPABLE = new Set<unknown>(["notifications/progress", "notifications/message"]);

const CHANGE_NOTICE = /^notifications\/\w+\/(list_changed|updated)$/;

const NEWLINE = 10;

export interface Output {
  /** Writes a message, or the answers to a batch. */
  send(message: JsonObject | JsonObject[]): Promise<void>;
  /** The input, held back while the client is behind, since each request would add an answer to the backlog. */
  pace(input: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
}

export function createOutput(write: (line: string) => Promise<void>): Output {
  let backlog = 0;
  let onWritten: (() => void) | undefined;
  /** Notices of a change that joined a full backlog. The client will read one, and needs no second. */
  const waitingNotices = new Set<string>();
  return {
    async send(message) {
      const isBehind = backlog >= MAX_BACKLOG_BYTES;
      const method = Array.isArray(message) ? undefined : message.method;
      if (isBehind && DROPPABLE.has(method)) return;
      const line = `${stringifyJson(message)}\n`;
      const isNotice = isBehind && CHANGE_NOTICE.test(String(method));
      if (isNotice && waitingNotices.has(line)) return;
      if (isNotice) waitingNotices.add(line);
      backlog += line.length;
      try {
        await write(line);
      } finally {
        backlog -= line.length;
        if (isNotice) waitingNotices.delete(line);
        onWritten?.();
      }
    },
    async *pace(input) {
      for await (const chunk of input) {
        // Line by line, since one chunk can hold thousands of requests.
        for (let start = 0; start < chunk.length; ) {
          // The answer to the line before needs a turn of the event loop to reach the backlog.
          if (start > 0) await new Promise(setImmediate);
          while (backlog >= MAX_BACKLOG_BYTES) await new Promise<void>((resolve) => (onWritten = resolve));
          const end = chunk.indexOf(NEWLINE, start) + 1 || chunk.length;
          yield chunk.subarray(start, end);
          start = end;
        }
      }
    },
  };
}
