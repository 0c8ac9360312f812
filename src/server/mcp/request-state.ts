/** The `requestState` of 2026-07-28, which a client holds between two rounds of a call and could change or pass on. */

import { REQUEST_STATE_TTL_MS } from "../../core/limits.ts";
import { isSameSecret } from "../../core/secrets.ts";
import type { Identity } from "../../core/tool.ts";
import { canonicalJson, type JsonObject } from "../../schema/json.ts";

/** Keeps these signatures apart from those of JWTs, whose secret may be the same. */
const PURPOSE = "toolpane requestState";

/** The states of one request: they hold for its caller, its name and its arguments only. */
export interface RequestStates {
  /** `subject` says what the state is for, and has no dot. */
  sign(subject: string): string;
  /** Nothing for a state that was not signed for this call. */
  verify(state: string): { subject: string; isExpired: boolean } | undefined;
}

/** Make it before the tool runs, which may change its arguments. */
export function createRequestStates(secret: string, identity: Identity | undefined, params: JsonObject): RequestStates {
  const call = [PURPOSE, identity?.id, identity?.type ?? "user", params.name, params.arguments ?? {}];
  const key = new Bun.CryptoHasher("sha256", `${PURPOSE}:${secret}`).update(canonicalJson(call)).digest();
  const seal = (subject: string, expiry: number): string => {
    const text = `${subject}.${expiry}`;
    return `${text}.${new Bun.CryptoHasher("sha256", key).update(text).digest("base64url")}`;
  };
  return {
    sign: (subject) => seal(subject, Date.now() + REQUEST_STATE_TTL_MS),
    verify(state) {
      const [subject = "", expiry] = state.split(".", 2);
      if (!isSameSecret(state, seal(subject, Number(expiry)))) return undefined;
      return { subject, isExpired: Number(expiry) < Date.now() };
    },
  };
}
