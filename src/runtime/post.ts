/** Delivers what we report to an address of the operator's: events to a webhook, and spans to a collector. */
import { ignore, pause } from "../core/async.ts";
import { ToolpaneError } from "../core/errors.ts";
import { POST_TIMEOUT_MS } from "../core/limits.ts";
import { explainFailure } from "../sources/network-failure.ts";
import { describeProxy, findProxy, type ProxyServer, toFetchOption } from "../sources/proxy.ts";

/** The pauses before the second and the third try. */
const RETRY_PAUSES_MS = [200, 1_000];

type Body = string | Uint8Array<ArrayBuffer>;

interface Failure {
  reason: string;
  isRetryable: boolean;
}

/** One try, which gives nothing when it has succeeded. */
export type Attempt = (body: Body, signal: AbortSignal) => Promise<Failure | undefined>;

export interface Recipient {
  url: URL;
  headers: Record<string, string>;
  tls?: { ca?: string; cert?: string; key?: string };
}

/** No message quotes the URL or a header, since a secret is usually in one of them. */
export function createHttpAttempt({ url, headers, tls }: Recipient): Attempt {
  return async (body, signal) => {
    let proxy: ProxyServer | undefined;
    try {
      proxy = findProxy(url);
      const request = { method: "POST", headers, body, signal, tls, proxy: toFetchOption(proxy) };
      // A redirect would take the headers to a host that nobody named.
      const response = await fetch(url.href, { ...request, redirect: "manual" });
      await response.body?.cancel();
      const { ok, status } = response;
      if (ok) return undefined;
      return { reason: `it answered ${status}.${describeProxy(proxy)}`, isRetryable: status === 429 || status >= 500 };
    } catch (error) {
      const reason = signal.aborted
        ? `it gave no answer in ${POST_TIMEOUT_MS / 1000} s.${describeProxy(proxy)}`
        : `it cannot be reached: ${explainFailure(error, { url, proxy }).reason}`;
      return { reason, isRetryable: true };
    }
  };
}

/** Tries up to three times. `closed` ends a request without an error, and after `hurried` a failure is final. */
export function createPost(attempt: Attempt, closed: AbortSignal, hurried = closed): (body: Body) => Promise<void> {
  const post = (body: Body): ReturnType<Attempt> =>
    attempt(body, AbortSignal.any([closed, AbortSignal.timeout(POST_TIMEOUT_MS)]));
  return async (body) => {
    let failure = await post(body);
    for (const ms of RETRY_PAUSES_MS) {
      if (!failure?.isRetryable || hurried.aborted) break;
      await pause(ms, hurried).catch(ignore);
      failure = await post(body);
    }
    if (failure && !closed.aborted) throw new ToolpaneError("failed", failure.reason);
  };
}
