/** Has a 2026-07-28 server tell us of changes, for as long as the connection lasts. */

import { ignore, within } from "../../core/async.ts";
import { excerptOf } from "../../core/secrets.ts";
import { factsOf, mayPass } from "./failures.ts";
import type { Peer } from "./peer.ts";
import { describeError, INTERNAL_ERROR, REQUEST_META } from "./protocol.ts";
import { keepOpen, type StreamEnd } from "./reopen.ts";

/** For the server to acknowledge, so that the first list is fetched after that and nothing is missed. */
const ACKNOWLEDGE_MS = 200;

export interface Subscription {
  /** Whether a change of the tools would be announced right now. */
  readonly hearsChanges: boolean;
}

export async function subscribe(peer: Peer, onMissedChanges: () => void): Promise<Subscription> {
  const subscription = { hearsChanges: false };
  const acknowledged = Promise.withResolvers<void>();
  let mayHaveListed = false;

  async function listen(onOpen: () => void): Promise<StreamEnd> {
    peer.onSubscribed = ({ toolsListChanged }) => {
      subscription.hearsChanges = toolsListChanged === true;
      onOpen();
      acknowledged.resolve();
      if (mayHaveListed) onMissedChanges();
    };
    const params = { notifications: { toolsListChanged: true }, _meta: REQUEST_META };
    try {
      const { error } = await peer.request("subscriptions/listen", params, { signal: peer.ending, isBackground: true });
      if (!error) return {};
      const reason = `${peer.label} answered subscriptions/listen with "${excerptOf(describeError(error))}".`;
      return { error: new Error(reason), isFinal: error.code !== INTERNAL_ERROR };
    } catch (error) {
      const { status, needsLogin } = factsOf(error);
      return { error, isFinal: needsLogin === true || (status !== undefined && !mayPass(error)) };
    } finally {
      subscription.hearsChanges = false;
      acknowledged.resolve();
    }
  }

  keepOpen(peer.label, listen, peer.ending).catch(ignore);
  await within(acknowledged.promise, ACKNOWLEDGE_MS);
  mayHaveListed = true;
  return subscription;
}
