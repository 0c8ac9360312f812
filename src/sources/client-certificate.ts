/** The certificate that we show to a server. Its files are checked first: the handshake would only say that it failed. */
import type { KeyObject, X509Certificate } from "node:crypto";
import { ToolpaneError } from "../core/errors.ts";
import { readText } from "../core/files.ts";
import { log } from "../core/log.ts";
import { learnSecret } from "../core/secrets.ts";
import type { SourceOptions } from "./options.ts";

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;
const PRIVATE_KEY = /-----BEGIN ([A-Z ]*PRIVATE KEY)-----[\s\S]*?-----END \1-----/;

export type CertificateOptions = Pick<SourceOptions, "tlsCert" | "tlsKey" | "tlsKeyPassword">;

/** In PEM. The key is not encrypted. */
export interface ClientCertificate {
  cert: string;
  key: string;
}

function badFile(message: string): ToolpaneError {
  return new ToolpaneError("bad_config", message);
}

/** A binary file gives no text. */
function readPem(file: string): string {
  try {
    return readText(file, "bad_config");
  } catch (error) {
    if ((error as Error).cause) throw error;
    return "";
  }
}

function readChain(file: string): { pem: string; leaf: X509Certificate } {
  const pem = readPem(file).match(CERTIFICATE)?.join("\n");
  if (pem === undefined) {
    const convert = /\.(p12|pfx)$/i.test(file) ? "pkcs12" : /\.(der|cer|crt)$/i.test(file) && "x509 -inform der";
    const advice = convert ? `Convert it: openssl ${convert} -in ${file} -out client.pem` : "Check --tls-cert.";
    throw badFile(`${file} has no certificate in PEM. ${advice}`);
  }
  try {
    return { pem, leaf: new (process.getBuiltinModule("node:crypto").X509Certificate)(pem) };
  } catch {
    throw badFile(`The certificate in ${file} is damaged. Get a new copy.`);
  }
}

function readKey(file: string, passphrase: string | undefined): KeyObject {
  const key = PRIVATE_KEY.exec(readPem(file))?.[0];
  if (key === undefined) throw badFile(`${file} has no private key in PEM. Name the key's file with --tls-key.`);
  const isEncrypted = key.includes("ENCRYPTED");
  if (isEncrypted && !passphrase) {
    throw badFile(`The key in ${file} is encrypted. Give its password in TOOLPANE_TLS_KEY_PASSWORD.`);
  }
  if (!isEncrypted && passphrase) log("warn", `--tls-key-password has no effect: the key in ${file} is not encrypted.`);
  try {
    return process.getBuiltinModule("node:crypto").createPrivateKey({ key, passphrase });
  } catch {
    if (isEncrypted) throw badFile(`The password does not open the key in ${file}. Check --tls-key-password.`);
    throw badFile(`The key in ${file} is damaged, or of a kind that TLS does not use. Get a new copy.`);
  }
}

export function readClientCertificate(options: CertificateOptions): ClientCertificate | undefined {
  const { tlsCert, tlsKeyPassword } = options;
  if (!tlsCert) return undefined;
  learnSecret(tlsKeyPassword);
  const keyFile = options.tlsKey || tlsCert;
  const { pem, leaf } = readChain(tlsCert);
  const key = readKey(keyFile, tlsKeyPassword);
  if (!leaf.checkPrivateKey(key)) {
    const advice = "Name the right key, and put your own certificate before those of its issuers.";
    throw badFile(`The key in ${keyFile} does not belong to the certificate in ${tlsCert}. ${advice}`);
  }
  // Only a warning, since it is the server that decides.
  const [from, to, now] = [leaf.validFromDate, leaf.validToDate, new Date()];
  if (to < now) log("warn", `The client certificate in ${tlsCert} expired at ${to.toISOString()}.`);
  if (from > now) log("warn", `The client certificate in ${tlsCert} is not valid before ${from.toISOString()}.`);
  return { cert: pem, key: String(key.export({ type: "pkcs8", format: "pem" })) };
}

/** For a source that no certificate is shown to. */
export function warnOfUnusedCertificate({ tlsCert }: CertificateOptions, source: string): void {
  if (tlsCert) log("warn", `--tls-cert has no effect on ${source}: it is for an https endpoint.`);
}
