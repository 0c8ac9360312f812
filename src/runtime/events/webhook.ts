import { ToolpaneError } from "../../core/errors.ts";
import { checkHeaders } from "../../core/headers.ts";
import { learnUrl } from "../../core/secrets.ts";
import { stringifyJson } from "../../schema/json.ts";
import { explainFailure } from "../../sources/network-failure.ts";
import { describeProxy, findProxy, type ProxyServer, toFetchOption } from "../../sources/proxy.ts";
import type { EventOptions } from "../options.ts";

const ANSWER_MS = 5_000;

/** The pauses before the second and the third try. */
const RETRY_PAUSES_MS = [200, 1_000];

interface Failure {
  reason: string;
  isRetryable: boolean;
}

/** Posts each event. No message quotes the URL or a header, since a webhook's secret is usually in one of them. */
export function createWebhook(
  { url, headers: given }: NonNullable<EventOptions["webhook"]>,
  closed: AbortSignal,
): (event: object) => Promise<void> {
  const target = URL.parse(url);
  if (!target || !/^https?:$/.test(target.protocol)) {
    throw new ToolpaneError("bad_config", "The events webhook must be a URL that starts with http:// or https://.");
  }
  learnUrl(url);
  const headers = { ...checkHeaders(given ?? {}, "bad_config"), "content-type": "application/json" };

  const post = async (body: string): Promise<Failure | undefined> => {
    const signal = AbortSignal.any([closed, AbortSignal.timeout(ANSWER_MS)]);
    let proxy: ProxyServer | undefined;
    try {
      proxy = findProxy(target);
      const request = { method: "POST", headers, body, signal, proxy: toFetchOption(proxy) };
      // A redirect would take the headers to a host that nobody named.
      const response = await fetch(url, { ...request, redirect: "manual" });
      await response.body?.cancel();
      const { ok, status } = response;
      if (ok) return undefined;
      return { reason: `it answered ${status}.${describeProxy(proxy)}`, isRetryable: status === 429 || status >= 500 };
    } catch (error) {
      const reason = signal.aborted
        ? `it gave no answer in ${ANSWER_MS / 1000} s.${describeProxy(proxy)}`
        : `it cannot be reached: ${explainFailure(error, { url: target, proxy }).reason}`;
      return { reason, isRetryable: true };
    }
  };

  return async (event) => {
    const body = stringifyJson(event);
    let failure = await post(body);
    for (const pause of RETRY_PAUSES_MS) {
      if (!failure?.isRetryable || closed.aborted) break;
      await Bun.sleep(pause);
      failure = await post(body);
    }
    if (failure && !closed.aborted) throw new ToolpaneError("failed", failure.reason);
  };
}
