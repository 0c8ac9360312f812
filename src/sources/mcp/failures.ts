/** What is known about a request that got no answer, and so whether and when it may be sent again. */

import { pause } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_RETRY_AFTER_WAITS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";

/** The `cause` of a failure. */
export interface FailureFacts {
  /** Of the HTTP response that was no answer. */
  status?: number;
  retryAfterMs?: number;
  /** The JSON-RPC error with which the server refused. */
  rpcError?: JsonObject;
  needsLogin?: boolean;
  /** No byte of the request reached the server. */
  neverSent?: boolean;
  /** The connection broke while the request was on its way, or its answer. */
  wasCut?: boolean;
  /** The session was over before the request was looked at, so a new one can take it. */
  needsNewSession?: boolean;
  /** The server sent the `endpoint` event of the 2024-11-05 transport. */
  speaksSse?: boolean;
  /** The connect timeout has passed. */
  wasSilent?: boolean;
}

/** Statuses with which a request is turned away before anything handles it. */
const REFUSED_UNREAD: unknown[] = [401, 403, 404, 405, 406, 407, 411, 413, 414, 415, 421, 429, 431];

/** Statuses that may be gone on the next try. 409 is for a stream whose end the server has not yet noticed. */
const PASSING: unknown[] = [408, 409, 425, 429, 500, 502, 503, 504];

/** The first and the longest delay between tries. */
const BACKOFF_MS = { first: 250, most: 30_000 };

/** The longest delay while somebody waits for the outcome. */
export const WAITING_BACKOFF_MS = 2_000;

export function serverFailure(message: string, facts?: FailureFacts): ToolpaneError {
  return new ToolpaneError("source_failed", message, { cause: facts });
}

export function factsOf(error: unknown): FailureFacts {
  return objectOr((error as Error | undefined)?.cause);
}

/** The same failure with more to say. The sentence gets a line of its own after a server's output, or a command to copy. */
export function withSentence(error: ToolpaneError, sentence: string): ToolpaneError {
  const message = `${error.message}${/^.*[.?]$/.test(error.message) ? " " : "\n"}${sentence}`;
  return new ToolpaneError(error.code, message, { cause: error.cause });
}

export function wasNotHandled(error: unknown): boolean {
  const { neverSent, needsLogin, needsNewSession, status } = factsOf(error);
  return Boolean(neverSent || needsLogin || needsNewSession) || REFUSED_UNREAD.includes(status);
}

export function mayPass(error: unknown): boolean {
  const { neverSent, wasCut, status } = factsOf(error);
  return Boolean(neverSent || wasCut) || PASSING.includes(status);
}

/** The delay after so many failures in a row: it doubles, with a little chance in it, and is never less than the server asks. */
export function backoffMs(failures: number, error?: unknown, mostMs = BACKOFF_MS.most): number {
  const delay = Math.min(BACKOFF_MS.first * 2 ** (failures - 1), mostMs) * (0.8 + Math.random() * 0.2);
  return Math.max(delay, factsOf(error).retryAfterMs ?? 0);
}

interface Patience {
  /** For all waits together. A server that asks for more fails at once. */
  budgetMs: number;
  signal: AbortSignal;
  /** A 503 may come from a gateway that lost the server in the middle of the work, so it is final for a call. */
  isCall?: boolean;
  mayResend?(): boolean;
  around?(wait: () => Promise<void>): Promise<void>;
}

/** Sends again after a 429 or 503 that says when to. */
export async function heedRetryAfter<T>(send: () => Promise<T>, patience: Patience): Promise<T> {
  let { budgetMs } = patience;
  for (let waits = 0; ; waits++) {
    try {
      return await send();
    } catch (error) {
      const { status, retryAfterMs } = factsOf(error);
      const isRefusal = status === 429 || (status === 503 && !patience.isCall);
      if (!isRefusal || retryAfterMs === undefined || retryAfterMs > budgetMs) throw error;
      if (waits === MAX_RETRY_AFTER_WAITS || patience.mayResend?.() === false) throw error;
      budgetMs -= retryAfterMs;
      log("warn", `${(error as Error).message} Waiting.`);
      const wait = (): Promise<void> => pause(retryAfterMs, patience.signal);
      await (patience.around?.(wait) ?? wait());
    }
  }
}
