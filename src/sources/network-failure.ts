/** Why a request got no response, in words, and whether the server can have seen it. */
import { messageOf } from "../core/errors.ts";
import { excerptOf } from "../core/secrets.ts";
import type { ClientCertificate } from "./client-certificate.ts";
import { describeProxy, GO_DIRECT, labelOfProxy, type ProxyServer } from "./proxy.ts";
import type { Handshake } from "./tls-probe.ts";

export interface Route {
  url: URL;
  proxy?: ProxyServer;
  certificate?: ClientCertificate;
}

export interface Explanation {
  /** What follows "Cannot reach the server:". */
  reason: string;
  neverSent: boolean;
}

const REFUSED = /ConnectionRefused|ECONNREFUSED|FailedToOpenSocket/;
const UNKNOWN_HOST = /ENOTFOUND|EAI_|DNS/i;
const CLOSED = /ECONNRESET|ConnectionClosed|EPIPE/;
const HANDSHAKE_FAILED = /EPROTO/;

/** As Bun reports it for https. For plain HTTP it hands the proxy's response on as if it were the server's. */
export const PROXY_WANTS_LOGIN = { code: "ERR_PROXY_TUNNEL", status: 407 };

const GIVE_CERTIFICATE = "Give one with --tls-cert and --tls-key.";

/** Each of these comes before the first byte of a request. */
const BEFORE_SENDING: [RegExp, string][] = [
  [REFUSED, "the connection was refused. Is the server running?"],
  [UNKNOWN_HOST, "its host name was not found."],
  [/ALTNAME|HOSTNAME_MISMATCH/, "its certificate is for another name. Use a host name that the certificate lists."],
  [/CERT_HAS_EXPIRED/, "its certificate has expired. Have it renewed, or check this machine's clock."],
  [/CERT_NOT_YET_VALID/, "its certificate is not valid yet. Check this machine's clock."],
  [/DEPTH_ZERO_SELF/, "its certificate is self-signed. To trust it, name a copy of it in NODE_EXTRA_CA_CERTS."],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|UNTRUSTED/,
    "its certificate is not trusted. Name a private CA in NODE_EXTRA_CA_CERTS, or have the server send its whole chain.",
  ],
];

function codeOf(error: unknown): string {
  // Node's `fetch` has it in the cause.
  return String(Object(error).code ?? Object(error).cause?.code);
}

/** With a proxy, the only connection that we make is to the proxy. */
function blameProxy(error: unknown, proxy: ProxyServer): string | undefined {
  const code = codeOf(error);
  if (REFUSED.test(code)) return "refused the connection. Check its address";
  if (UNKNOWN_HOST.test(code)) return "was not found. Check its address";
  if (code !== PROXY_WANTS_LOGIN.code) return undefined;
  const { status } = Object(error);
  if (status !== 407) return `answered HTTP ${status} when asked for a tunnel to it. Check the server's address`;
  return proxy.url.username
    ? `refused its user and password (HTTP 407). Correct them in ${proxy.variable}`
    : `wants a login (HTTP 407). Put USER:PASSWORD@ before its host in ${proxy.variable}`;
}

function explainCode(error: unknown, { certificate }: Route): Explanation {
  const code = codeOf(error);
  const early = BEFORE_SENDING.find(([pattern]) => pattern.test(code))?.[1];
  if (early) return { reason: early, neverSent: true };
  if (/CERT|INVALID_(CA|PURPOSE)/.test(code))
    return { reason: `its certificate is not valid (${code}). Have it issued again.`, neverSent: true };
  // The engine's own messages quote the whole URL.
  let reason = excerptOf(messageOf(error).replace(/ fetching ".*|\.? For more information.*/s, ""));
  if (CLOSED.test(code)) reason = "it closed the connection.";
  else if (/EHOSTUNREACH|ENETUNREACH/.test(code)) reason = "there is no route to it. Check the network, or a VPN.";
  else if (/Malformed_HTTP|InvalidHTTP/.test(code)) reason = "its answer is not HTTP. Check the port.";
  else if (HANDSHAKE_FAILED.test(code)) {
    const cause = certificate ? "refuse the client certificate" : "want a client certificate (--tls-cert)";
    reason = `TLS failed. The server may ${cause}, or not speak TLS on this port.`;
  }
  return { reason: reason.replace(/\.?$/, "."), neverSent: false };
}

/** From the error alone. */
export function explainFailure(error: unknown, route: Route): Explanation {
  const { proxy } = route;
  const blame = proxy && blameProxy(error, proxy);
  if (proxy && blame) {
    const reason = `${labelOfProxy(proxy)} ${blame}, or ${GO_DIRECT}`;
    return { reason, neverSent: true };
  }
  const { reason, neverSent } = explainCode(error, route);
  const mayBeProxys = proxy?.url.protocol === "https:" && /certificate/.test(reason);
  return {
    reason: reason + (mayBeProxys ? " It may be the proxy's own TLS that failed." : "") + describeProxy(proxy),
    neverSent,
  };
}

function explainHandshake({ speaksTls, failure = "" }: Handshake, { url, certificate }: Route): string | undefined {
  if (url.protocol === "http:")
    return speaksTls ? "it speaks TLS on this port. Start its URL with https://." : undefined;
  if (/WRONG_VERSION_NUMBER|PACKET_LENGTH/.test(failure)) return "it does not speak TLS on this port. Check the port.";
  if (/PROTOCOL_VERSION|UNSUPPORTED_PROTOCOL/.test(failure)) return "its TLS is too old. It needs TLS 1.2 or later.";
  if (/UNRECOGNIZED_NAME/.test(failure)) return "it has no certificate for this host name. Check the name.";
  if (/ALERT_(\w*CERTIFICATE|UNKNOWN_CA|ACCESS_DENIED)/.test(failure)) {
    if (!certificate) return `it wants a client certificate. ${GIVE_CERTIFICATE}`;
    const why = failure
      .replace(/.*ALERT_/, "")
      .replaceAll("_", " ")
      .toLowerCase();
    return `it refused the client certificate (${why}). Use one that is valid, and from a CA that the server trusts.`;
  }
  // TLS 1.2 has no alert for a missing certificate, and many servers send none for a bad one.
  if (!/HANDSHAKE_FAILURE|ECONNRESET/.test(failure)) return undefined;
  return certificate
    ? "it ended the TLS handshake, so it may have refused the client certificate. Use one from a CA that the server trusts."
    : `it ended the TLS handshake, so it may want a client certificate. ${GIVE_CERTIFICATE}`;
}

/** For the first contact with a server, where a failure may be one of TLS. */
export async function investigateFailure(error: unknown, route: Route): Promise<Explanation> {
  const code = codeOf(error);
  if (route.proxy || !(HANDSHAKE_FAILED.test(code) || CLOSED.test(code))) return explainFailure(error, route);
  const { probeTls } = await import("./tls-probe.ts");
  const reason = explainHandshake(await probeTls(route.url, route.certificate), route);
  // A close may have come after the request, from a server that has been going down since.
  return reason ? { reason, neverSent: HANDSHAKE_FAILED.test(code) } : explainFailure(error, route);
}
