import { ProtocolError, ProtocolErrorCode } from "@modelcontextprotocol/server";
import type { CallOptions } from "../../core/call-types.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { APPROVAL_TIMEOUT_MS } from "../../core/limits.ts";
import { describeRefusal, errorResult } from "../../core/result.ts";
import type { Call, CallEvent, CallToolResult, InputReply, InputRequest } from "../../core/tool.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { redact } from "../../schema/redact.ts";
import { MAX_BACKLOG_BYTES } from "../event-stream.ts";
import { createThrottledWarning, toToolpaneError } from "../respond.ts";
import {
  type Conversation,
  canElicit,
  createConversation,
  type Hub,
  INPUT_MODES,
  inputRequired,
  type Round,
  replyIn,
} from "./conversation.ts";
import { toWire } from "./publish.ts";
import { createRequestStates, type RequestStates } from "./request-state.ts";

/** The subject of an approval's request state. That of any other question is its id. */
const APPROVAL = "approval";

/** Asks for an approval in 2026-07-28, or gives the answer that came with this round. */
interface Approval {
  states: RequestStates;
  reply?: InputReply;
}

/** How much of the arguments an approval request quotes. */
const MAX_QUOTED_CHARACTERS = 2_000;

function approvalRequest({ tool, args }: Call): InputRequest {
  const text = stringifyJson(redact(tool.inputSchema, args, "***"));
  const more = text.length - MAX_QUOTED_CHARACTERS;
  const quoted = more > 0 ? `${text.slice(0, MAX_QUOTED_CHARACTERS)}… (and ${more} more characters)` : text;
  return {
    message: `Allow ${tool.name} to run with these arguments?\n${quoted}`,
    requestedSchema: { type: "object", properties: {} },
  };
}

/** Nothing has run before the first approval, so its answer needs no stored state: any replica can take the second round. */
async function approve(conversation: Conversation, call: Call, approval?: Approval): Promise<boolean> {
  if (!approval || call.chain.length > 0) {
    const until = AbortSignal.any([call.context.signal, AbortSignal.timeout(APPROVAL_TIMEOUT_MS)]);
    return (await conversation.ask(approvalRequest(call), until)).action === "accept";
  }
  if (approval.reply) return approval.reply.action === "accept";
  conversation.round.resolve(inputRequired(approvalRequest(call), approval.states.sign(APPROVAL)));
  throw new ToolpaneError("approval_pending", `${call.tool.name} waits for approval.`);
}

/** MCP requires progress to rise. A report that does not is nudged up and still sent, since it resets the client's timeout. */
function toRisingProgress(last: number | undefined, progress: number): number {
  if (last === undefined) return Number.isFinite(progress) ? progress : 0;
  return Number.isFinite(progress) && progress > last
    ? progress
    : last + Math.max(1e-6, Math.abs(last) * Number.EPSILON);
}

function createNotifier(conversation: Conversation): (event: CallEvent) => void {
  let last: number | undefined;
  // What is sent in one turn of the event loop has not reached the transport yet, which therefore cannot count it.
  let bytesThisTurn = 0;
  const notify = async (event: CallEvent): Promise<void> => {
    if (bytesThisTurn >= MAX_BACKLOG_BYTES || conversation.round.peer.isBehind?.()) return;
    if (bytesThisTurn === 0) setImmediate(() => (bytesThisTurn = 0));
    bytesThisTurn += stringifyJson(event).length;
    const { mcpReq } = conversation.round.context;
    if (event.type === "log") return mcpReq.log(event.level, toWire(event.data), event.logger);
    const progressToken = mcpReq._meta?.progressToken;
    if (progressToken === undefined || event.type === "wire") return;
    // A chunk has no number of its own.
    const report = event.type === "chunk" ? { progress: (last ?? 0) + 1, message: stringifyJson(event.chunk) } : event;
    last = toRisingProgress(last, report.progress);
    const params = {
      progressToken,
      progress: last,
      total: "total" in report && Number.isFinite(report.total) ? report.total : undefined,
      message: report.message,
    };
    return mcpReq.notify({ method: "notifications/progress", params });
  };
  // A client that has gone cannot be told, and its call is being cancelled already.
  return (event) => void notify(event).catch(() => {});
}

