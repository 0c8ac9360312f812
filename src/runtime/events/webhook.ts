import { ToolpaneError } from "../../core/errors.ts";
import { checkHeaders } from "../../core/headers.ts";
import { learnUrl } from "../../core/secrets.ts";
import { stringifyJson } from "../../schema/json.ts";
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
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? "")) {
    throw new ToolpaneError("bad_config", "The events webhook must be a URL that starts with http:// or https://.");
  }
  learnUrl(url);
  const headers = { ...checkHeaders(given ?? {}, "bad_config"), "content-type": "application/json" };

  const post = async (body: string): Promise<Failure | undefined> => {
    const signal = AbortSignal.any([closed, AbortSignal.timeout(ANSWER_MS)]);
    try {
      // A redirect would take the headers to a host that nobody named.
      const response = await fetch(url, { method: "POST", headers, body, signal, redirect: "manual" });
      await response.body?.cancel();
      const { ok, status } = response;
      return ok ? undefined : { reason: `it answered ${status}`, isRetryable: status === 429 || status >= 500 };
    } catch (error) {
      const { code = "no connection" } = error as { code?: unknown };
      const reason = signal.aborted ? `it gave no answer in ${ANSWER_MS / 1000} s` : `it cannot be reached (${code})`;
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
    if (failure && !closed.aborted) throw new ToolpaneError("failed", `${failure.reason}.`);
  };
}
