import type { JWTPayload, JWTVerifyGetKey } from "jose";
import { messageOf } from "../core/errors.ts";
import { log } from "../core/log.ts";
import type { AuthHook, Identity } from "../core/tool.ts";
import { getOwn, isObject } from "../schema/json.ts";
import { bearerToken } from "./auth.ts";
import { type JwtKeyOptions, readJwtKey, throwBadConfig } from "./jwt-keys.ts";
import { type OptionTable, warnOfBadOptions } from "./options.ts";
import { createThrottledWarning } from "./respond.ts";

export interface JwtOptions extends JwtKeyOptions {
  /** What `iss` must be. If it is a URL, MCP clients log in there, and without a key its published keys are used. */
  issuer?: string;
  /** What `aud` must hold. */
  audience?: string;
  /** The only ones that a token may name. Without it, the usual one for the key. */
  algorithms?: readonly string[];
  /** The claim with the identity's roles (`roles`): a list, or words with spaces between. Dots reach into objects. */
  rolesClaim?: string;
  /** The claim with the identity's type (`type`). Without that claim, the type is `user`. */
  typeClaim?: string;
}

const OPTIONS: OptionTable<JwtOptions> = {
  ...{ secret: "text", publicKey: "text", jwks: "checked", algorithms: "a list of text" },
  ...{ issuer: "checked", audience: "checked", rolesClaim: "text", typeClaim: "text" },
};

/** The codes of a token that names no key of the set, which is its sender's fault. */
const TOKEN_FAULT = /^ERR_(JWKS_(NO|MULTIPLE)_MATCHING_KEYS?|JOSE_NOT_SUPPORTED)$/;

const NO_AUDIENCE =
  "Without --jwt-audience (in the library, `audience`), a token that was signed for any other service with the same key is accepted here too.";

const optionsByHook = new WeakMap<AuthHook, JwtOptions>();

/** What a hook was made with, if `createJwtHook` made it. */
export function jwtOptionsOf(hook: AuthHook | undefined): JwtOptions | undefined {
  return hook && optionsByHook.get(hook);
}

/** A claim's own name may have dots, as a URL does. */
function claimOf(claims: JWTPayload, name: string): unknown {
  const reach = (value: unknown, key: string): unknown => (isObject(value) ? getOwn(value, key) : undefined);
  return getOwn(claims, name) ?? name.split(".").reduce(reach, claims);
}

function toIdentity(claims: JWTPayload, { rolesClaim = "roles", typeClaim = "type" }: JwtOptions): Identity {
  if (typeof claims.sub !== "string" || claims.sub === "") throw new TypeError('"sub" must be text');
  const [roles, type] = [claimOf(claims, rolesClaim), claimOf(claims, typeClaim)];
  const words: unknown[] = typeof roles === "string" ? roles.split(/\s+/) : [roles].flat();
  return {
    id: claims.sub,
    type: typeof type === "string" ? type : "user",
    roles: words.filter((role): role is string => typeof role === "string" && role !== ""),
    attrs: claims,
  };
}

function warnOnFailure(getKey: JWTVerifyGetKey): JWTVerifyGetKey {
  const warn = createThrottledWarning();
  return async (header, token) => {
    try {
      return await getKey(header, token);
    } catch (error) {
      if (!TOKEN_FAULT.test(String((error as { code?: unknown }).code))) {
        warn(`Cannot get the keys of the JWKS, so tokens are refused: ${messageOf(error)}`);
      }
      throw error;
    }
  };
}

/** An `authHook` that accepts signed bearer tokens with a subject and an expiry, and gives their identity. */
export function createJwtHook(options: JwtOptions): AuthHook {
  warnOfBadOptions("createJwtHook", options, OPTIONS);
  const key = readJwtKey(options);
  const { issuer, audience } = options;
  const algorithms = [...(options.algorithms?.length ? options.algorithms : key.defaults)];
  const mismatch = algorithms.find((name) => !key.supported.includes(name));
  if (mismatch !== undefined)
    throwBadConfig(`The JWT algorithm "${mismatch}" does not fit the key. Use ${key.supported.join(", ")}.`);
  // Most likely a variable that was not set, and the check that it stood for must not be skipped.
  if (issuer === "" || audience === "")
    throwBadConfig("The JWT issuer or audience is empty. Give it a value, or leave it out.");
  if (audience === undefined) log("warn", NO_AUDIENCE);
  const expected = { issuer, audience, algorithms, requiredClaims: ["exp", "sub"] };

  const load = async (): Promise<(token: string) => Promise<Identity>> => {
    const jose = await import("jose");
    const getKey = warnOnFailure(await key.load(jose));
    return async (token) => toIdentity((await jose.jwtVerify(token, getKey, expected)).payload, options);
  };
  let loading: ReturnType<typeof load> | undefined;

  const hook: AuthHook = async (request, next) => {
    const token = bearerToken(request);
    if (token === undefined) return undefined;
    loading ??= load();
    const verify = await loading;
    const identity = await verify(token).catch((error) => log("debug", `Refused a token: ${messageOf(error)}`));
    return identity && next(identity);
  };
  optionsByHook.set(hook, { ...options });
  return hook;
}
