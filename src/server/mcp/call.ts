import type { CallOptions } from "../../core/call-types.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { APPROVAL_TIMEOUT_MS } from "../../core/limits.ts";
import { rpcErrorOf } from "../../core/result.ts";
import type { Call, CallToolResult } from "../../core/tool.ts";
import { canAnswer } from "../../runtime/answers.ts";
import type { JsonObject } from "../../schema/json.ts";
import { URL_REQUIRED } from "../../sources/mcp/protocol.ts";
import { approvalRequest, type Conversation, inputRequired, toElicitation, toInputReply } from "./conversation.ts";
import { fromServerError, toFailedResult } from "./errors.ts";
import { callerOf, type Hub, type Round } from "./hub.ts";
import { createNotifier } from "./notifier.ts";
import { publishResult } from "./publish.ts";
import { APPROVAL, type Approval, takeRound } from "./rounds.ts";

/** Nothing has run before the first approval, so its answer needs no stored state: any replica can take the second round. */
async function approve(conversation: Conversation, call: Call, approval?: Approval): Promise<boolean> {
  const request = approvalRequest(call.tool, call.args);
  if (!approval || call.chain.length > 0) {
    const until = AbortSignal.any([call.context.signal, AbortSignal.timeout(APPROVAL_TIMEOUT_MS)]);
    return (await conversation.elicit(request, until)).action === "accept";
  }
  if (approval.answer !== undefined) return toInputReply(approval.answer).action === "accept";
  conversation.round.resolve(inputRequired(toElicitation(request), approval.states.sign(APPROVAL)));
  throw new ToolpaneError("approval_pending", `${call.tool.name} waits for approval.`);
}

async function runCall(
  { runtime }: Hub,
  conversation: Conversation,
  params: JsonObject,
  approval?: Approval,
): Promise<JsonObject> {
  const { round, signal, elicit, sample } = conversation;
  const name = String(params.name);
  const options: CallOptions = callerOf(round);
  Object.assign(options, {
    signal,
    elicit,
    sample,
    request: round.peer.request,
    onEvent: createNotifier(conversation),
  });
  if (canAnswer(options.mcp?.capabilities, "form")) options.approve = (call) => approve(conversation, call, approval);
  let result: CallToolResult;
  try {
    options.index = await runtime.catalog.load();
    result = await runtime.calls.call(name, params.arguments ?? {}, options);
    const isForClient = options.mcp?.takesUrlErrors && rpcErrorOf(result)?.code === URL_REQUIRED;
    if (!isForClient) return publishResult(round.server, result, options.index.byName.get(name)?.definition);
  } catch (error) {
    return toFailedResult(error);
  }
  // The client sends its user to the URL, and then calls again.
  throw fromServerError(rpcErrorOf(result) ?? {}, false);
}

/** Answers a round of a `tools/call` that is no task. */
export function handleCall(hub: Hub, round: Round, params: JsonObject): void {
  try {
    takeRound(hub, round, params, (conversation, approval) => runCall(hub, conversation, params, approval));
  } catch (error) {
    round.resolve(toFailedResult(error));
  }
}
