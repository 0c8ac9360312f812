/** Opens a session: starts or reaches the server, picks the transport and makes the handshake. */

import { LATE, within } from "../../core/async.ts";
import { asksQuestions } from "../../core/capabilities.ts";
import type { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import type { LogLevel } from "../../core/tool.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { type Declared, requestMetaFor } from "./declare.ts";
import { factsOf, serverFailure, withSentence } from "./failures.ts";
import { checkProtocol, type Greeting, type Handshake, runHandshake } from "./handshake.ts";
import type { Peer } from "./peer.ts";
import { MODERN_ERRORS, MODERN_VERSION } from "./protocol.ts";
import type { CommandTarget, McpTarget, ProgramTarget, UrlTarget } from "./target.ts";
import type { Endpoint } from "./transports/endpoint.ts";
import type { ServerExit } from "./transports/stdio.ts";
import type { OpenTransport, Wrap } from "./transports/types.ts";

/** A shell's codes for a command that it could not run, which no second start will change. */
const COMMAND_NOT_RUN: unknown[] = [126, 127];

/** For a last try that is a long shot: after the connect timeout, or after a refusal that seems to mean what it says. */
const LONG_SHOT_MS = 2_000;

/** For a server that has read the handshake to say anything at all. */
const DEAF_MS = 3_000;

/** A transport on which the handshake has been made. */
export interface Session extends Handshake {
  peer: Peer;
  isModern: boolean;
  /** Whether a change of the tools would be announced right now. */
  hearsChanges(): boolean;
  declared: Declared;
  /** What the `_meta` of a modern request holds, unless its caller has capabilities of its own. */
  requestMeta: JsonObject;
  /** The level that a legacy server was last given. */
  logLevel?: LogLevel;
  /** While a legacy server is being made ready for calls. */
  preparing?: Promise<unknown>;
  /** It is known not to refuse a request for its `_meta`. */
  takesMeta?: boolean;
}

export interface PeerFactory {
  label: string;
  createPeer(open: OpenTransport): Peer;
}

type OpensWith = Greeting["opensWith"];

/** Gives a function that opens a new session each time. What it learns of the server makes the next one quicker. */
export function createSessionOpener(
  target: McpTarget,
  options: SourceOptions,
  peers: PeerFactory,
): () => Promise<Session> {
  const { label } = peers;
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const requestMeta = requestMetaFor(options);
  let deadline = 0;
  let wasModern = false;
  let commandOpensWith: OpensWith = options.protocol ? "initialize" : "probe";
  let endpoint: Endpoint | undefined;
  /** Whether the latest process is known to have read its input. */
  let hasRead = false;

  function silenceOf(peer: Peer, refusal: ToolpaneError | undefined): ToolpaneError {
    const silence = `${label} did not answer ${peer.waitingFor.at(-1) ?? "the handshake"} within ${limitMs / 1000} s.`;
    if (refusal) return peer.waitingFor.length > 0 ? withSentence(refusal, silence) : refusal;
    const advice = `If it is slow to start, raise --connect-timeout.${peer.explainSilence()}`;
    return serverFailure(`${silence} ${advice}`, { wasSilent: true });
  }

  async function attempt(open: OpenTransport, opensWith: OpensWith, onPeer?: (peer: Peer) => void): Promise<Session> {
    const peer = peers.createPeer(open);
    let refusal: ToolpaneError | undefined;
    const onRefusal = (error: ToolpaneError): void => {
      refusal = error;
    };
    onPeer?.(peer);
    hasRead = false;
    void peer.transport.reading?.then(() => {
      hasRead = !peer.ended;
    });
    try {
      const greeting = {
        pinned: options.protocol,
        opensWith,
        wasModern,
        deadline,
        onRefusal,
        declared: options,
        requestMeta,
      };
      const handshake = await within(runHandshake(peer, greeting), deadline - Date.now());
      if (handshake === LATE) throw silenceOf(peer, refusal);
      // Over HTTP a legacy server may promise notices and have no stream to send them on.
      const announces = objectOr(handshake.capabilities.tools).listChanged === true && peer.transport.name !== "http";
      if (peer.ended) throw peer.ended;
      wasModern = handshake.protocol === MODERN_VERSION;
      const hearsChanges = (): boolean => announces && handshake.protocol !== MODERN_VERSION;
      return { ...handshake, peer, isModern: wasModern, declared: options, requestMeta, hearsChanges };
    } catch (error) {
      peer.lose(error as ToolpaneError);
      throw error;
    }
  }

  async function startCommand(
    command: CommandTarget | ProgramTarget,
    opensWith: OpensWith,
    onPeer?: (peer: Peer) => void,
  ): Promise<Session> {
    if ("file" in command) {
      const { connectProgram } = await import("./program.ts");
      return connectProgram(command, options, {
        overStdio: (open) => attempt(open, opensWith),
        overHttp: connectChild,
      });
    }
    const [{ openStdio }, { withListenHint }] = await Promise.all([
      import("./transports/stdio.ts"),
      import("./transports/listen-hint.ts"),
    ]);
    return attempt((receiver) => withListenHint(openStdio(command, options, receiver), label), opensWith, onPeer);
  }

  /**
   * A process that has read the probe and then says nothing at all may have choked on it, or be a slow wrapper. So a
   * second one is started without the probe, and the first of them to answer is kept.
   */
  async function startWithProbe(command: CommandTarget): Promise<Session> {
    const started: Peer[] = [];
    const isDeaf = Promise.withResolvers<typeof LATE>();
    const first = startCommand(command, "probe", (peer) => {
      started.push(peer);
      void peer.transport.reading?.then(() => setTimeout(isDeaf.resolve, DEAF_MS, LATE).unref());
    });
    if ((await Promise.race([first, isDeaf.promise])) !== LATE || started[0]?.hasSpoken) return first;
    const second = startCommand(command, "initialize", (peer) => started.push(peer));
    const session = await Promise.race([first, second.catch(() => first)]).catch((error: ToolpaneError) => error);
    const winner = session instanceof Error ? undefined : session.peer;
    for (const peer of started) if (peer !== winner) peer.lose(serverFailure(`Another start of ${label} came first.`));
    if (session instanceof Error) throw session;
    if (winner !== started[0]) {
      session.peer.deviations.add("probeIsFatal");
      commandOpensWith = "initialize";
    }
    return session;
  }

  /** An old server may exit, hang or refuse everything once it has read something that it does not know. */
  function nextOpening(error: unknown, tried: OpensWith, earlier: unknown): OpensWith | undefined {
    const { exitCode, neverRead, stderr } = factsOf(error) as Partial<ServerExit>;
    const { wasSilent, rpcError } = factsOf(error);
    if (tried === "plain" || options.protocol === MODERN_VERSION) return undefined;
    if (wasSilent) return hasRead ? "plain" : undefined;
    if (rpcError) return tried === "probe" && !MODERN_ERRORS.includes(rpcError.code) ? "initialize" : undefined;
    if (exitCode === undefined || neverRead || COMMAND_NOT_RUN.includes(exitCode)) return undefined;
    // The same last words after another greeting are about something else.
    const isUnrelated = stderr !== "" && stderr === (factsOf(earlier) as Partial<ServerExit>).stderr;
    return tried === "probe" ? "initialize" : isUnrelated ? undefined : "plain";
  }

  async function connectCommand(command: CommandTarget | ProgramTarget): Promise<Session> {
    const failures: unknown[] = [];
    for (let opensWith = commandOpensWith; ; ) {
      try {
        const session = await (opensWith === "probe" && !("file" in command)
          ? startWithProbe(command)
          : startCommand(command, opensWith));
        if (failures.length === 0) return session;
        const wasProbed = commandOpensWith === "probe";
        session.peer.deviations.add(wasProbed && failures.length === 1 ? "probeIsFatal" : "strictGreeting");
        commandOpensWith = opensWith;
        return session;
      } catch (error) {
        const next = nextOpening(error, opensWith, failures.at(-1));
        failures.push(error);
        // An exit over the probe says the least, and a long shot's failure adds nothing.
        if (!next) throw failures.find((one) => factsOf(one).wasSilent) ?? failures[1] ?? error;
        if (factsOf(error).wasSilent) deadline = Date.now() + Math.min(limitMs, 2 * LONG_SHOT_MS);
        opensWith = next;
      }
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
    return connectEndpoint(server, options.transport, wrap);
  }

  /** Only an `endpoint` event shows that a server has the older transport. Until one comes, `refusal` says more. */
  async function connectSse(server: Endpoint, wrap: Wrap, refusal?: unknown): Promise<Session> {
    const { openSse } = await import("./transports/sse.ts");
    const { status, rpcError, speaksSse, wasSilent, needsLogin } = factsOf(refusal);
    const isLikely = !refusal || speaksSse || (!rpcError && (status === 404 || status === 405));
    if (wasSilent) deadline = Date.now() + Math.min(limitMs, LONG_SHOT_MS);
    let isSse = false;
    const onEndpoint = (): void => {
      isSse = true;
    };
    const open: OpenTransport = (receiver) =>
      openSse(server, receiver, onEndpoint, isLikely ? undefined : LONG_SHOT_MS);
    return attempt(wrap(open), "initialize").catch((error) => {
      throw isSse || (factsOf(error).needsLogin && !rpcError && !needsLogin) ? error : (refusal ?? error);
    });
  }

  async function connectEndpoint(server: Endpoint, transport: UrlTarget["transport"], wrap: Wrap): Promise<Session> {
    if (transport === "sse") return connectSse(server, wrap);
    const { openHttp } = await import("./transports/http.ts");
    const open: OpenTransport = (receiver) => openHttp(server, receiver, asksQuestions(options.capabilities));
    return attempt(wrap(open), "probe").catch((error) => {
      const { neverSent, wasSilent, rpcError } = factsOf(error);
      const mayBeSse = error.code === "source_failed" && !neverSent && !MODERN_ERRORS.includes(rpcError?.code);
      if (transport || !mayBeSse || (Date.now() >= deadline && !wasSilent)) throw error;
      return connectSse(server, wrap, error);
    });
  }

  return async () => {
    checkProtocol(options.protocol);
    deadline = Date.now() + limitMs;
    if ("url" in target) return connectUrl(target);
    if ("command" in target) return connectCommand(target);
    const { openMemory } = await import("./transports/memory.ts");
    return attempt((receiver) => openMemory(target, receiver), "initialize");
  };
}
