import { ToolpaneError } from "../../core/errors.ts";
import { checkHeaders } from "../../core/headers.ts";
import { learnUrl } from "../../core/secrets.ts";
import { stringifyJson } from "../../schema/json.ts";
import type { EventOptions } from "../options.ts";
import { createHttpAttempt, createPost } from "../post.ts";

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
  const post = createPost(createHttpAttempt({ url: target, headers }), closed);
  return (event) => post(stringifyJson(event));
}
