/** The key that tokens are checked with, and the algorithms that go with it. A bad one stops the start. */
import type { JWTVerifyGetKey } from "jose";
/** Exactly one of these. */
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
    load(jose: typeof import("jose")): JWTVerifyGetKey;
}
export declare function throwBadConfig(problem: string): never;
export declare function readJwtKey({ secret, publicKey, jwks }: JwtKeyOptions): JwtKey;
