/** Finds out which protocol a server speaks, on the connection that we go on to use. */

import { ignore, LATE, pause, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { type Declared, offersFor } from "./declare.ts";
import { backoffMs, factsOf, heedRetryAfter, mayPass, serverFailure, WAITING_BACKOFF_MS } from "./failures.ts";
import type { Peer } from "./peer.ts";
import {
  CLIENT_INFO,
  describeError,
  LEGACY_VERSIONS,
  METHOD_NOT_FOUND,
  MODERN_ERRORS,
  MODERN_VERSION,
  SERVER_INFO_KEY,
} from "./protocol.ts";

/** How long `server/discover` is waited for before `initialize` is sent too. Either may still answer. */
const PROBE_WAIT_MS = { stdio: 500, http: 2_000, likelyModern: 5_000 };

/** How any server may refuse a request that it does not know. */
const UNKNOWN_REQUEST: unknown[] = [-32600, METHOD_NOT_FOUND, -32602];

/** How a server refuses a request that it cannot parse. */
const UNPARSED_STATUS: unknown[] = [400, 422, 500];

export interface Handshake {
  protocol: string;
  capabilities: JsonObject;
  serverInfo: JsonObject;
  instructions: string | undefined;
}

export interface Greeting {
  pinned: string | undefined;
  declared: Declared;
  requestMeta: JsonObject;
  /** What goes first. `plain` is `initialize` with no capabilities. */
  opensWith: "probe" | "initialize" | "plain";
  /** The server spoke 2026-07-28 in its last session. */
  wasModern: boolean;
  /** When the connect timeout ends. */
  deadline: number;
  /** Hears each refusal that would say more than a timeout. */
  onRefusal(error: ToolpaneError): void;
}

type Outcome = Handshake | ToolpaneError;

function settle(attempt: Promise<Handshake>): Promise<Outcome> {
  return attempt.catch((error: ToolpaneError) => error);
}

function toHandshake(protocol: string, serverInfo: unknown, { capabilities, instructions }: JsonObject): Handshake {
  return {
    protocol,
    capabilities: objectOr(capabilities),
    serverInfo: objectOr(serverInfo),
    instructions: stringOr(instructions),
  };
}

/** The versions that a refusal names as the server's. */
function versionsIn(error: unknown): unknown[] {
  const { supported, supportedVersions = supported } = objectOr(factsOf(error).rpcError?.data);
  return Array.isArray(supportedVersions) ? supportedVersions : [];
}

function refused(peer: Peer, method: string, rpcError: JsonObject): ToolpaneError {
  const { supported } = objectOr(rpcError.data);
  const versions = Array.isArray(supported) ? ` It speaks ${supported.filter(stringOr).join(", ")}.` : "";
  const reason = excerptOf(`it answered ${method} with "${describeError(rpcError)}".${versions}`);
  return serverFailure(`Cannot connect to ${peer.label}: ${reason}`, { rpcError });
}

function patiently<T>(peer: Peer, { deadline }: Greeting, send: () => Promise<T>): Promise<T> {
  return heedRetryAfter(send, { budgetMs: deadline - Date.now(), signal: peer.ending });
}

async function discover(peer: Peer, greeting: Greeting): Promise<Handshake> {
  const { result, error } = await peer.request("server/discover", { _meta: greeting.requestMeta });
  if (error) throw refused(peer, "server/discover", error);
  const supported = result.supportedVersions;
  if (Array.isArray(supported) && supported.includes(MODERN_VERSION)) {
    return toHandshake(MODERN_VERSION, objectOr(result._meta)[SERVER_INFO_KEY], result);
  }
  const versions = Array.isArray(supported) ? excerptOf(supported.filter(stringOr).join(", ")) : "";
  const message = `Cannot connect to ${peer.label}: it does not offer ${MODERN_VERSION}${versions && `, only ${versions}`}.`;
  throw serverFailure(message, { rpcError: { code: METHOD_NOT_FOUND, data: { supported } } });
}

async function sendInitialize(peer: Peer, greeting: Greeting, offer: JsonObject): Promise<Handshake> {
  const { pinned } = greeting;
  const send = (): ReturnType<Peer["request"]> => peer.request("initialize", { ...offer, clientInfo: CLIENT_INFO });
  const { result, error } = await patiently(peer, greeting, send);
  if (error) throw refused(peer, "initialize", error);
  const version = stringOr(result.protocolVersion) ?? "none";
  const accepted: readonly string[] = pinned ? [pinned] : LEGACY_VERSIONS;
  if (accepted.includes(version)) return toHandshake(version, result.serverInfo, result);
  const ours = pinned ? `--protocol asks for ${pinned}` : `we speak ${LEGACY_VERSIONS.at(-1)} to ${MODERN_VERSION}`;
  throw serverFailure(`Cannot connect to ${peer.label}: its protocol version is ${excerptOf(version)}, and ${ours}.`);
}

/** Whether the refusal of `initialize` says that the server has only the newer protocol. */
function wantsModern(refusal: ToolpaneError): boolean {
  const versions = versionsIn(refusal);
  if (versions.length > 0) return !LEGACY_VERSIONS.some((version) => versions.includes(version));
  const { rpcError, status } = factsOf(refusal);
  return (
    MODERN_ERRORS.includes(rpcError?.code) || (Boolean(rpcError ?? status) && refusal.message.includes(MODERN_VERSION))
  );
}

/**
 * A server should answer a version that it does not know with one that it does, and ignore unknown capabilities. One
 * that refuses is offered less, step by step. `known` are the versions that it has named so far.
 */
async function initialize(peer: Peer, greeting: Greeting, known: unknown[] = []): Promise<Handshake> {
  const pick = (older: readonly string[], named: unknown[]): string | undefined =>
    older.find((version) => named.length === 0 || named.includes(version));
  let version = greeting.pinned ?? pick(LEGACY_VERSIONS, known) ?? LEGACY_VERSIONS[0];
  let offers = greeting.opensWith === "plain" ? [{}] : offersFor(version, greeting.declared);
  let first: ToolpaneError | undefined;
  let deviation: "strictVersion" | "strictGreeting" | undefined;
  for (;;) {
    const outcome = await settle(sendInitialize(peer, greeting, { protocolVersion: version, capabilities: offers[0] }));
    if (!(outcome instanceof Error)) {
      if (deviation) peer.deviations.add(deviation);
      return outcome;
    }
    first ??= outcome;
    const { rpcError, status } = factsOf(outcome);
    const isUnparsed = status === undefined || status < 300 ? rpcError !== undefined : UNPARSED_STATUS.includes(status);
    if (!isUnparsed || wantsModern(outcome) || peer.ended) throw first;
    greeting.onRefusal(first);
    const named = versionsIn(outcome);
    const isAboutVersion =
      !named.includes(version) && (named.length > 0 || /version/i.test(outcome.message.replace(peer.label, "")));
    const older =
      isAboutVersion &&
      !greeting.pinned &&
      pick(
        LEGACY_VERSIONS.filter((other) => other < version),
        named,
      );
    deviation = older ? "strictVersion" : "strictGreeting";
    offers = older ? offersFor(older, greeting.declared).slice(-offers.length) : offers.slice(1);
    version = older || version;
    if (offers.length === 0) throw first;
  }
}

/**
 * Silence is what an old server may give the probe, and also a modern one that is still starting. On stdio a ping tells
 * more: an old server answers it, and one that refuses the ping as unknown would have refused the probe too.
 */
async function waitForProbe(peer: Peer, probe: Promise<Outcome>, greeting: Greeting): Promise<Outcome | typeof LATE> {
  if (peer.transport.reading) await Promise.race([probe, peer.transport.reading]);
  const wait = (ms: number, other?: Promise<typeof LATE>): Promise<Outcome | typeof LATE> =>
    within(Promise.race(other ? [probe, other] : [probe]), Math.min(ms, (greeting.deadline - Date.now()) / 3));
  if (peer.transport.name !== "stdio")
    return wait(greeting.wasModern ? PROBE_WAIT_MS.likelyModern : PROBE_WAIT_MS.http);
  const early = await wait(greeting.wasModern ? PROBE_WAIT_MS.likelyModern : PROBE_WAIT_MS.stdio / 2);
  if (early !== LATE) return early;
  // A server that knows both handshakes takes the version of the first request after the probe, so this one is modern.
  let isUnknown = false;
  const ping = peer.request("ping", { _meta: greeting.requestMeta }).then(({ error }) => {
    isUnknown = error?.code === METHOD_NOT_FOUND;
  }, ignore);
  const late = await wait(
    PROBE_WAIT_MS.stdio,
    ping.then(() => LATE),
  );
  return late === LATE && isUnknown ? wait(PROBE_WAIT_MS.likelyModern) : late;
}

/** For a server that is known to be modern: a failure that may pass is tried again until the connect timeout. */
async function insistOnProbe(peer: Peer, probe: Promise<Outcome>, greeting: Greeting): Promise<Handshake> {
  for (let [outcome, failures] = [await probe, 1]; ; outcome = await settle(discover(peer, greeting)), failures++) {
    if (!(outcome instanceof Error)) return outcome;
    const delayMs = backoffMs(failures, outcome, WAITING_BACKOFF_MS);
    if (!mayPass(outcome) || peer.ended || Date.now() + delayMs >= greeting.deadline) throw outcome;
    greeting.onRefusal(outcome);
    if (failures === 1) log("warn", `${outcome.message} Trying again until --connect-timeout.`);
    await pause(delayMs, peer.ending);
  }
}

/** Whether the probe's failure is more than an old server's way of not knowing it. */
function isTelling(error: ToolpaneError): boolean {
  const { needsLogin, rpcError } = factsOf(error);
  return needsLogin === true || (MODERN_ERRORS.includes(rpcError?.code) && wantsModern(error));
}

async function afterRefusal(
  peer: Peer,
  refusal: ToolpaneError,
  probe: Promise<Outcome>,
  greeting: Greeting,
): Promise<Handshake> {
  const { rpcError, status, needsLogin } = factsOf(refusal);
  if (peer.ended || needsLogin) throw refusal;
  greeting.onRefusal(refusal);
  if (wantsModern(refusal)) return insistOnProbe(peer, probe, greeting);
  const mayBeModern = UNKNOWN_REQUEST.includes(rpcError?.code) || (status === 400 && !rpcError);
  const outcome = await (mayBeModern ? probe : within(probe, PROBE_WAIT_MS.stdio));
  if (outcome !== LATE && !(outcome instanceof Error)) return outcome;
  if (outcome !== LATE && rpcError?.code === METHOD_NOT_FOUND && mayPass(outcome))
    return insistOnProbe(peer, probe, greeting);
  throw outcome !== LATE && isTelling(outcome) ? outcome : refusal;
}

/** No answer to the probe is final: `initialize` follows any failure, and any long silence, while the probe stays open. */
async function negotiate(peer: Peer, greeting: Greeting): Promise<Handshake> {
  const probe = settle(discover(peer, greeting));
  const early = await waitForProbe(peer, probe, greeting);
  if (early !== LATE && !(early instanceof Error)) return early;
  if (early !== LATE) {
    const { neverSent, speaksSse, rpcError, status = 0 } = factsOf(early);
    if (neverSent || speaksSse || early.code !== "source_failed") throw early;
    if (isTelling(early) || (status >= 429 && !UNKNOWN_REQUEST.includes(rpcError?.code))) greeting.onRefusal(early);
  }
  const legacy = settle(initialize(peer, greeting, versionsIn(early)));
  const first = await Promise.race([legacy, probe.then((outcome) => (outcome instanceof Error ? legacy : outcome))]);
  if (first instanceof Error) return afterRefusal(peer, first, probe, greeting);
  if (first.protocol !== MODERN_VERSION || peer.transport.name !== "stdio") return first;
  // A process that takes the older handshake all the same has changed over to it.
  const second = await within(legacy, PROBE_WAIT_MS.stdio);
  return second === LATE || second instanceof Error ? first : second;
}

export function checkProtocol(pinned: string | undefined): void {
  const known: string[] = [MODERN_VERSION, ...LEGACY_VERSIONS];
  if (pinned === undefined || known.includes(pinned)) return;
  throw new ToolpaneError("usage", `"${pinned}" is not an MCP protocol version. Use one of ${known.join(", ")}.`);
}

async function greet(peer: Peer, greeting: Greeting): Promise<Handshake> {
  const { pinned, opensWith } = greeting;
  if (pinned === MODERN_VERSION) return patiently(peer, greeting, () => discover(peer, greeting));
  if (!pinned && opensWith === "probe") return negotiate(peer, greeting);
  return initialize(peer, greeting).catch((error) => {
    if (pinned || peer.ended || !wantsModern(error)) throw error;
    return discover(peer, greeting);
  });
}

export async function runHandshake(peer: Peer, greeting: Greeting): Promise<Handshake> {
  const handshake = await greet(peer, greeting);
  peer.forgetPending();
  peer.transport.onHandshake?.(handshake.protocol);
  if (handshake.protocol === MODERN_VERSION) peer.cancelsByClosingStream = peer.transport.name === "http";
  else {
    await patiently(peer, greeting, () => peer.notify("notifications/initialized")).catch((error) => {
      if (factsOf(error).status === undefined || peer.ended) throw error;
      peer.deviations.add("refusesInitialized");
    });
  }
  return handshake;
}
