/** Approvals that are left pending and given later. Each is for one caller, tool and arguments, and lets one call through. */
import { createHash } from "node:crypto";
import type { ApprovalRecord, CallPolicy, CallRecord } from "../core/call-types.ts";
import { ToolpaneError } from "../core/errors.ts";
import {
  APPROVAL_TTL_MS,
  MAX_APPROVAL_BYTES,
  MAX_PENDING_APPROVALS,
  MAX_PENDING_APPROVALS_PER_CALLER,
} from "../core/limits.ts";
import { log } from "../core/log.ts";
import { hideInJson, REDACTED } from "../core/secrets.ts";
import type { Call, Identity } from "../core/tool.ts";
import { toPlainJson } from "../schema/convert-json.ts";
import { canonicalJson, stringifyJson } from "../schema/json.ts";
import { redact } from "../schema/redact.ts";
import type { RuntimeOptions } from "./options.ts";
import { callerId, callerKey } from "./outcome.ts";

/** A call that waits, as an approver sees it. */
export type WaitingCall = {
  id: string;
  tool: string;
  /** Masked. */
  arguments: unknown;
  caller: string;
  /** The tool that made the call through `context.call`. */
  called_by?: string;
  expires_at: string;
};

export interface Approvals {
  /** For the call path: true, false, or `approval_pending` thrown. */
  approve: NonNullable<CallPolicy["approve"]>;
  /** Looks, and uses nothing up. */
  stateOf(call: Call): "pending" | "given" | "declined" | undefined;
  /** The undecided ones, oldest first. */
  list(): WaitingCall[];
  /** False if it has expired or is decided. Without an `approver`, the host's own code has decided. */
  decide(id: string, isApproved: boolean, approver?: Identity): boolean;
}

interface Entry {
  id: string;
  key: string;
  owner: string;
  expiresAt: number;
  /** Absent while the handler is first asked, which may settle it at once. */
  shown?: Omit<WaitingCall, "expires_at">;
  /** For the decision's audit line. */
  about: Pick<CallRecord, "name" | "traceId">;
  decision?: { isApproved: boolean; by: string };
}

const HOST = "@host";

/** A hash, so that no secret among the arguments is kept. Arguments that JSON cannot hold match no later call. */
function keyOf({ tool, args, chain, context }: Call): string {
  try {
    const text = canonicalJson([callerKey(context.identity), chain, tool.name, toPlainJson(args)]);
    return createHash("sha256").update(text).digest("hex");
  } catch {
    return crypto.randomUUID();
  }
}

/** Nothing is cut, since an approver must see all that they approve. */
function describeCall(id: string, { tool, args, chain, context }: Call): Entry["shown"] {
  const masked = hideInJson(redact(tool.inputSchema, toPlainJson(args), REDACTED));
  if (Buffer.byteLength(stringifyJson(masked)) > MAX_APPROVAL_BYTES) {
    const message = `${tool.name} cannot wait for approval with over ${MAX_APPROVAL_BYTES / 1024} KB of arguments. Send less.`;
    throw new ToolpaneError("too_large", message);
  }
  const calledBy = chain.length > 0 && { called_by: chain.at(-1) };
  return { id, tool: tool.name, arguments: masked, caller: callerId(context.identity), ...calledBy };
}

