/** Asks a server whether it lets us in, with requests that run no tool. */

import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { VERSION } from "../../core/version.ts";
import { discardBody, type HttpRequest, POST_HEADERS, readBody } from "../network.ts";
import { type Answer, describeAnswer, describeError, isSuccess, parseFields } from "./answers.ts";
import { type Challenge, readChallenge } from "./challenge.ts";
import type { Route } from "./requests.ts";

const GREETING = {
  protocolVersion: "2025-11-25",
  capabilities: {},
  clientInfo: { name: "toolpane", version: VERSION },
};

/** A server with sessions takes only `initialize` from a stranger, and an SSE server only a GET. */
const PROBES: Pick<HttpRequest, "method" | "body">[] = [
  { method: "POST", body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" }) },
  { method: "POST", body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "initialize", params: GREETING }) },
  { method: "GET" },
];

/** Neither member is set when the server has let us in. */
export interface Reception {
  /** It wants a token, or another one. */
  challenge?: Challenge;
  refusal?: { status: number; reason: string };
}

async function ask(route: Route, probe: (typeof PROBES)[number], token: string | undefined): Promise<Answer> {
  const { server, network } = route;
  const label = labelOfUrl(server);
  const headers = {
    ...route.headers,
    ...POST_HEADERS,
    ...(token !== undefined && { authorization: `Bearer ${token}` }),
  };
  const signal = AbortSignal.timeout(route.timeoutMs ?? CONNECT_TIMEOUT_MS);
  try {
    const response = await network.fetchWithinOrigin(server, { ...probe, headers, signal }, label);
    const session = response.ok && response.headers.get("mcp-session-id");
    // A success may be a stream that never ends.
    if (response.ok) discardBody(response);
    if (session) {
      const ending = { method: "DELETE", headers: { ...headers, "mcp-session-id": session }, signal } as const;
      await network.fetchWithinOrigin(server, ending, label).then(discardBody, ignore);
    }
    const text = response.ok ? "" : await readBody(response, label).catch(() => "");
    return { url: server, status: response.status, headers: response.headers, text, fields: parseFields(text) };
  } catch (error) {
    if (!signal.aborted) throw network.failure(error, label);
    throw new ToolpaneError("source_failed", `${label} did not answer in time. Is this the MCP endpoint?`);
  }
}

function challengeOf(answer: Answer): Challenge | undefined {
  const challenge = readChallenge(answer, answer.url);
  const asksForToken = challenge.metadataUrl !== undefined || challenge.error === "insufficient_scope";
  return answer.status === 401 || (answer.status === 403 && asksForToken) ? challenge : undefined;
}

/** With a `token`, every probe is tried, since some servers also answer 401 to a request that has no session. */
export async function probeServer(route: Route, token?: string): Promise<Reception> {
  const refusals: Answer[] = [];
  for (const probe of PROBES) {
    const answer = await ask(route, probe, token);
    if (isSuccess(answer) && !answer.headers.get("content-type")?.includes("html")) return {};
    refusals.push(answer);
    if (token === undefined && challengeOf(answer)) break;
  }
  // Only an MCP server that has read the request answers like this, as one of 2026-07-28 does to these probes.
  const wasRead = refusals.some(({ status, fields }) => status === 400 && fields?.jsonrpc === "2.0");
  if (wasRead && (token !== undefined || !refusals.some(challengeOf))) return {};
  const telling =
    refusals.find(challengeOf) ??
    refusals.find(({ status }) => status === 403) ??
    refusals.find(({ status }) => status !== 404 && status !== 405) ??
    (refusals[0] as Answer);
  const { error, description } = readChallenge(telling, telling.url);
  const reason = isSuccess(telling) ? "a web page" : describeError(error, description) || describeAnswer(telling);
  return { challenge: challengeOf(telling), refusal: { status: telling.status, reason } };
}
