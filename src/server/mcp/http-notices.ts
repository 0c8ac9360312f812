/**
 * The streams on which a client over HTTP is told of changes: an older one's GET, and `subscriptions/listen`. An older
 * client's log level and subscriptions are all that is kept under its session id.
 */
import { ignore } from "../../core/async.ts";
import { MAX_LOG_LEVELS, NO_STREAM_MS } from "../../core/limits.ts";
import type { Identity, LogLevel } from "../../core/tool.ts";
import { setRecent } from "../../schema/collections.ts";
import { type JsonObject, parseJson } from "../../schema/json.ts";
import { authenticate, hasAuth, isSameCaller } from "../auth.ts";
import { createEventStream, type EventStream } from "../event-stream.ts";
import { EVENT_STREAM, hasMediaType } from "../request.ts";
import type { Incoming, Site } from "../types.ts";
import type { ClientSession, Hub } from "./hub.ts";
import { readEventData } from "./media-types.ts";
import { listenToResources, onListChange, onLog, Subscriptions, toNotification } from "./notices.ts";

/** Longer than any of ours. */
const MAX_SESSION_ID_LENGTH = 128;

interface Stream {
  events: EventStream;
  close(): void;
  /** Who has opened it, or nothing if they fail auth. It is asked only once there is something to keep from others. */
  identify(): Promise<{ identity?: Identity } | undefined>;
}

interface Session {
  streams: Set<Stream>;
  subscriptions: Subscriptions;
  timer?: Timer;
}

function sendUnlessBehind(events: EventStream, notification: unknown): void {
  if (!events.isBehind) events.send("message", notification);
}

async function identify(site: Site, incoming: Incoming): ReturnType<Stream["identify"]> {
  let caller: { identity?: Identity } | undefined;
  await authenticate(site, incoming, (identity) => {
    caller = { identity };
    return new Response(null, { status: 204 });
  });
  return caller;
}

export class Sessions {
  readonly #levels = new Map<string, LogLevel | undefined>();
  readonly #open = new Map<string, Session>();

  constructor(
    private readonly site: Site,
    private readonly hub: Hub,
  ) {}

  /** Nothing is stored until the client asks for something. */
  get(id: string): ClientSession | undefined {
    if (id === "" || id.length > MAX_SESSION_ID_LENGTH) return undefined;
    const levels = this.#levels;
    return {
      get logLevel() {
        return levels.get(id);
      },
      set logLevel(level) {
        setRecent(levels, id, level, MAX_LOG_LEVELS);
      },
      subscribe: (uri, identity) => this.#subscribe(id, uri, identity),
      unsubscribe: (uri, identity) => this.#open.get(id)?.subscriptions.remove(uri, identity),
    };
  }

  openStream(id: string, incoming: Incoming): Response {
    const { site, hub } = this;
    const events = createEventStream(incoming.request);
    if (events.signal.aborted) return events.response;
    const send = (notification: JsonObject): void => sendUnlessBehind(events, notification);
    let caller: ReturnType<Stream["identify"]> | undefined;
    const session = this.#find(id);
    const stopLists = onListChange(hub, (list) => send(toNotification(`${list}/list_changed`)));
    // Such a log may be about anybody's request, so it is passed on only where all callers are the same.
    const isShared = site.allowExecute && !hasAuth(site);
    const stopLogs = isShared ? onLog(hub, undefined, () => this.#levels.get(id), send) : ignore;
    const close = (): void => {
      events.close();
      stopLists();
      stopLogs();
      session.streams.delete(stream);
      this.#review(id, session);
    };
    const stream: Stream = { events, close, identify: () => (caller ??= identify(site, incoming)) };
    session.streams.add(stream);
    events.signal.addEventListener("abort", close);
    this.#review(id, session);
    return events.response;
  }

  /** For a DELETE. A session id is no proof of who is asking, so only the caller's own subscriptions end. */
  async end(id: string, incoming: Incoming): Promise<void> {
    this.#levels.delete(id);
    const session = this.#open.get(id);
    const caller = session && !session.subscriptions.isEmpty && (await identify(this.site, incoming));
    if (caller) session.subscriptions.end(({ identity }) => isSameCaller(identity, caller.identity));
  }

  #find(id: string): Session {
    const known = this.#open.get(id);
    if (known) return known;
    const streams = new Set<Stream>();
    const deliver = async (notification: JsonObject, to: Identity | undefined): Promise<void> => {
      // MCP wants each message on one stream only.
      const stream = (await this.#streamsOf(streams, to)).at(-1);
      if (stream) sendUnlessBehind(stream.events, notification);
    };
    const subscriptions = new Subscriptions(this.hub, (...update) => void deliver(...update).catch(ignore));
    const session = { streams, subscriptions };
    this.#open.set(id, session);
    return session;
  }

  /** A stream that was opened before the login is closed, so that its client opens one with its token. */
  async #streamsOf(streams: Set<Stream>, identity: Identity | undefined): Promise<Stream[]> {
    const own: Stream[] = [];
    for (const stream of [...streams]) {
      const caller = await stream.identify();
      if (!caller) stream.close();
      else if (isSameCaller(caller.identity, identity)) own.push(stream);
    }
    return own;
  }

  async #subscribe(id: string, uri: string, identity: Identity | undefined): Promise<void> {
    const session = this.#find(id);
    await session.subscriptions.add(uri, identity).finally(() => this.#review(id, session));
    await this.#streamsOf(session.streams, identity);
  }

  #review(id: string, session: Session): void {
    clearTimeout(session.timer);
    if (session.streams.size > 0) return;
    const forget = (): void => {
      session.subscriptions.end();
      if (this.#open.get(id) === session) this.#open.delete(id);
    };
    if (session.subscriptions.isEmpty) forget();
    else session.timer = setTimeout(forget, NO_STREAM_MS).unref();
  }
}

/** Answers a `subscriptions/listen` that names resources: with the SDK's stream, and the caller's updates added to it. */
export async function serveListen(
  hub: Hub,
  request: Request,
  message: JsonObject,
  identity: Identity | undefined,
  serve: (granted: JsonObject) => Promise<Response>,
): Promise<Response> {
  const over = new AbortController();
  const signal = AbortSignal.any([request.signal, over.signal]);
  // Nothing may come before the acknowledgement.
  let acknowledged: EventStream | undefined;
  const send = (update: JsonObject): void => acknowledged && sendUnlessBehind(acknowledged, update);
  const response = await serve(await listenToResources(hub, message, { identity, signal }, send));
  if (!response.body || !hasMediaType(response.headers, "content-type", EVENT_STREAM)) {
    over.abort();
    return response;
  }
  const events = createEventStream(request);
  events.signal.addEventListener("abort", () => over.abort());
  const pass = (data: string): void => {
    sendUnlessBehind(events, parseJson(data));
    acknowledged = events;
  };
  readEventData(response.body.pipeThrough(new TransformStream(), { signal }), pass)
    .catch(ignore)
    .finally(() => {
      over.abort();
      events.close();
    });
  return events.response;
}
