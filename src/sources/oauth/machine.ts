/** Tokens for `--client-id` and `--client-secret`, which last for one run and are never stored. */

import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { objectOr } from "../../schema/json.ts";
import { OAuthFailure } from "./answers.ts";
import { type Challenge, joinScopes } from "./challenge.ts";
import { discover, discoverOffer } from "./discovery.ts";
import { grantToClient } from "./grants.ts";
import { bindClient, issuerOfClient } from "./issuer.ts";
import { probeServer, type Reception } from "./probe.ts";
import type { Route } from "./requests.ts";
import type { Discovery, Login } from "./store.ts";

/** The probe's time is a part of the time to connect. */
const PROBE_TIMEOUT_MS = 5_000;

export interface Machine {
  clientId: string;
  clientSecret: string;
  clientIssuer?: string;
  scope?: string;
}

function grant(route: Route, machine: Machine, discovery: Discovery, scope?: string): Promise<Login> {
  const client = { client_id: machine.clientId, client_secret: machine.clientSecret };
  return grantToClient(route, { discovery, scope: machine.scope ?? scope }, client);
}

/** A new token replaces the one `before`, and so is asked for that one's scopes too. */
export async function answerChallenge(
  route: Route,
  machine: Machine,
  challenge: Challenge,
  before?: Login,
): Promise<Login> {
  const { clientSecret, clientIssuer } = machine;
  const metadataUrl = challenge.metadataUrl ?? before?.discovery.resourceMetadataUrl;
  const discovery = await discover(route, metadataUrl, issuerOfClient(clientSecret, clientIssuer));
  bindClient(clientSecret, clientIssuer, discovery.authorizationServerUrl);
  return grant(route, machine, discovery, joinScopes(before?.scope, challenge.scope));
}

/** A server may never refuse a stranger, and only show it fewer tools. Nothing when it has no OAuth for this client. */
export async function grantAtStart(route: Route, machine: Machine): Promise<Login | undefined> {
  const { challenge } = await probeServer({ ...route, timeoutMs: PROBE_TIMEOUT_MS }).catch((error): Reception => {
    // A server that is down is asked again. One that chokes on the probe may still take a proper handshake.
    if (objectOr(error.cause).neverSent) throw error;
    return {};
  });
  if (challenge) return answerChallenge(route, machine, challenge);
  const { clientSecret, clientIssuer } = machine;
  let discovery: Discovery | undefined;
  try {
    discovery = await discoverOffer(route, issuerOfClient(clientSecret, clientIssuer));
    if (discovery) bindClient(clientSecret, clientIssuer, discovery.authorizationServerUrl);
  } catch (error) {
    if (!(error instanceof OAuthFailure)) throw error;
    log("warn", `${labelOfUrl(route.server)} is used without a token, and may show fewer tools: ${error.message}.`);
    return undefined;
  }
  return discovery && grant(route, machine, discovery);
}
