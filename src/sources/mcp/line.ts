import { ToolpaneError } from "../../core/errors.ts";
import type { SourceOptions } from "../options.ts";
import { type Connection, createConnector } from "./connect.ts";
import { Peer } from "./peer.ts";
import type { McpTarget } from "./target.ts";
import type { Receiver, Transport } from "./transports/types.ts";
import { ignore } from "./wait.ts";

interface LineEvents {
  onConnect(connection: Connection): void;
  onToolsChanged(): void;
  onLost(error: ToolpaneError): void;
}

/** The way to one server over time: connected on first use, and again on the first use after it was lost. */
export interface Line {
  /** The connection, while there is a sound one. */
  readonly current: Connection | undefined;
  connect(): Promise<Connection>;
  /** The next request gets a new connection. Those in flight finish on the old one, which then closes. */
  hangUp(): Promise<void>;
  close(): Promise<void>;
}

export function createLine(target: McpTarget, options: SourceOptions, label: string, events: LineEvents): Line {
  const peers = new Set<Peer>();
  let current: Connection | undefined;
  let connecting: Promise<Connection> | undefined;
  let closed: ToolpaneError | undefined;

  function onEnd(peer: Peer, error: ToolpaneError): void {
    if (peer !== current?.peer) return;
    current = undefined;
    events.onLost(error);
  }

  function createPeer(open: (receiver: Receiver) => Transport): Peer {
    if (closed) throw closed;
    const peer = new Peer({ label, onEnd, onToolsChanged: events.onToolsChanged }, open);
    peers.add(peer);
    peer.closed.catch(ignore).then(() => peers.delete(peer));
    return peer;
  }
  const dial = createConnector(target, options, { label, createPeer });

  async function connect(): Promise<Connection> {
    try {
      const connection = await dial();
      if (connection.peer.ended) throw connection.peer.ended;
      current = connection;
      events.onConnect(connection);
      return connection;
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
    async hangUp() {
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
      for (const peer of peers) peer.lose(closed);
      await Promise.allSettled([...peers].map((peer) => peer.closed));
    },
  };
}
