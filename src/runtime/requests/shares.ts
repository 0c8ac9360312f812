/** Keeps one caller from holding all the subscriptions that a server is given. */
import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_SUBSCRIPTIONS_PER_CALLER } from "../../core/limits.ts";
import type { Identity } from "../../core/tool.ts";
import { callerKey } from "../outcome.ts";

export class SubscriptionShares {
  /** By caller, how often they hold each URI. The server has one subscription for it, however often that is. */
  readonly #held = new Map<string, Map<string, number>>();

  /** Gives the function that gives it back. Callers without an identity cannot be told apart, and share the whole. */
  take(identity: Identity | undefined, uri: string): () => void {
    if ((identity?.id ?? null) === null) return ignore;
    const key = callerKey(identity);
    const own = this.#held.get(key) ?? new Map<string, number>();
    if (!own.has(uri) && own.size >= MAX_SUBSCRIPTIONS_PER_CALLER) {
      const message = `You follow ${MAX_SUBSCRIPTIONS_PER_CALLER} resources, which is the limit for one caller. Stop following one first.`;
      throw new ToolpaneError("rate_limited", message);
    }
    this.#held.set(key, own.set(uri, (own.get(uri) ?? 0) + 1));
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      const left = (own.get(uri) as number) - 1;
      if (left > 0) own.set(uri, left);
      else own.delete(uri);
      if (own.size === 0) this.#held.delete(key);
    };
  }
}
