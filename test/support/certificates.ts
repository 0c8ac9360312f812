/** X.509 certificates made at test time, so that no key is in the repository and no test needs openssl. */
import { generateKeyPairSync, randomBytes, sign } from "node:crypto";

const DAY_MS = 86_400_000;

/** One DER element. */
function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(0x06, Buffer.from(hex, "hex"));
const extension = (id, value) => sequence(oid(id), der(0x04, value));
const commonName = (name) => sequence(der(0x31, sequence(oid("550403"), der(0x0c, name))));
const day = (offset) => der(0x17, new Date(Date.now() + offset * DAY_MS).toISOString().replace(/^..|[-:T]|\.\d+/g, ""));
const altName = (host) => (/^[\d.]+$/.test(host) ? der(0x87, host.split(".").map(Number)) : der(0x82, host));

const ECDSA_WITH_SHA256 = sequence(oid("2a8648ce3d040302"));

/** Self-signed, unless it has an `issuer`. It is valid between two days, counted from today. */
export function createCertificate(name, { hosts = [], issuer, isAuthority = false, days = [-1, 1] } = {}) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const extensions = [
    extension("551d13", isAuthority ? sequence(der(0x01, [255])) : sequence()),
    ...(hosts.length > 0 ? [extension("551d11", sequence(...hosts.map(altName)))] : []),
  ];
  const signed = sequence(
    der(0xa0, der(0x02, [2])),
    der(0x02, [1], randomBytes(8)),
    ECDSA_WITH_SHA256,
    commonName(issuer?.name ?? name),
    sequence(...days.map(day)),
    commonName(name),
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(...extensions)),
  );
  const signature = sign("sha256", signed, issuer?.privateKey ?? privateKey);
  const bytes = sequence(signed, ECDSA_WITH_SHA256, der(0x03, [0], signature));
  const lines = bytes.toString("base64").match(/.{1,64}/g);
  return {
    name,
    privateKey,
    bytes,
    cert: ["-----BEGIN CERTIFICATE-----", ...lines, "-----END CERTIFICATE-----\n"].join("\n"),
    key: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
}
