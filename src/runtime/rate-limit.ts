import { ToolpaneError } from "../core/errors.ts";
import { MAX_LIMITED_CALLERS } from "../core/limits.ts";
import { countOf } from "../core/text.ts";
import type { Identity, Middleware } from "../core/tool.ts";
import { setRecent } from "../schema/collections.ts";
import { RATE_WINDOW_MS } from "./defaults.ts";
import type { RuntimeOptions } from "./options.ts";
import { callerId } from "./outcome.ts";

type Limit = NonNullable<RuntimeOptions["rateLimit"]>;

/** Takes one from what a caller has left, or throws `rate_limited`. */
export type Allowance = (identity: Identity | undefined) => void;

/** A token bucket for each caller. */
export function createAllowance(limit: Limit): Allowance {
  const { calls, windowMs = RATE_WINDOW_MS } = limit;
  const buckets = new Map<string, { tokens: number; at: number }>();
  return (identity) => {
    const caller = callerId(identity);
    const now = Date.now();
    const last = buckets.get(caller) ?? { tokens: calls, at: now };
    const tokens = Math.min(calls, last.tokens + (Math.max(0, now - last.at) * calls) / windowMs);
    setRecent(buckets, caller, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now }, MAX_LIMITED_CALLERS);
    if (tokens >= 1) return;
    const retryAfterMs = Math.ceil(((1 - tokens) * windowMs) / calls);
    const message = `The limit of ${countOf(calls, "call")} in ${windowMs / 1000} s is reached. Try again in ${Math.ceil(retryAfterMs / 1000)} s.`;
    throw new ToolpaneError("rate_limited", message, { retryAfterMs });
  };
}

/** What a tool calls in turn is part of the call that was paid for. */
export function createRateLimit(limit: Limit, spend = createAllowance(limit)): Middleware {
  return ({ context, chain }, next) => {
    if (chain.length === 0) spend(context.identity);
    return next();
  };
}
