/** Requests in every protocol version: time limits, and the `input_required` rounds of 2026-07-28. */

import { pause } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { excerptOf } from "../../core/secrets.ts";
import { type JsonObject, objectOr, setOwn, stringifyJson } from "../../schema/json.ts";
import { heedRetryAfter, serverFailure } from "./failures.ts";
import { elicit } from "./inbound.ts";
import type { RequestOptions } from "./peer.ts";
import { type Answer, describeError, REQUEST_META, SERVER_INFO_KEY } from "./protocol.ts";
import type { Session } from "./session.ts";

/** Rounds of questions in one request, so that a server that is never satisfied gives an error. */
const MAX_INPUT_ROUNDS = 32;

/** Retry delay after `input_required` with no questions. */
const INPUT_POLL_MS = 250;

interface RoundOptions extends RequestOptions {
  /** Hears that the server has taken the request, and needs more. */
  onInput?(): void;
}

function protocolError({ peer }: Session, text: string): ToolpaneError {
  return serverFailure(`${peer.label} ${text}`);
}

async function answerQuestions(
  session: Session,
  questions: JsonObject,
  { context }: RequestOptions,
): Promise<JsonObject> {
  const replies: JsonObject = {};
  for (const [key, question] of Object.entries(questions)) {
    const { method, params } = objectOr(question);
    if (method !== "elicitation/create") {
      const name = excerptOf(typeof method === "string" ? method : "a request");
      throw protocolError(session, `needs an answer to ${name}, which we do not offer.`);
    }
    setOwn(replies, key, context ? await elicit(objectOr(params), context) : { action: "decline" });
  }
  return replies;
}

/** What only the protocol needs stays behind, so that a result is the same in every version. */
function unwrap({ resultType: _type, _meta, ...result }: JsonObject): JsonObject {
  const { [SERVER_INFO_KEY]: _server, ...meta } = objectOr(_meta);
  return Object.keys(meta).length === 0 ? result : { ...result, _meta: meta };
}

/** A modern server asks by answering `input_required`, and the request goes on in a new one that has the replies. */
async function requestWithInput(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  options: RoundOptions,
): Promise<Answer> {
  const _meta = { ...REQUEST_META, ...objectOr(params?._meta) };
  let continuation: JsonObject = {};
  for (let round = 0; round <= MAX_INPUT_ROUNDS; round++) {
    const { result, error } = await session.peer.request(method, { ...params, ...continuation, _meta }, options);
    if (error) return { error };
    const kind = result.resultType ?? "complete";
    if (kind === "complete") return { result: unwrap(result) };
    if (kind !== "input_required") {
      const name = excerptOf(stringifyJson(kind));
      throw protocolError(session, `answered ${method} with the result type ${name}, which we did not ask for.`);
    }
    options.onInput?.();
    const questions = objectOr(result.inputRequests);
    const { requestState } = result;
    continuation = requestState === undefined ? {} : { requestState };
    if (Object.keys(questions).length > 0)
      continuation.inputResponses = await answerQuestions(session, questions, options);
    else if (requestState === undefined)
      throw protocolError(session, `needs input for ${method}, and does not say which.`);
    else await pause(INPUT_POLL_MS, options.signal ?? session.peer.ending);
  }
  throw protocolError(session, `still needs input for ${method} after ${MAX_INPUT_ROUNDS} rounds.`);
}

export function request(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  options: RoundOptions,
): Promise<Answer> {
  if (session.isModern) return requestWithInput(session, method, params, options);
  return session.peer.request(method, params, options);
}

async function requestOnceWithin(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  limitMs: number,
  signal?: AbortSignal,
): Promise<Answer> {
  const timeout = new AbortController();
  const expire = (): void => timeout.abort(new ToolpaneError("timeout", `Timed out after ${limitMs / 1000} s.`));
  const timer = setTimeout(expire, limitMs);
  try {
    return await request(session, method, params, {
      signal: signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal,
    });
  } finally {
    clearTimeout(timer);
  }
}

/** For a request that only reads, and so has no timeout from the call path. */
export function requestWithin(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  limitMs: number,
  signal?: AbortSignal,
): Promise<Answer> {
  const patience = { budgetMs: limitMs, signal: AbortSignal.any([session.peer.ending, ...(signal ? [signal] : [])]) };
  return heedRetryAfter(() => requestOnceWithin(session, method, params, limitMs, signal), patience);
}

export function describeAnswer({ peer }: Session, method: string, error: JsonObject): string {
  return `${peer.label} answered ${method} with "${excerptOf(describeError(error))}".`;
}
