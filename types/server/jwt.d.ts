import type { AuthHook } from "../core/tool.ts";
import { type JwtKeyOptions } from "./jwt-keys.ts";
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
/** What a hook was made with, if `createJwtHook` made it. */
export declare function jwtOptionsOf(hook: AuthHook | undefined): JwtOptions | undefined;
/** An `authHook` that accepts signed bearer tokens with a subject and an expiry, and gives their identity. */
export declare function createJwtHook(options: JwtOptions): AuthHook;
