/** Starts the work that a request asks for, or in 2026-07-28 brings the answer in it to work that is waiting. */
import { asksQuestions } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { errorResult } from "../../core/result.ts";
import { type JsonObject, stringOr } from "../../schema/json.ts";
import { createThrottledWarning } from "../respond.ts";
import { answerIn, type Conversation, createConversation } from "./conversation.ts";
import { invalidParams } from "./errors.ts";
import { capabilitiesOf, type Hub, type Round } from "./hub.ts";
import { createRequestStates, type RequestStates } from "./request-state.ts";

/** The subject of an approval's request state. That of any other question is its id. */
export const APPROVAL = "approval";

/** Asks for an approval in 2026-07-28, or gives the answer that came with this round. */
export interface Approval {
  states: RequestStates;
  answer?: unknown;
}

type Work = (conversation: Conversation, approval?: Approval) => Promise<JsonObject>;

const warnOfForeignState = createThrottledWarning();

export function stateIn({ isModern, context }: Round): string | undefined {
  return isModern ? stringOr(context.mcpReq.requestState()) : undefined;
}

function start(hub: Hub, round: Round, work: Work, approval?: Approval): void {
  const conversation = createConversation(hub, round, approval?.states);
  work(conversation, approval).then(
    async (result) => (await conversation.end()).resolve(result),
    async (error) => (await conversation.end()).reject(error),
  );
}

/** A request state holds only for the `name` and `arguments` of `request`. Throws to refuse one. */
export function takeRound(hub: Hub, round: Round, request: JsonObject, work: Work): void {
  const state = stateIn(round);
  if (!round.isModern || (state === undefined && !asksQuestions(capabilitiesOf(round)))) {
    start(hub, round, work);
    return;
  }
  const { identity } = round.peer;
  const isCall = round.context.mcpReq.method === "tools/call";
  const states = createRequestStates(hub.stateSecret, identity, request);
  const signed = state === undefined ? undefined : states.verify(state);
  if (state !== undefined && !signed) {
    warnOfForeignState(
      "Refused a requestState of another caller or call, or of a replica with another --state-secret.",
    );
    const what = isCall ? "this tool and these arguments" : "this request";
    throw new ToolpaneError(
      "access_denied",
      `This requestState was not given to this caller for ${what}. Call without it.`,
    );
  }
  if (!signed || signed.subject === APPROVAL) {
    // An approval that comes too late is asked for again.
    start(hub, round, work, { states, answer: signed && !signed.isExpired ? answerIn(round) : undefined });
  } else if (signed.isExpired || !hub.retries.answer(signed.subject, identity, round)) {
    // Running the tool again would repeat what it did before it asked.
    if (!isCall) throw invalidParams("The request that asked for this input has ended. Send it without requestState.");
    round.resolve(errorResult("The call that asked for this input has ended."));
  }
}
