/**
 * Whether a server has read its first message. One that has not is still starting, or has failed for a reason of its own,
 * and in neither case does it say anything about the protocol. Its stdin is a socket, whose queue Linux lets us see.
 */
import { closeSync, readSync } from "node:fs";
import { loadLibc } from "../../../core/libc.ts";

/** The `ioctl` for the bytes that the other end has yet to read. */
const SIOCOUTQ = 0x5411;
const POLL_MS = 10;

export interface FirstRead {
  /** Resolves once the server has taken the message, or has gone. */
  readonly done: Promise<void>;
  /** Call it just before the first write. */
  beforeWrite(): void;
  /** For a server that has ended. */
  wasNeverRead(): boolean;
  close(): void;
}

/** Nothing on a system that does not tell. */
export function watchFirstRead(stdin: Bun.FileSink): FirstRead | undefined {
  const own = (stdin as { _getFd?(): number })._getFd?.() ?? -1;
  const libc =
    process.platform === "linux" && own >= 0
      ? loadLibc({ dup: { args: ["i32"], returns: "i32" }, ioctl: { args: ["i32", "u64", "ptr"], returns: "i32" } })
      : undefined;
  // A copy, since Bun closes its own as soon as the server ends.
  let socket = libc?.dup(own) ?? -1;
  if (!libc || socket < 0) return undefined;
  const done = Promise.withResolvers<void>();
  let timer: Timer | undefined;
  let wasGoneBefore = false;

  /** `unread` is an end that was closed with bytes still waiting in it. */
  function readState(): "open" | "closed" | "unread" {
    try {
      return readSync(socket, Buffer.alloc(1)) === 0 ? "closed" : "open";
    } catch (error) {
      return (error as { code?: string }).code === "ECONNRESET" ? "unread" : "open";
    }
  }

  function poll(): void {
    const queued = new Int32Array(1);
    libc?.ioctl(socket, SIOCOUTQ, queued);
    if (queued[0] !== 0) return;
    clearInterval(timer);
    done.resolve();
  }

  return {
    done: done.promise,
    beforeWrite() {
      if (timer || socket < 0) return;
      wasGoneBefore = readState() === "closed";
      timer = setInterval(poll, POLL_MS).unref();
    },
    wasNeverRead: () => socket >= 0 && (wasGoneBefore || !timer || readState() === "unread"),
    close() {
      clearInterval(timer);
      if (socket >= 0) closeSync(socket);
      socket = -1;
      done.resolve();
    },
  };
}
