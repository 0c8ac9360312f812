/** Requests in every protocol version: time limits, the `input_required` rounds of 2026-07-28, and visits to a URL. */

import { pause } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_INPUT_ROUNDS } from "../../core/limits.ts";
import { isWebAddress } from "../../core/questions.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { Caller } from "../../core/tool.ts";
import { type JsonObject, objectOr, setOwn, stringifyJson } from "../../schema/json.ts";
import { requestMetaFor } from "./declare.ts";
import { heedRetryAfter, serverFailure } from "./failures.ts";
import type { RequestOptions } from "./peer.ts";
import {
  type Answer,
  describeError,
  METHOD_NOT_FOUND,
  RELATED_TASK_KEY,
  SERVER_INFO_KEY,
  URL_REQUIRED,
} from "./protocol.ts";
import { answerQuestion, elicit } from "./questions.ts";
import type { Session } from "./session.ts";

/** Times that a request is sent again after its caller has been to the server's URLs. */
const MAX_VISITS = 3;

/** Retry delay after `input_required` with no questions. */
const INPUT_POLL_MS = 250;

interface RoundOptions extends RequestOptions {
  /** Hears that the server has taken the request, and needs more. */
  onInput?(): void;
}

function protocolError({ peer }: Session, text: string): ToolpaneError {
  return serverFailure(`${peer.label} ${text}`);
}

/** The `inputResponses` for a modern server's `inputRequests`. They have no way to say no to sampling, so that is an error. */
export async function answerInputRequests(
  session: Session,
  questions: JsonObject,
  caller: Caller | undefined,
  withdrawn?: AbortSignal,
): Promise<Answer> {
  const replies: JsonObject = {};
  for (const [key, question] of Object.entries(questions)) {
    const { result, error } = await answerQuestion(objectOr(question), {
      caller,
      roots: session.declared.roots,
      withdrawn,
    });
    if (error && error.code !== METHOD_NOT_FOUND) return { error };
    if (error) {
      const { method } = objectOr(question);
      const name = excerptOf(typeof method === "string" ? method : "a request");
      const advice = method === "roots/list" ? "Name a folder with --root." : "toolpane cannot give one.";
      throw protocolError(session, `needs an answer to ${name}. ${advice}`);
    }
    setOwn(replies, key, result);
  }
  return { result: replies };
}

/** What only the protocol needs stays behind, so that a result is the same in every version. */
export function unwrap({ resultType: _type, _meta, ...result }: JsonObject): JsonObject {
  const { [SERVER_INFO_KEY]: _server, [RELATED_TASK_KEY]: _task, ...meta } = objectOr(_meta);
  return Object.keys(meta).length === 0 ? result : { ...result, _meta: meta };
}

/** In 2026-07-28, each request says who is asking and what they can answer. */
export function toModernMeta(session: Session, params: JsonObject | undefined, caller: Caller | undefined): JsonObject {
  const capabilities = caller?.mcp?.capabilities;
  const ours = capabilities ? requestMetaFor({ ...session.declared, capabilities }) : session.requestMeta;
  return { ...ours, ...objectOr(params?._meta) };
}

