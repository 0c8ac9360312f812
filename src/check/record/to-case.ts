/** A call and its result as a case that passes when it is run again, with no secret in it. */
import { textOf } from "../../core/result.ts";
import {
  CREDENTIAL_MASK,
  type Hide,
  hideCredentials,
  hideInJson,
  hideSecrets,
  isSecretName,
  learnMarked,
  REDACTED,
} from "../../core/secrets.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { equalJson, isObject, type JsonObject, setOwn, stringifyJson, tryJson } from "../../schema/json.ts";
import { redact } from "../../schema/redact.ts";
import { showInput } from "../smoke/show.ts";
import { circumstancesOf, type MadeCall, toAnswer } from "./made.ts";
import { ANY, GAP, toPattern } from "./volatile.ts";

/** A case is for people to read and review, so a larger text or list is left out, or stands by its first pieces. */
const MAX_CHARACTERS = { text: 1_000, list: 5_000, piece: 200 };
const MAX_PIECES = 10;

export interface NewCase {
  name?: string;
  tool: string;
  input: JsonObject;
  expect?: JsonObject;
}

export interface RecordedCase {
  written: NewCase;
  /** The input as it was sent. */
  sent: JsonObject;
  isMasked: boolean;
}

/** `expect.result` can leave out an object's member, but no item of a list and no part of a text. */
function toSubset(pattern: unknown, hide: Hide): unknown {
  if (pattern === ANY) return undefined;
  if (Array.isArray(pattern)) {
    const items = pattern.map((item) => toSubset(item, hide));
    return items.includes(undefined) || stringifyJson(items).length > MAX_CHARACTERS.list ? undefined : items;
  }
  if (!isObject(pattern)) {
    const text = String(pattern);
    return text.includes(GAP) || text.length > MAX_CHARACTERS.text || hide(text) !== text ? undefined : pattern;
  }
  const subset = {};
  for (const [key, member] of Object.entries(pattern)) {
    const isSecret = hide(key) !== key || (typeof member === "string" && isSecretName(key));
    const kept = isSecret ? undefined : toSubset(member, hide);
    if (kept !== undefined) setOwn(subset, key, kept);
  }
  return subset;
}

/** The pieces of a text that last, and that say something. */
function toPieces(pattern: unknown, hide: Hide): string[] {
  const text =
    typeof pattern === "string" ? hide(pattern).replaceAll(REDACTED, GAP).replaceAll(CREDENTIAL_MASK, GAP) : "";
  const pieces = text.split(/[\uffff\r\n]/).map((piece) => piece.trim().slice(0, MAX_CHARACTERS.piece).toWellFormed());
  const telling = pieces.filter((piece) => /\p{L}{2}/u.test(piece) && text.includes(piece));
  return [...new Set(telling)].slice(0, MAX_PIECES);
}

/** What a case's `expect.result` is compared with, unless that is plain text. */
function dataOf(result: CallToolResult): unknown {
  const parsed = result.structuredContent ?? tryJson(textOf(result));
  return typeof parsed === "object" && parsed !== null ? parsed : undefined;
}

function toExpectation(call: MadeCall, result: CallToolResult, second: CallToolResult, hide: Hide): JsonObject {
  const circumstances = circumstancesOf(call);
  const data = dataOf(result);
  if (!result.isError && data !== undefined) {
    const [a, b] = [data, dataOf(second)].map((one) => redact(call.definition.outputSchema ?? {}, one, GAP));
    const subset = toSubset(toPattern(a, b, circumstances), hide);
    return subset === undefined ? {} : { result: subset };
  }
  const pattern = toPattern(textOf(result), textOf(second), circumstances);
  if (!result.isError && pattern !== "" && toSubset(pattern, hide) !== undefined) return { result: pattern };
  const pieces = toPieces(pattern, hide);
  const error = result.isError && { error: pieces.shift() ?? true };
  return { ...error, ...(pieces.length > 0 && { contains: pieces }) };
}

/** Nothing for a call that gave no answer, or that works only at times. */
export function toCase(call: MadeCall): RecordedCase | undefined {
  const { definition, name, input: sent, isGenerated } = call;
  const result = toAnswer(call.outcome);
  const second = call.second ? toAnswer(call.second.outcome) : result;
  if (!result || !second || Boolean(result.isError) !== Boolean(second.isError) || result._meta?._output_errors)
    return undefined;
  const marked = new Set<string>();
  if (!isGenerated) learnMarked(definition.inputSchema, sent, marked);
  for (const { structuredContent } of [result, second]) learnMarked(definition.outputSchema, structuredContent, marked);
  const hide: Hide = (text) => hideSecrets(text, marked);
  const input = (isGenerated ? hideInJson(sent, hideCredentials) : showInput(definition, sent, hide)) as JsonObject;
  const expect = toExpectation(call, result, second, hide);
  const written = {
    ...(name && { name }),
    tool: definition.name,
    input,
    ...(Object.keys(expect).length > 0 && { expect }),
  };
  return { written, sent, isMasked: !equalJson(input, sent) };
}
