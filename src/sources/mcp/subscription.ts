/** Has a server tell us of changes: of its lists for as long as the connection lasts, and of a resource while somebody wants it. */

import { ignore, LATE, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CALL_TIMEOUT_MS, MAX_SUBSCRIPTIONS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { factsOf, mayPass } from "./failures.ts";
import { INTERNAL_ERROR } from "./protocol.ts";
import { keepOpen, type StreamEnd } from "./reopen.ts";
import { refusedRequest, request, requestWithin } from "./requests.ts";
import type { Session } from "./session.ts";

/** For the server to acknowledge, so that the first list is fetched after that and nothing is missed. */
const ACKNOWLEDGE_MS = 200;

/** For the same, where somebody is waiting to hear whether the subscription holds. */
const CONFIRM_MS = 5_000;

const LISTS = ["tools", "resources", "prompts"] as const;

interface Listening {
  /** What the server has agreed to send, while the subscription is open. */
  agreed?: JsonObject;
  /** Resolves after the first try, with its error if it has failed. */
  first: Promise<unknown>;
}

/** A subscription of 2026-07-28, kept open until the signal aborts. */
function listen(session: Session, notifications: JsonObject, signal: AbortSignal, onAgreed: () => void): Listening {
  const first = Promise.withResolvers<unknown>();
  const listening: Listening = { first: first.promise };

  async function open(onOpen: () => void): Promise<StreamEnd> {
    const onAcknowledged = (agreed: JsonObject): void => {
      listening.agreed = agreed;
      onOpen();
      first.resolve(undefined);
      onAgreed();
    };
    const options = { signal, isBackground: true, onAcknowledged };
    const end = await request(session, "subscriptions/listen", { notifications }, options).then(
      ({ error }): StreamEnd =>
        error
          ? { error: refusedRequest(session, "subscriptions/listen", error), isFinal: error.code !== INTERNAL_ERROR }
          : {},
      (error): StreamEnd => {
        const { status, needsLogin } = factsOf(error);
        return { error, isFinal: needsLogin === true || (status !== undefined && !mayPass(error)) };
      },
    );
    listening.agreed = undefined;
    first.resolve(end.error);
    return end;
  }

  keepOpen(session.peer.label, open, signal).catch(ignore);
  return listening;
}

/** For a modern server. `onMissed` hears of each list that may have changed while nobody was listening. */
export async function subscribeToLists(
  session: Session,
  onMissed: (list: (typeof LISTS)[number]) => void,
): Promise<void> {
  const lists = LISTS.filter((list) => objectOr(session.capabilities[list]).listChanged === true);
  if (lists.length === 0) return;
  let mayHaveListed = false;
  const wanted = Object.fromEntries(lists.map((list) => [`${list}ListChanged`, true]));
  const listening = listen(session, wanted, session.peer.ending, () => mayHaveListed && lists.forEach(onMissed));
  session.hearsChanges = () => listening.agreed?.toolsListChanged === true;
  await within(listening.first, ACKNOWLEDGE_MS);
  mayHaveListed = true;
}

async function subscribeIn(session: Session, uri: string, stop: AbortSignal, onMissed: () => void): Promise<void> {
  const { peer } = session;
  const refusal = new ToolpaneError("failed", `${peer.label} does not announce changes of ${excerptOf(uri)}.`);
  if (!objectOr(session.capabilities.resources).subscribe) throw refusal;
  if (session.isModern) {
    let times = 0;
    const signal = AbortSignal.any([stop, peer.ending]);
    const listening = listen(session, { resourceSubscriptions: [uri] }, signal, () => ++times > 1 && onMissed());
    const error = await within(listening.first, CONFIRM_MS);
    const agreed = listening.agreed?.resourceSubscriptions;
    if (error || !Array.isArray(agreed) || !agreed.includes(uri)) throw error && error !== LATE ? error : refusal;
    return;
  }
  await peer.transport.listen?.();
  const { error } = await requestWithin(session, "resources/subscribe", { uri }, CALL_TIMEOUT_MS, { signal: stop });
  if (error) throw refusedRequest(session, "resources/subscribe", error);
  const unsubscribe = (): void =>
    peer.sendLast(request(session, "resources/unsubscribe", { uri }, { isBackground: true }));
  stop.addEventListener("abort", unsubscribe, { signal: peer.ending });
}

interface Wanted {
  count: number;
  stop: AbortController;
  ready: Promise<void>;
  isEstablished?: boolean;
}

/** The server has one subscription for each resource, however many of our callers want it. It outlasts a session. */
export class ResourceSubscriptions {
  readonly #wanted = new Map<string, Wanted>();

  constructor(
    private readonly inSession: (use: (session: Session) => Promise<void>) => Promise<void>,
    private readonly onMissed: (uri: string) => void,
  ) {}

  async add(uri: string): Promise<() => void> {
    const wanted = this.#wanted.get(uri) ?? this.#start(uri);
    let isHeld = true;
    const release = (): void => {
      if (isHeld && --wanted.count === 0) {
        this.#wanted.delete(uri);
        wanted.stop.abort();
      }
      isHeld = false;
    };
    wanted.count++;
    await wanted.ready.catch((error) => {
      release();
      throw error;
    });
    return release;
  }

  /** A new session knows nothing of the old one's subscriptions. */
  renew(session: Session): void {
    for (const [uri, wanted] of this.#wanted) {
      if (!wanted.isEstablished) continue;
      subscribeIn(session, uri, wanted.stop.signal, () => this.onMissed(uri)).then(
        () => this.onMissed(uri),
        (error) => !wanted.stop.signal.aborted && log("warn", error.message),
      );
    }
  }

  #start(uri: string): Wanted {
    if (this.#wanted.size >= MAX_SUBSCRIPTIONS) {
      throw new ToolpaneError("rate_limited", `${MAX_SUBSCRIPTIONS} resources are subscribed to, which is the limit.`);
    }
    const stop = new AbortController();
    const ready = this.inSession(async (session) => {
      await subscribeIn(session, uri, stop.signal, () => this.onMissed(uri));
      wanted.isEstablished = true;
    });
    const wanted: Wanted = { count: 0, stop, ready };
    this.#wanted.set(uri, wanted);
    return wanted;
  }
}