/** A modern server asks by answering `input_required`, and the request goes on in a new one that has the replies. */
async function requestWithInput(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  options: RoundOptions,
): Promise<Answer> {
  const { caller } = options;
  const _meta = toModernMeta(session, params, caller);
  let continuation: JsonObject = {};
  for (let round = 0; round <= MAX_INPUT_ROUNDS; round++) {
    const { result, error } = await session.peer.request(method, { ...params, ...continuation, _meta }, options);
    if (error) return { error };
    const kind = result.resultType ?? "complete";
    if (kind === "complete") return { result: unwrap(result) };
    if (kind === "task" && method === "tools/call") return { result };
    if (kind !== "input_required") {
      const name = excerptOf(stringifyJson(kind));
      throw protocolError(session, `answered ${method} with the result type ${name}, which we did not ask for.`);
    }
    options.onInput?.();
    const questions = objectOr(result.inputRequests);
    const { requestState } = result;
    continuation = requestState === undefined ? {} : { requestState };
    if (Object.keys(questions).length > 0) {
      const replies = await answerInputRequests(session, questions, caller);
      if (replies.error) return replies;
      continuation.inputResponses = replies.result;
    } else if (requestState === undefined) {
      throw protocolError(session, `needs input for ${method}, and does not say which.`);
    } else await pause(INPUT_POLL_MS, options.signal ?? session.peer.ending);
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

/** Whether the caller has been to every URL that the error names. The server may tell us of that before the caller does. */
async function visitUrls({ peer }: Session, error: JsonObject, caller: Caller): Promise<boolean> {
  const { elicitations } = objectOr(error.data);
  const visits = Array.isArray(elicitations) ? elicitations.map(objectOr) : [];
  if (visits.length === 0 || !visits.every(({ url }) => isWebAddress(url))) return false;
  for (const visit of visits) {
    const done = new AbortController();
    peer.inbound.visits.set(visit.elicitationId, () => done.abort());
    const { action } = await elicit({ ...visit, mode: "url" }, caller, done.signal).finally(() =>
      peer.inbound.visits.delete(visit.elicitationId),
    );
    if (action !== "accept" && !done.signal.aborted) return false;
  }
  return true;
}

/** The error -32042 refuses a request until a person has been to a URL, as to connect an account. Then it is sent again. */
export async function retryAfterVisits(
  session: Session,
  first: Answer,
  caller: Caller | undefined,
  send: () => Promise<Answer>,
): Promise<Answer> {
  let answer = first;
  for (let visits = 0; visits < MAX_VISITS && answer.error?.code === URL_REQUIRED; visits++) {
    if (!caller || caller.mcp?.takesUrlErrors || !(await visitUrls(session, answer.error, caller))) break;
    answer = await send();
  }
  return answer;
}

/** The time that a person takes to answer does not count. */
async function requestOnceWithin(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  limitMs: number,
  { signal, caller }: RequestOptions,
): Promise<Answer> {
  const timeout = new AbortController();
  let questions = 0;
  const expire = (): void => {
    if (questions === 0) timeout.abort(new ToolpaneError("timeout", `Timed out after ${limitMs / 1000} s.`));
  };
  let timer: Timer | undefined = setTimeout(expire, limitMs);
  const untimed = <T>(asked: Promise<T>): Promise<T> => {
    questions++;
    return asked.finally(() => --questions === 0 && timer?.refresh());
  };
  const patient: Caller | undefined = caller && {
    ...caller,
    elicit: (...args) => untimed(caller.elicit(...args)),
    sample: (...args) => untimed(caller.sample(...args)),
  };
  try {
    const either = signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal;
    return await request(session, method, params, { signal: either, caller: patient });
  } finally {
    clearTimeout(timer);
    timer = undefined;
  }
}

/** For a request that only reads, and so has no timeout from the call path. */
export async function requestWithin(
  session: Session,
  method: string,
  params: JsonObject | undefined,
  limitMs: number,
  options: Pick<RequestOptions, "signal" | "caller"> = {},
): Promise<Answer> {
  const signal = AbortSignal.any([session.peer.ending, ...(options.signal ? [options.signal] : [])]);
  const once = (): Promise<Answer> => requestOnceWithin(session, method, params, limitMs, options);
  const send = (): Promise<Answer> => heedRetryAfter(once, { budgetMs: limitMs, signal });
  return retryAfterVisits(session, await send(), options.caller, send);
}

export function describeAnswer({ peer }: Session, method: string, error: JsonObject): string {
  return `${peer.label} answered ${method} with "${excerptOf(describeError(error))}".`;
}

/** The server's error stays in the `cause`, for a surface that passes it on. */
export function refusedRequest(session: Session, method: string, rpcError: JsonObject): ToolpaneError {
  return new ToolpaneError("failed", describeAnswer(session, method, rpcError), { cause: { rpcError } });
}
