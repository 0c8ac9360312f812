/** The tools with which an approver sees and decides the calls that wait. As tools, they are on every surface. */
import { ToolpaneError } from "../../core/errors.ts";
import type { CallContext } from "../../core/tool.ts";
import type { Approvals } from "../approvals.ts";
import { FLAG, listOf, objectOf, READ_ONLY, type SystemCall, type SystemTool, TEXT } from "./tool.ts";

/** A tool that an approver happens to call runs with their identity, and must not approve in their name. */
function requireApprover({ context, approverRole, approvals }: SystemCall): Approvals {
  const roles = context.identity?.roles;
  const hasRole = Array.isArray(roles) && roles.some((role) => role === approverRole);
  if (approvals && hasRole && (context as CallContext).chain.length === 0) return approvals;
  throw new ToolpaneError("access_denied", "Access denied");
}

export const approvalList: SystemTool<object> = {
  name: "system.approval.list",
  description: "List the calls that wait for approval, with their callers and arguments. For approvers only.",
  annotations: READ_ONLY,
  input: {},
  output: {
    pending: listOf(
      objectOf(
        { id: TEXT, tool: TEXT, arguments: { type: "object" }, caller: TEXT, expires_at: TEXT },
        { called_by: TEXT },
      ),
    ),
  },
  run: (_args, call) => ({ pending: requireApprover(call).list() }),
};

export const approvalDecide: SystemTool<{ id: string; approved: boolean }> = {
  name: "system.approval.decide",
  description: "Approve or decline someone else's call. It runs when they make it again. For approvers only.",
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: false },
  input: {
    id: { type: "string", description: "From system.approval.list, or from the caller" },
    approved: { type: "boolean", description: "True to approve the call, false to decline it" },
  },
  required: ["id", "approved"],
  output: { id: TEXT, approved: FLAG },
  run({ id, approved }, call) {
    if (requireApprover(call).decide(id, approved, call.context.identity)) return { id, approved };
    throw new ToolpaneError("not_found", "No call waits for this approval. It may have expired, or be decided.");
  },
};
