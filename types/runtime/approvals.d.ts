import type { CallPolicy, CallRecord } from "../core/call-types.ts";
import type { Call, Identity } from "../core/tool.ts";
import type { RuntimeOptions } from "./options.ts";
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
export declare function createApprovals({ approve: handler, approverRole, approvalTtlMs }: RuntimeOptions, audit: ((record: CallRecord) => void) | undefined): Approvals;
