/** Opens a session: starts or reaches the server, picks the transport and makes the handshake. */

import { ignore, LATE, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { objectOr } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { checkProtocol, type Handshake, runHandshake } from "./handshake.ts";
import type { Peer } from "./peer.ts";
import { MODERN_VERSION, REQUEST_META } from "./protocol.ts";
import type { CommandTarget, McpTarget, ProgramTarget, UrlTarget } from "./target.ts";
import type { Endpoint } from "./transports/endpoint.ts";
import type { OpenTransport, Wrap } from "./transports/types.ts";

/** How a server of the 2024-11-05 transport answers a POST to its stream's URL. */
const SSE_HINTS: unknown[] = [400, 404, 405];

/** A shell's codes for a command that it could not run, which no second start will change. */
const COMMAND_NOT_RUN: unknown[] = [126, 127];

/** Retry delay after a subscription has ended while the server still runs. */
const RESUBSCRIBE_MS = 1_000;

/** A transport on which the handshake has been made. */
export interface Session extends Handshake {
  peer: Peer;
  isModern: boolean;
}

export interface PeerFactory {
  label: string;
  createPeer(open: OpenTransport): Peer;
}

/** Has a modern server tell us of changes for as long as the connection lasts. */
async function subscribe(peer: Peer): Promise<void> {
  while (!peer.ended) {
    const params = { notifications: { toolsListChanged: true }, _meta: REQUEST_META };
    const answer = await peer.request("subscriptions/listen", params, { signal: peer.ending }).catch(ignore);
    if (answer?.error) return;
    await new Promise((resolve) => setTimeout(resolve, RESUBSCRIBE_MS).unref());
  }
}

/** Gives a function that opens a new session each time. What it learns of the server makes the next one quicker. */
export function createSessionOpener(
  target: McpTarget,
  options: SourceOptions,
  peers: PeerFactory,
): () => Promise<Session> {
  const { label } = peers;
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  let deadline = 0;
  let exitsOnProbe = false;
  let endpoint: Endpoint | undefined;

  async function attempt(open: OpenTransport, isLegacy: boolean): Promise<Session> {
    const peer = peers.createPeer(open);
    try {
      const handshake = await within(runHandshake(peer, options.protocol, isLegacy), deadline - Date.now());
      if (handshake === LATE) {
        const silence = `${label} did not answer ${peer.waitingFor.at(-1) ?? "the handshake"} within ${limitMs / 1000} s.`;
        const advice = `If it is slow to start, raise --connect-timeout.${peer.transport.explainSilence?.() ?? ""}`;
        throw new ToolpaneError("source_failed", `${silence} ${advice}`);
      }
      const isModern = handshake.protocol === MODERN_VERSION;
      if (options.live && !isModern) await peer.transport.listen?.();
      else if (options.live && objectOr(handshake.capabilities.tools).listChanged) void subscribe(peer);
      if (peer.ended) throw peer.ended;
      return { ...handshake, peer, isModern };
    } catch (error) {
      peer.lose(error as ToolpaneError);
      throw error;
    }
  }

  async function startCommand(command: CommandTarget | ProgramTarget, isLegacy: boolean): Promise<Session> {
    if ("file" in command) {
      const { connectProgram } = await import("./program.ts");
      return connectProgram(command, options, { overStdio: (open) => attempt(open, isLegacy), overHttp: connectChild });
    }
    const [{ openStdio }, { withListenHint }] = await Promise.all([
      import("./transports/stdio.ts"),
      import("./transports/listen-hint.ts"),
    ]);
    return attempt((receiver) => withListenHint(openStdio(command, options, receiver), label), isLegacy);
  }

  async function connectCommand(command: CommandTarget | ProgramTarget): Promise<Session> {
    if (exitsOnProbe || options.protocol) return startCommand(command, true);
    try {
      return await startCommand(command, false);
    } catch (error) {
      const { exitCode, neverRead } = objectOr((error as Error).cause);
      if (exitCode === undefined || neverRead || COMMAND_NOT_RUN.includes(exitCode)) throw error;
      const session = await startCommand(command, true);
      exitsOnProbe = true;
      return session;
    }
  }

  async function connectUrl(server: UrlTarget): Promise<Session> {
    endpoint ??= (await import("./transports/endpoint.ts")).createEndpoint(server, options, label);
    return connectEndpoint(endpoint, options.transport ?? server.transport, (open) => open);
  }

  async function connectChild(url: string, own: Record<string, string>, wrap: Wrap): Promise<Session> {
    const { createEndpoint } = await import("./transports/endpoint.ts");
    const headers = { ...own, ...options.headers };
    const server = createEndpoint({ url, isChild: true }, { ...options, headers }, label);
    return connectEndpoint(server, undefined, wrap);
  }

  async function connectEndpoint(server: Endpoint, transport: UrlTarget["transport"], wrap: Wrap): Promise<Session> {
    const { openHttp } = await import("./transports/http.ts");
    const overSse = async (): Promise<Session> => {
      const { openSse } = await import("./transports/sse.ts");
      return attempt(
        wrap((receiver) => openSse(server, receiver)),
        true,
      );
    };
    if (transport === "sse") return overSse();
    try {
      return await attempt(
        wrap((receiver) => openHttp(server, receiver)),
        false,
      );
    } catch (error) {
      if (transport || !SSE_HINTS.includes(objectOr((error as Error).cause).status)) throw error;
      return overSse().catch((second) => {
        // When it has no stream either, the first refusal says more.
        throw objectOr(second.cause).status === undefined ? second : error;
      });
    }
  }

  return async () => {
    checkProtocol(options.protocol);
    deadline = Date.now() + limitMs;
    if ("url" in target) return connectUrl(target);
    if ("command" in target) return connectCommand(target);
    const { openMemory } = await import("./transports/memory.ts");
    return attempt((receiver) => openMemory(target, receiver), true);
  };
}
