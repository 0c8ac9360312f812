import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Notice } from "../../core/source.ts";
import type { SourceOptions } from "../options.ts";
import type { Deviations } from "./deviations.ts";
import { factsOf } from "./failures.ts";
import { Peer } from "./peer.ts";
import { createSessionOpener, type Session } from "./session.ts";
import type { McpTarget } from "./target.ts";
import type { Receiver, Transport } from "./transports/types.ts";

interface ConnectionEvents {
  onConnect(session: Session): void;
  onToolsChanged(): void;
  onNotice(notice: Notice): void;
  onLost(error: ToolpaneError): void;
  /** A server that could not be reached has come back by itself. */
  onBack(): void;
}

/** Connects on first use, and again after a loss. */
export interface Connection {
  /** The session, while there is a working one. */
  readonly current: Session | undefined;
  connect(): Promise<Session>;
  /** The next request gets a new session. Those in flight finish on the old one, which then closes. */
  disconnect(): Promise<void>;
  close(): Promise<void>;
}

export function createConnection(
  target: McpTarget,
  options: SourceOptions,
  label: string,
  deviations: Deviations,
  events: ConnectionEvents,
): Connection {
  const { onToolsChanged, onNotice } = events;
  const { roots, onWire } = options;
  const peers = new Set<Peer>();
  let current: Session | undefined;
  let connecting: Promise<Session> | undefined;
  let closed: ToolpaneError | undefined;

  function onEnd(peer: Peer, error: ToolpaneError): void {
    if (peer !== current?.peer) return;
    current = undefined;
    if (factsOf(error).needsNewSession) {
      log("warn", `${error.message} A new one is started, without what the server kept for the old one.`);
      onToolsChanged();
    } else events.onLost(error);
  }

  function onOutage(peer: Peer, error?: ToolpaneError): void {
    if (peer !== current?.peer) return;
    if (error) events.onLost(error);
    else events.onBack();
  }

  function createPeer(open: (receiver: Receiver) => Transport): Peer {
    if (closed) throw closed;
    const peer = new Peer({ label, deviations, onEnd, onOutage, onToolsChanged, onNotice, roots, onWire }, open);
    peers.add(peer);
    peer.closed.catch(ignore).then(() => peers.delete(peer));
    return peer;
  }
  const openSession = createSessionOpener(target, options, { label, createPeer });

  /** A server asks for roots outside any request, so that needs the GET stream too. */
  async function listenForChanges(session: Session): Promise<void> {
    if (!session.isModern && (options.live || roots?.length)) await session.peer.transport.listen?.();
    if (!session.isModern || !options.live) return;
    const { subscribeToLists } = await import("./subscription.ts");
    await subscribeToLists(session, (list) => (list === "tools" ? onToolsChanged() : onNotice({ type: list })));
  }

  async function connect(): Promise<Session> {
    try {
      const session = await openSession();
      await listenForChanges(session);
      if (session.peer.ended) throw session.peer.ended;
      current = session;
      events.onConnect(session);
      return session;
    } finally {
      connecting = undefined;
    }
  }

  return {
    get current() {
      return current;
    },
    async connect() {
      if (current) return current;
      connecting ??= connect();
      return connecting;
    },
    async disconnect() {
      await connecting?.catch(ignore);
      const peer = current?.peer;
      current = undefined;
      peer?.retire(new ToolpaneError("source_failed", `${label} was restarted. Try again.`));
      // An idle server goes first, since it may hold a port or a lock that the new one needs.
      if (peer?.waitingFor.length === 0) await peer.closed;
    },
    async close() {
      current = undefined;
      closed ??= new ToolpaneError("source_failed", `The connection to ${label} was closed.`);
      await Promise.allSettled([...peers].map((peer) => peer.close(closed as ToolpaneError)));
    },
  };
}