/** A refusal goes to the model as a failed result that it can act on. Only an unknown tool is a protocol error. */
function toFailedResult(thrown: unknown): CallToolResult {
  const error = toToolpaneError(thrown);
  if (error.code === "tool_not_found") throw new ProtocolError(ProtocolErrorCode.InvalidParams, error.message);
  return { ...errorResult(describeRefusal(error)), _meta: { "toolpane/error": error.code } };
}

async function runCall(
  hub: Hub,
  conversation: Conversation,
  params: JsonObject,
  approval?: Approval,
): Promise<CallToolResult> {
  const { peer, context, server } = conversation.round;
  const { catalog, calls } = hub.runtime;
  const name = String(params.name);
  const traceparent = (context.mcpReq._meta as JsonObject | undefined)?.traceparent;
  const options: CallOptions = {
    surface: "mcp",
    signal: conversation.signal,
    request: peer.request,
    identity: peer.identity,
    traceparent: typeof traceparent === "string" ? traceparent : peer.request?.headers.get("traceparent"),
    onEvent: createNotifier(conversation),
    elicit: conversation.ask,
  };
  if (canElicit(conversation.round)) options.approve = (call) => approve(conversation, call, approval);
  try {
    const index = await catalog.load();
    const result = await calls.call(name, params.arguments ?? {}, { ...options, index });
    // Clients check structured content even in a failed result, and would then hide its text behind their own error.
    const outputSchema = index.byName.get(name)?.definition.outputSchema;
    if (result.isError && outputSchema) return toWire({ ...result, structuredContent: undefined });
    return server.projectCallToolResult(toWire(result) as never, outputSchema) as CallToolResult;
  } catch (error) {
    return toFailedResult(error);
  }
}

function startCall(hub: Hub, round: Round, params: JsonObject, approval?: Approval): void {
  const conversation = createConversation(hub, round, approval?.states);
  runCall(hub, conversation, params, approval).then(
    async (result) => (await conversation.end()).resolve(result),
    async (error) => (await conversation.end()).reject(error),
  );
}

const warnOfForeignState = createThrottledWarning();

/** Takes a round of a 2026-07-28 client that can be asked, or that says it was. Throws to refuse its state. */
function continueCall(hub: Hub, round: Round, params: JsonObject, state: string | undefined): void {
  const { identity } = round.peer;
  const states = createRequestStates(hub.stateSecret, identity, params);
  const signed = state === undefined ? undefined : states.verify(state);
  if (state !== undefined && !signed) {
    warnOfForeignState(
      "Refused a requestState of another caller or call, or of a replica with another --state-secret.",
    );
    const message =
      "This requestState was not given to this caller for this tool and these arguments. Call without it.";
    throw new ToolpaneError("access_denied", message);
  }
  if (!signed || signed.subject === APPROVAL) {
    // An approval that comes too late is asked for again.
    startCall(hub, round, params, { states, reply: signed && !signed.isExpired ? replyIn(round) : undefined });
  } else if (signed.isExpired || !hub.retries.answer(signed.subject, identity, round)) {
    // Running the tool again would repeat what it did before it asked.
    round.resolve(errorResult("The call that asked for this input has ended."));
  }
}

/** Answers a round of `tools/call`: it starts a call, or brings its answer to one that waits. */
export function handleCall(hub: Hub, round: Round, params: JsonObject): void {
  const given = round.isModern ? round.context.mcpReq.requestState() : undefined;
  const state = typeof given === "string" ? given : undefined;
  const hasRounds = round.isModern && (state !== undefined || INPUT_MODES.some((mode) => canElicit(round, mode)));
  try {
    if (hasRounds) continueCall(hub, round, params, state);
    else startCall(hub, round, params);
  } catch (error) {
    round.resolve(toFailedResult(error));
  }
}
