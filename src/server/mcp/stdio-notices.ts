/** What the one client on stdio has asked to be told. */
import type { Server } from "@modelcontextprotocol/server";
import { ignore } from "../../core/async.ts";
import type { Identity } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ClientSession, Hub } from "./hub.ts";
import { listenToResources, onListChange, onLog, resourcesIn, Subscriptions } from "./notices.ts";

export interface StdioNotices {
  session: ClientSession;
  /** A probe for 2026-07-28 may be followed by a handshake, so the latest server counts. */
  attach(server: Server, isModern: boolean): void;
  /** Takes a `subscriptions/listen`, and delivers it to the SDK once its resources are subscribed to. */
  listen(message: JsonObject, deliver: (message: JsonObject) => void): void;
  endListening(id: unknown): void;
}

export function createStdioNotices(
  hub: Hub,
  identity: Identity | undefined,
  send: (notification: JsonObject) => void,
): StdioNotices {
  const subscriptions = new Subscriptions(hub, send);
  const session: ClientSession = {
    logLevel: undefined,
    subscribe: (uri) => subscriptions.add(uri, identity),
    unsubscribe: (uri) => subscriptions.remove(uri, identity),
  };
  const listening = new Map<unknown, AbortController>();
  let latest: { server: Server; isModern: boolean } | undefined;

  // In 2026-07-28, the SDK passes this on to those who listen for it.
  onListChange(hub, (list) =>
    latest?.server.notification({ method: `notifications/${list}/list_changed` }).catch(ignore),
  );
  // That version has no logs outside a request.
  const sendLog = (notification: JsonObject): void => {
    if (latest && !latest.isModern) send(notification);
  };
  onLog(hub, identity, () => session.logLevel, sendLog);

  const endListening = (id: unknown): void => {
    listening.get(id)?.abort();
    listening.delete(id);
  };
  return {
    session,
    endListening,
    attach(server, isModern) {
      latest = { server, isModern };
    },
    listen(message, deliver) {
      endListening(message.id);
      if (message.id === undefined || resourcesIn(message).length === 0) return deliver(message);
      const stop = new AbortController();
      listening.set(message.id, stop);
      // Nothing may come before the acknowledgement.
      let isAcknowledged = false;
      const onUpdate = (update: JsonObject): void => {
        if (isAcknowledged) send(update);
      };
      void listenToResources(hub, message, { identity, signal: stop.signal }, onUpdate).then((granted) => {
        if (!stop.signal.aborted) deliver(granted);
        setImmediate(() => (isAcknowledged = true));
      });
    },
  };
}
