/** `fetch` has one error for every failed handshake. A second handshake, in which no request is sent, tells which it was. */
import { isIP } from "node:net";
import { connect } from "node:tls";
import type { ClientCertificate } from "./client-certificate.ts";

const HANDSHAKE_MS = 2_000;

/** In TLS 1.3 a server judges our certificate only after we have finished the handshake. */
const VERDICT_MS = 1_000;

export interface Handshake {
  /** We got as far as the server's certificate, whether or not it is trusted. */
  speaksTls: boolean;
  /** The code of the error, or ECONNRESET for a close. Nothing if the connection stood, or nothing came. */
  failure?: string;
}

export function probeTls(url: URL, certificate?: ClientCertificate): Promise<Handshake> {
  const { promise, resolve } = Promise.withResolvers<Handshake>();
  const host = url.hostname.replace(/[[\]]/g, "");
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  let speaksTls = false;
  const end = (failure?: string): void => {
    resolve({ speaksTls, failure });
    clearTimeout(timer);
    socket.destroy();
  };
  let timer = setTimeout(end, HANDSHAKE_MS);
  const socket = connect({ host, port, servername: isIP(host) ? undefined : host, ...certificate }, () => {
    speaksTls = true;
    clearTimeout(timer);
    timer = setTimeout(end, VERDICT_MS);
  });
  socket.on("error", ({ code }: NodeJS.ErrnoException) => {
    speaksTls ||= /CERT|UNABLE_TO_|_ALERT_/.test(code ?? "");
    end(code);
  });
  socket.on("close", () => end("ECONNRESET")).resume();
  return promise;
}
