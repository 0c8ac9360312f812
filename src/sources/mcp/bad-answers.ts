/**
 * Answers that cannot be used: a wrong id, no result, not JSON, another framing. One that is plainly meant for a request
 * ends it, so that nobody waits out a timeout. The official clients skip such things, and some servers do send the real
 * answer right after, so it gets a moment to come.
 */

import { messageOf } from "../../core/errors.ts";
import { excerptOf } from "../../core/secrets.ts";
import { type JsonObject, parseJson } from "../../schema/json.ts";

const GRACE_MS = 250;
const MAX_KEPT = 100;

/** By these members a result shows which request it answers. */
const RESULT_KEYS: Record<string, string[]> = {
  "server/discover": ["supportedVersions"],
  initialize: ["protocolVersion"],
  "tools/list": ["tools"],
  "tools/call": ["content", "structuredContent"],
  "resources/list": ["resources"],
  "resources/templates/list": ["resourceTemplates"],
  "resources/read": ["contents"],
  "prompts/list": ["prompts"],
  "prompts/get": ["messages"],
  "completion/complete": ["completion"],
};

const LSP_HEADER = /Content-Length:\s*\d+\s*$/i;
const RPC_MEMBER = /["']jsonrpc["']\s*:/;
const ANSWER_MEMBER = /["'](?:result|error)["']\s*:/;
const ID_MEMBER = /["']id["']\s*:\s*["']?(\d+)/g;
const MEMBER_LINE = /^(?: {0,4}|\t)"(?:jsonrpc|id|result|error)"\s*:/;

export interface BadAnswer {
  /** To follow "answered tools/call". */
  reason: string;
  /** The error that it holds, which is then the request's. */
  error?: JsonObject;
  /** The requests that it may be meant for. */
  ids: readonly number[];
  /** It may as well be noise, so it only explains a request that fails for another reason. */
  isDoubtful?: boolean;
}

export function isResultOf(method: string, result: JsonObject): boolean {
  return RESULT_KEYS[method]?.some((key) => key in result) ?? false;
}

/** Whether a line that is no message is part of an attempt at one. */
export function isMisframed(line: string): boolean {
  return LSP_HEADER.test(line) || RPC_MEMBER.test(line);
}

export function describeNonJson(text: string): string {
  try {
    parseJson(text);
    return `with JSON that is no JSON-RPC answer: ${excerptOf(text)}`;
  } catch (error) {
    return `with text that is not JSON (${excerptOf(messageOf(error))}): ${excerptOf(text)}`;
  }
}

/** Gives a function that reads each line that is no message. Without `ids`, what it finds may be for any request. */
export function createFramingCheck(): (
  line: string,
  isFirst: boolean,
) => { reason: string; ids?: number[] } | undefined {
  /** The telling lines of JSON that is printed over many. */
  let members = "";
  const asAnswer = (text: string, describe: () => string): { reason: string; ids: number[] } | undefined =>
    RPC_MEMBER.test(text) && ANSWER_MEMBER.test(text)
      ? { reason: describe(), ids: [...text.matchAll(ID_MEMBER)].slice(0, MAX_KEPT).map(([, id]) => Number(id)) }
      : undefined;
  return (line, isFirst) => {
    if (isFirst && LSP_HEADER.test(line.slice(-40))) {
      return {
        reason: "behind a Content-Length header, as in LSP. MCP wants one JSON message a line, with no header.",
      };
    }
    if (line === "{") members = "";
    else if (line === "}") {
      return asAnswer(members, () => "with JSON over several lines. MCP wants each message on one line.");
    } else if (MEMBER_LINE.test(line)) members = members.slice(-1_000) + line.slice(0, 40);
    else if (line.trimStart().startsWith("{")) return asAnswer(line, () => describeNonJson(line));
    return undefined;
  };
}

export interface BadAnswers {
  add(bad: BadAnswer): void;
  /** The best explanation that there is for this request's silence. */
  find(id: number): BadAnswer | undefined;
  /** Call it when a request has ended, which may leave only one that a bad answer can be for. */
  reconsider(): void;
}

export function createBadAnswers(
  isWaiting: (id: number) => boolean,
  end: (id: number, bad: BadAnswer) => void,
): BadAnswers {
  let kept: (BadAnswer & { at: number })[] = [];
  let _timer: Timer | undefined;

  /** With several requests in flight, they are ended only when each of them must have had a bad answer. */
  function settle(): void {
    _timer = undefined;
    const certain = kept.filter(({ isDoubtful }) => !isDoubtful);
    const due = certain.filter(({ at }) => performance.now() - at >= GRACE_MS - 1);
    for (const bad of due) {
      const waiting = bad.ids.filter(isWaiting);
      const alike = due.filter(
        ({ ids }) => ids.some(isWaiting) && ids.filter(isWaiting).every((id) => waiting.includes(id)),
      );
      // An error goes only to the one whose it is, since calls may be different people's.
      const ending = waiting.length === 1 ? bad : { reason: "with a wrong id or none.", ids: waiting };
      if (alike.length >= waiting.length) for (const id of waiting) end(id, ending);
    }
    if (due.length < certain.length) reconsider();
  }

  function reconsider(): void {
    if (kept.length === 0) return;
    kept = kept.filter(({ ids }) => ids.some(isWaiting));
    if (kept.some(({ isDoubtful }) => !isDoubtful)) _timer ??= setTimeout(settle, GRACE_MS).unref();
  }

  return {
    add(bad) {
      if (kept.length === MAX_KEPT)
        kept.splice(
          kept.findIndex(({ isDoubtful }) => isDoubtful),
          1,
        );
      kept.push({ ...bad, at: performance.now() });
      reconsider();
    },
    find(id) {
      const own = kept.filter(({ ids }) => ids.length === 1 && ids[0] === id);
      return own.find(({ isDoubtful }) => !isDoubtful) ?? own.at(-1);
    },
    reconsider,
  };
}
