/** Keeps a long-lived stream open: the GET stream of a legacy server, or the subscription of a modern one. */

import { pause } from "../../core/async.ts";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { backoffMs, factsOf } from "./failures.ts";

/** A stream that lasted this long was sound, so the delay starts small again. */
const SOUND_AFTER_MS = 10_000;

/** A hiccup is not worth a warning. */
const WARN_AFTER_FAILURES = 3;

export interface StreamEnd {
  error?: unknown;
  /** Another try would end the same way. */
  isFinal?: boolean;
  /** When the server wants us back after a stream that it ended itself. */
  retryMs?: number;
}

/** Calls `open` again after each end, with a growing delay, until an end is final or the signal aborts. */
export async function keepOpen(
  label: string,
  open: (onOpen: () => void) => Promise<StreamEnd>,
  signal: AbortSignal,
): Promise<void> {
  let hasWarned = false;
  for (let failures = 1; ; failures++) {
    let openedAt = Number.POSITIVE_INFINITY;
    const { error, isFinal, retryMs } = await open(() => {
      openedAt = Date.now();
    });
    if (signal.aborted) return;
    if (Date.now() - openedAt > SOUND_AFTER_MS) [failures, hasWarned] = [1, false];
    const isLasting = isFinal || failures >= WARN_AFTER_FAILURES || (factsOf(error).retryAfterMs ?? 0) > SOUND_AFTER_MS;
    if (error && isLasting && (isFinal || !hasWarned)) {
      log("warn", `${label} cannot announce changes ${isFinal ? "any more" : "for now"}. ${messageOf(error)}`);
      hasWarned = true;
    }
    if (isFinal) return;
    if (!error && retryMs !== undefined) failures = 0;
    await pause(failures === 0 ? (retryMs as number) : Math.max(backoffMs(failures, error), retryMs ?? 0), signal);
  }
}
