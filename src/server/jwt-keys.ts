/** The key that tokens are checked with, and the algorithms that go with it. A bad one stops the start. */
import type { JSONWebKeySet, JWTVerifyGetKey } from "jose";
import { ToolpaneError } from "../core/errors.ts";
import type { MaybePromise } from "../core/tool.ts";
import { isObject } from "../schema/json.ts";
import { MIN_SECRET_BYTES } from "./auth.ts";
import { parseSecureUrl } from "./guards.ts";

/** One of these, or none if the issuer publishes its keys. */
export interface JwtKeyOptions {
  /** A shared secret of 32 bytes or more. */
  secret?: string;
  /** A public key or a certificate, as PEM. */
  publicKey?: string;
  /** The https URL of a JSON Web Key Set, or the set itself. */
  jwks?: string | { keys: readonly object[] };
}

export interface JwtKey {
  /** Every algorithm that fits the key. */
  supported: readonly string[];
  /** The algorithms that are accepted unless the options name others. */
  defaults: readonly string[];
  load(jose: typeof import("jose")): MaybePromise<JWTVerifyGetKey>;
}

/** RFC 7518, section 3.3. */
const MIN_RSA_BITS = 2048;

const RSA = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"];
const EDWARDS = ["EdDSA", "Ed25519"];

/** By the key's type, or its curve. */
const ALGORITHMS = new Map([
  ["rsa", RSA],
  ["prime256v1", ["ES256"]],
  ["secp384r1", ["ES384"]],
  ["secp521r1", ["ES512"]],
  ["ed25519", EDWARDS],
]);

const KEY_SET_ALGORITHMS = { supported: [...ALGORITHMS.values()].flat(), defaults: ["RS256", "ES256", ...EDWARDS] };

export function throwBadConfig(problem: string): never {
  throw new ToolpaneError("bad_config", problem);
}

function fromSecret(secret: string): JwtKey {
  // A public key is no secret: anyone could sign with it.
  if (secret.includes("-----BEGIN")) throwBadConfig("The JWT secret is a PEM key. Give it as the public key instead.");
  const bytes = new TextEncoder().encode(secret);
  if (bytes.length < MIN_SECRET_BYTES) {
    throwBadConfig(`The JWT secret must have ${MIN_SECRET_BYTES} bytes or more. Make one with: openssl rand -hex 32`);
  }
  return { supported: ["HS256", "HS384", "HS512"], defaults: ["HS256"], load: () => () => bytes };
}

function readPem(pem: string): import("node:crypto").KeyObject {
  const lines = pem.split(/[\r\n]+/).map((line) => line.trim());
  try {
    return process.getBuiltinModule("node:crypto").createPublicKey(lines.filter(Boolean).join("\n"));
  } catch {
    return throwBadConfig('The JWT public key must be PEM, from "-----BEGIN PUBLIC KEY-----" to its END line.');
  }
}

function fromPublicKey(pem: string): JwtKey {
  const key = readPem(pem);
  const { namedCurve, modulusLength = MIN_RSA_BITS } = key.asymmetricKeyDetails ?? {};
  const supported = ALGORITHMS.get(namedCurve ?? key.asymmetricKeyType ?? "");
  if (!supported || modulusLength < MIN_RSA_BITS) {
    throwBadConfig(`The JWT public key must be RSA of ${MIN_RSA_BITS} bits or more, P-256, P-384, P-521 or Ed25519.`);
  }
  return { supported, defaults: supported === RSA ? ["RS256"] : supported, load: () => () => key };
}

function fromKeySet(jwks: NonNullable<JwtKeyOptions["jwks"]>): JwtKey {
  if (typeof jwks !== "string") {
    if (!Array.isArray(jwks?.keys) || jwks.keys.length === 0 || !jwks.keys.every(isObject)) {
      throwBadConfig('The JWKS must be {"keys": [...]}, with at least one key.');
    }
    return { ...KEY_SET_ALGORITHMS, load: (jose) => jose.createLocalJWKSet(jwks as JSONWebKeySet) };
  }
  const url = parseSecureUrl(jwks);
  if (!url) {
    throwBadConfig("The JWKS URL must start with https://. Over plain HTTP, anyone on the way could swap the keys.");
  }
  return {
    ...KEY_SET_ALGORITHMS,
    load: async (jose) => (await import("./issuer-keys.ts")).createRemoteKeySet(jose, url),
  };
}

function fromIssuer(issuer: URL): JwtKey {
  const load: JwtKey["load"] = async (jose) => (await import("./issuer-keys.ts")).createIssuerKeySet(jose, issuer);
  return { ...KEY_SET_ALGORITHMS, load };
}

export function readJwtKey(options: JwtKeyOptions & { issuer?: string }): JwtKey {
  const { secret, publicKey, jwks } = options;
  const issuer = parseSecureUrl(options.issuer ?? "");
  // A key that is named and undefined is most likely a variable that was not set, and no other keys may take its place.
  if (issuer && !["secret", "publicKey", "jwks"].some((name) => name in options)) return fromIssuer(issuer);
  if ([secret, publicKey, jwks].filter((key) => key !== undefined).length !== 1) {
    throwBadConfig(
      "JWT needs exactly one of a secret, a public key and a JWKS, or only an issuer that is an https URL.",
    );
  }
  if (jwks !== undefined) return fromKeySet(jwks);
  return secret === undefined ? fromPublicKey(String(publicKey)) : fromSecret(String(secret));
}
