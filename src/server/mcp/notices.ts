/** What a client is told outside its requests, on either transport: changed lists, changed resources, and logs. */

import { ignore } from "../../core/async.ts";
import { isAtLeast } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_SUBSCRIPTIONS } from "../../core/limits.ts";
import type { Identity, LogLevel } from "../../core/tool.ts";
import { find } from "../../schema/collections.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { SUBSCRIPTION_KEY } from "../../sources/mcp/protocol.ts";
import { isSameCaller } from "../auth.ts";
import type { Hub } from "./hub.ts";

export type List = "tools" | "resources" | "prompts";

export function toNotification(name: string, params?: JsonObject): JsonObject & { method: string } {
  return { jsonrpc: "2.0", method: `notifications/${name}`, params };
}

/** Hears of each changed list whose changes we have declared. That is public: it says nothing of what is in the list. */
export function onListChange({ runtime, offers }: Hub, listener: (list: List) => void): () => void {
  const stopTools = runtime.source.onChange?.((lost) => lost || listener("tools"));
  const stopOthers = runtime.onNotice(({ type }) => {
    if (type !== "log" && objectOr(offers.of(undefined).capabilities.legacy[type]).listChanged) listener(type);
  });
  return () => {
    stopTools?.();
    stopOthers();
  };
}

/** Hears of the logs that belong to no request. Only for a client who cannot be given another caller's. */
export function onLog(
  { runtime }: Hub,
  identity: Identity | undefined,
  threshold: () => LogLevel | undefined,
  send: (notification: JsonObject) => void,
): () => void {
  return runtime.onNotice(
    (notice) => {
      if (notice.type !== "log" || !isAtLeast(notice.level, threshold() ?? "debug")) return;
      send(toNotification("message", { level: notice.level, data: notice.data, logger: notice.logger }));
    },
    { identity },
  );
}

interface Subscription {
  uri: string;
  identity: Identity | undefined;
  stop: AbortController;
  ready: Promise<unknown>;
}

/** The `resources/subscribe` of one older client. */
export class Subscriptions {
  readonly #all = new Set<Subscription>();

  constructor(
    private readonly hub: Hub,
    private readonly send: (notification: JsonObject, to: Identity | undefined) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  async add(uri: string, identity: Identity | undefined): Promise<void> {
    const subscription = this.#find(uri, identity) ?? this.#start(uri, identity);
    await subscription.ready.catch((error) => {
      this.#all.delete(subscription);
      throw error;
    });
  }

  remove(uri: string, identity: Identity | undefined): void {
    const found = this.#find(uri, identity);
    this.end((subscription) => subscription === found);
  }

  end(isEnding: (subscription: Pick<Subscription, "identity">) => boolean = () => true): void {
    for (const subscription of [...this.#all].filter(isEnding)) {
      this.#all.delete(subscription);
      subscription.stop.abort();
    }
  }

  #find(uri: string, identity: Identity | undefined): Subscription | undefined {
    return find(this.#all, (each) => each.uri === uri && isSameCaller(each.identity, identity));
  }

  #start(uri: string, identity: Identity | undefined): Subscription {
    if (this.#all.size >= MAX_SUBSCRIPTIONS)
      throw new ToolpaneError("rate_limited", `A session may have ${MAX_SUBSCRIPTIONS} subscriptions. End one first.`);
    const stop = new AbortController();
    const ready = this.hub.runtime.subscribe(uri, { surface: "mcp", identity, signal: stop.signal }, (updated) =>
      this.send(toNotification("resources/updated", { uri: updated }), identity),
    );
    const subscription = { uri, identity, stop, ready };
    this.#all.add(subscription);
    return subscription;
  }
}

/** The resources that a `subscriptions/listen` of 2026-07-28 asks for. The SDK refuses a malformed one. */
export function resourcesIn({ method, params }: JsonObject): string[] {
  const uris = method === "subscriptions/listen" && objectOr(objectOr(params).notifications).resourceSubscriptions;
  return Array.isArray(uris) && uris.every((uri) => typeof uri === "string") ? uris : [];
}

/**
 * Subscribes to those until the signal aborts. Gives the request without the ones that were refused, for the SDK to
 * acknowledge. The updates go to `send`: the SDK would give them to every listener, and knows nothing of a resource's parts.
 */
export async function listenToResources(
  { runtime }: Hub,
  message: JsonObject,
  caller: { identity: Identity | undefined; signal: AbortSignal },
  send: (notification: JsonObject) => void,
): Promise<JsonObject> {
  const _meta = { [SUBSCRIPTION_KEY]: message.id };
  const onUpdate = (uri: string): void => send(toNotification("resources/updated", { uri, _meta }));
  const uris = [...new Set(resourcesIn(message))].slice(0, MAX_SUBSCRIPTIONS);
  const held = await Promise.all(
    uris.map((uri) => runtime.subscribe(uri, { surface: "mcp", ...caller }, onUpdate).catch(ignore)),
  );
  const params = objectOr(message.params);
  const resourceSubscriptions = uris.filter((_uri, index) => held[index]);
  return {
    ...message,
    params: { ...params, notifications: { ...objectOr(params.notifications), resourceSubscriptions } },
  };
}
