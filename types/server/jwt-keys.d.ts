/** The key that tokens are checked with, and the algorithms that go with it. A bad one stops the start. */
// @ts-ignore
import type { JWTVerifyGetKey } from "jose";
import type { MaybePromise } from "../core/tool.ts";
/** One of these, or none if the issuer publishes its keys. */
export interface JwtKeyOptions {
    /** A shared secret of 32 bytes or more. */
    secret?: string;
    /** A public key or a certificate, as PEM. */
    publicKey?: string;
    /** The https URL of a JSON Web Key Set, or the set itself. */
    jwks?: string | {
        keys: readonly object[];
    };
}
export interface JwtKey {
    /** Every algorithm that fits the key. */
    supported: readonly string[];
    /** The algorithms that are accepted unless the options name others. */
    defaults: readonly string[];
// @ts-ignore
    load(jose: typeof import("jose")): MaybePromise<JWTVerifyGetKey>;
}
export declare function throwBadConfig(problem: string): never;
export declare function readJwtKey(options: JwtKeyOptions & {
    issuer?: string;
}): JwtKey;
