import type { CallRecord } from "../core/call-types.ts";
import { MAX_KEPT_ERROR_LENGTH } from "../core/limits.ts";
import { hideSecrets } from "../core/secrets.ts";
import type { Identity } from "../core/tool.ts";
import { stringifyJson } from "../schema/json.ts";
import { truncateCopy } from "./bounds.ts";
import type { Subject } from "./requests/types.ts";

export type Status = CallRecord["status"];

export type Observer = (record: CallRecord) => void;

const TOOL_FAILURES = new Set<Status>(["error", "failed", "timeout", "source_failed"]);

/** The tool, or the server behind it, is at fault. */
export function isToolFailure(status: Status): boolean {
  return TOOL_FAILURES.has(status);
}

/** Whether a call says something about its tool. One that was refused to its caller or given up by them does not. */
export function isCounted({ tool, status }: CallRecord): boolean {
  return tool !== undefined && (status === "success" || status === "invalid_arguments" || isToolFailure(status));
}

/** Every caller without an identity is the same one. */
export function callerId(identity: Identity | undefined): string {
  return identity ? truncateCopy(String(identity.id)) : "@anonymous";
}

export function identityType(identity: Identity): string {
  return identity.type ?? "user";
}

/** The same for two requests of one caller, whose roles and claims may differ. */
export function callerKey(identity: Identity | undefined): string {
  return stringifyJson([identity?.id ?? null, identity ? identityType(identity) : "user"]);
}

/** To the microsecond, which is as far as the clock can be trusted. */
export function roundMs(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}

/** Why a call failed, in words that are safe to keep. Secrets go first, so that the cut leaves no part of one. */
export function describeFailure({ message = "", marked }: Pick<CallRecord, "message" | "marked">): string {
  return truncateCopy(hideSecrets(message, marked), MAX_KEPT_ERROR_LENGTH);
}

/** A resource or a prompt, in words that are safe to keep: a URI's user and query are input, and may be secret. */
export function describeSubject({ kind, name }: Subject): string {
  const bare = kind === "resource" ? name.replace(/(?<!\{)[?#].*/s, "").replace(/^([^/]*\/\/)[^/]*@/, "$1") : name;
  return truncateCopy(hideSecrets(bare));
}
