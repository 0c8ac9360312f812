/** Finds out which protocol a server speaks, on the connection that we go on to use. */

import { ignore, LATE, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { excerptOf } from "../../core/secrets.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import type { Peer } from "./peer.ts";
import {
  CLIENT_CAPABILITIES,
  CLIENT_INFO,
  describeError,
  LEGACY_VERSIONS,
  MODERN_VERSION,
  REQUEST_META,
  SERVER_INFO_KEY,
} from "./protocol.ts";

/** How long `server/discover` is waited for before `initialize` is sent too. Either may still answer. */
const PROBE_WAIT_MS = { stdio: 500, http: 2_000 };

export interface Handshake {
  protocol: string;
  capabilities: JsonObject;
  serverInfo: JsonObject;
  instructions: string | undefined;
}

function toHandshake(protocol: string, serverInfo: unknown, { capabilities, instructions }: JsonObject): Handshake {
  return {
    protocol,
    capabilities: objectOr(capabilities),
    serverInfo: objectOr(serverInfo),
    instructions: stringOr(instructions),
  };
}

function cannotConnect(peer: Peer, reason: string): ToolpaneError {
  return new ToolpaneError("source_failed", `Cannot connect to ${peer.label}: ${reason}`);
}

function describeRefusal(method: string, error: JsonObject): string {
  const { supported } = objectOr(error.data);
  const versions = Array.isArray(supported) ? ` It speaks ${supported.filter(stringOr).join(", ")}.` : "";
  return excerptOf(`it answered ${method} with "${describeError(error)}".${versions}`);
}

async function discover(peer: Peer): Promise<Handshake> {
  const { result, error } = await peer.request("server/discover", { _meta: REQUEST_META });
  if (error) throw cannotConnect(peer, describeRefusal("server/discover", error));
  const versions = result.supportedVersions;
  if (!Array.isArray(versions) || !versions.includes(MODERN_VERSION))
    throw cannotConnect(peer, "it offers other versions.");
  return toHandshake(MODERN_VERSION, objectOr(result._meta)[SERVER_INFO_KEY], result);
}

async function initialize(peer: Peer, pinned?: string): Promise<Handshake> {
  const params = {
    protocolVersion: pinned ?? LEGACY_VERSIONS[0],
    capabilities: CLIENT_CAPABILITIES,
    clientInfo: CLIENT_INFO,
  };
  const { result, error } = await peer.request("initialize", params);
  if (error) throw cannotConnect(peer, describeRefusal("initialize", error));
  const version = stringOr(result.protocolVersion) ?? "none";
  const accepted: readonly string[] = pinned ? [pinned] : LEGACY_VERSIONS;
  if (accepted.includes(version)) return toHandshake(version, result.serverInfo, result);
  const ours = pinned ? `--protocol asks for ${pinned}` : `we speak ${LEGACY_VERSIONS.at(-1)} to ${MODERN_VERSION}`;
  throw cannotConnect(peer, `its protocol version is ${excerptOf(version)}, and ${ours}.`);
}

/**
 * An old server meets the probe with an error, with silence or by exiting. Silence is also what a server that is still
 * starting gives, so the probe stays open while the older handshake is sent after it.
 */
async function negotiate(peer: Peer): Promise<Handshake> {
  const isStdio = peer.transport.name === "stdio";
  const probeWaitMs = PROBE_WAIT_MS[isStdio ? "stdio" : "http"];
  const probe = discover(peer).catch((error) => {
    // Asking again would only be refused again.
    if (objectOr(error.cause).needsLogin) throw error;
    return undefined;
  });
  if (peer.transport.reading) await Promise.race([probe, peer.transport.reading]);
  const early = await within(probe, probeWaitMs);
  if (early !== LATE) return early ?? initialize(peer);

  // A stdio server that knows both handshakes takes the version of the first request after the probe. This one is 2026-07-28.
  if (isStdio) peer.request("ping", { _meta: REQUEST_META }).catch(ignore);
  const legacy = initialize(peer);
  const afterLegacy = legacy.catch(async (error) => {
    const late = await within(probe, probeWaitMs);
    if (late === LATE || !late) throw error;
    return late;
  });
  const afterProbe = probe.then(async (modern) => {
    if (!modern) return afterLegacy;
    // One that takes the older handshake all the same has changed over to it.
    const answer = isStdio ? await within(afterLegacy, probeWaitMs) : LATE;
    return answer === LATE ? modern : answer;
  });
  return Promise.race([afterLegacy, afterProbe]);
}

export function checkProtocol(pinned: string | undefined): void {
  const known: string[] = [MODERN_VERSION, ...LEGACY_VERSIONS];
  if (pinned === undefined || known.includes(pinned)) return;
  throw new ToolpaneError("usage", `"${pinned}" is not an MCP protocol version. Use one of ${known.join(", ")}.`);
}

function startHandshake(peer: Peer, pinned: string | undefined, isLegacy: boolean): Promise<Handshake> {
  if (pinned === MODERN_VERSION) return discover(peer);
  return pinned || isLegacy ? initialize(peer, pinned) : negotiate(peer);
}

export async function runHandshake(peer: Peer, pinned: string | undefined, isLegacy: boolean): Promise<Handshake> {
  const handshake = await startHandshake(peer, pinned, isLegacy);
  peer.forgetPending();
  peer.transport.onHandshake?.(handshake.protocol);
  if (handshake.protocol !== MODERN_VERSION) await peer.notify("notifications/initialized");
  else peer.cancelsByClosingStream = peer.transport.name === "http";
  return handshake;
}