export function createApprovals(
  { approve: handler, approverRole, approvalTtlMs = APPROVAL_TTL_MS }: RuntimeOptions,
  audit: ((record: CallRecord) => void) | undefined,
): Approvals {
  /** By key. There is no timer: what has expired goes whenever someone looks. */
  const entries = new Map<string, Entry>();

  const current = (): Entry[] => {
    for (const { key, shown, expiresAt } of entries.values()) if (shown && expiresAt <= Date.now()) entries.delete(key);
    return [...entries.values()];
  };

  const find = (key: string): Entry | undefined => current().find((entry) => entry.key === key);

  /** The newest is refused, so that no caller can push out another's. */
  const requireRoom = ({ owner }: Entry): void => {
    const waiting = current().filter(({ shown }) => shown);
    const own = waiting.filter((entry) => entry.owner === owner);
    if (waiting.length < MAX_PENDING_APPROVALS && own.length < MAX_PENDING_APPROVALS_PER_CALLER) return;
    throw new ToolpaneError("rate_limited", "Too many calls wait for approval. Try again when some are settled.");
  };

  const toPendingError = ({ id, about, expiresAt }: Entry): ToolpaneError => {
    const expires_at = new Date(expiresAt).toISOString();
    const from = approverRole === undefined ? "" : ` from someone else with the role ${approverRole}`;
    const message = `${about.name} has not run: it waits for approval ${id}${from}, until ${expires_at}. Once that is given, make the same call again.`;
    return new ToolpaneError("approval_pending", message, { approval: { id, expires_at } });
  };

  const decide: Approvals["decide"] = (id, given, approver) => {
    const entry = current().find((each) => each.id === id);
    if (!entry || entry.decision) return false;
    if (approver && callerKey(approver) === entry.owner)
      throw new ToolpaneError("access_denied", "This call is your own. Someone else must decide on it.");
    const [isApproved, by] = [given === true, approver ? callerId(approver) : HOST];
    entry.decision = { isApproved, by };
    entry.expiresAt = Date.now() + approvalTtlMs;
    const { name, traceId } = entry.about;
    log("info", `${by} has ${isApproved ? "approved" : "declined"} the call ${id} of ${name}.`, { trace_id: traceId });
    audit?.({
      ...{ name: "@approval", args: {}, surface: "library", identity: approver, chain: [], marked: new Set() },
      ...{ traceId, startedAt: Date.now(), durationMs: 0, approval: { id, by, tool: name } },
      status: isApproved ? "success" : "approval_refused",
    });
    return true;
  };

  const approve = async (call: Call, note: (approval: ApprovalRecord) => void): Promise<boolean> => {
    const key = keyOf(call);
    const entry = find(key) ?? {
      ...{ id: crypto.randomUUID(), key, owner: callerKey(call.context.identity), expiresAt: 0 },
      about: { name: call.tool.name, traceId: call.context.traceId },
    };
    const { id } = entry;
    // Before the handler is asked, which may decide before it returns.
    entries.set(key, entry);
    try {
      const later = { id, isRepeat: Boolean(entry.shown), decide: (isApproved: boolean) => decide(id, isApproved) };
      const answer = entry.decision || !handler ? "pending" : await handler(call, later);
      if (answer !== "pending") {
        if (entry.shown) note({ id, by: HOST });
        if (entries.get(key) === entry) entries.delete(key);
        return answer === true;
      }
      // An equal call has used it meanwhile, or it has expired.
      if (find(key) !== entry) return await approve(call, note);
      // A caller who has gone must not use it up.
      call.context.signal.throwIfAborted();
      if (entry.decision) {
        entries.delete(key);
        note({ id, by: entry.decision.by });
        return entry.decision.isApproved;
      }
      if (!entry.shown) {
        requireRoom(entry);
        Object.assign(entry, { shown: describeCall(id, call), expiresAt: Date.now() + approvalTtlMs });
        log("info", `The call ${id} of ${call.tool.name} waits for approval.`, { trace_id: call.context.traceId });
      }
      note({ id });
      throw toPendingError(entry);
    } finally {
      if (!entry.shown && entries.get(key) === entry) entries.delete(key);
    }
  };

  return {
    approve,
    decide,
    stateOf(call) {
      const { shown, decision } = find(keyOf(call)) ?? {};
      if (decision) return decision.isApproved ? "given" : "declined";
      return shown && "pending";
    },
    list: () =>
      current().flatMap(({ shown, decision, expiresAt }) =>
        shown && !decision ? { ...shown, expires_at: new Date(expiresAt).toISOString() } : [],
      ),
  };
}
