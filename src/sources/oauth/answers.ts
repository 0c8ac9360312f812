/**
 * Reads what issuers answer. Few keep to the types of the RFCs: an unset member comes as `null` or `""`, a number as
 * text, a list as one string. So each member that we use is read by itself, and no other can fail a login.
 */

import { excerptOf } from "../../core/secrets.ts";
import { isNumeric, isObject, type JsonObject, objectOr, tryJson } from "../../schema/json.ts";

export interface Answer {
  /** Where it came from, after any redirects. */
  url: URL;
  status: number;
  headers: Headers;
  text: string;
  /** Its members, if it is a JSON object or a form. */
  fields?: JsonObject;
}

interface FailureDetails {
  /** What the user can do about it. */
  advice?: string;
  /** The same request may work later, so nothing is wrong with the login or the client. */
  isTemporary?: boolean;
}

/** Its message is a clause, for the end of "Cannot log in to URL: ". */
export class OAuthFailure extends Error {
  override readonly name = "OAuthFailure";
  readonly advice?: string;
  readonly isTemporary: boolean;

  constructor(reason: string, { advice, isTemporary = false }: FailureDetails = {}) {
    super(reason.replace(/\.$/, ""));
    this.advice = advice;
    this.isTemporary = isTemporary;
  }
}

const PAGE = /^\s*<|<(!doctype|html|body)\b/i;
const FORM = /^[\w.-]+=[^\s<>]*$/;

/** For the text of an error that is nested, or that quotes JSON which quotes JSON. */
const MAX_ERROR_DEPTH = 4;

/** By the body itself, since its content type is often wrong. */
export function parseFields(body: string): JsonObject | undefined {
  const text = body.trim();
  const json = tryJson(text);
  if (isObject(json)) return json;
  return FORM.test(text) ? Object.fromEntries(new URLSearchParams(text)) : undefined;
}

export function readString(value: unknown): string | undefined {
  if (isNumeric(value)) return String(value);
  return typeof value === "string" ? value.trim() || undefined : undefined;
}

/** An array, or one string with spaces between the items. An empty list is an unset one. */
export function readList(value: unknown): string[] | undefined {
  const items = [value].flat().flatMap((item) => readString(item)?.split(/\s+/) ?? []);
  return items.length > 0 ? items : undefined;
}

export function isSuccess({ status }: Answer): boolean {
  return status >= 200 && status < 300;
}

export function isPage({ text }: Answer): boolean {
  return PAGE.test(text);
}

export function errorCodeOf({ fields = {} }: Answer): string | undefined {
  return readString(fields.error) ?? readString(objectOr(fields.error).code) ?? readString(fields.errorCode);
}

export function isTemporary(answer: Answer): boolean {
  const isBusy = answer.status >= 500 || answer.status === 408 || answer.status === 429;
  return isBusy || /^(temporarily_unavailable|server_error|slow_down)$/.test(errorCodeOf(answer) ?? "");
}

/** The words in an error's value. A server's validator (Zod, Pydantic) gives a list of issues, often as JSON text. */
function wordsOf(value: unknown, depth = 0): string | undefined {
  if (depth > MAX_ERROR_DEPTH) return undefined;
  if (Array.isArray(value)) return value.flatMap((item) => wordsOf(item, depth + 1) ?? []).join("; ") || undefined;
  if (isObject(value)) {
    const { error_description, errorSummary, message, Message, msg, detail, errors, title, error } = value;
    const words = [error_description, errorSummary, message, Message, msg, detail, errors, title, error]
      .map((member) => wordsOf(member, depth + 1))
      .find(Boolean);
    const where = depth > 0 ? readList(value.path ?? value.loc)?.join(".") : undefined;
    return words && where ? `${where}: ${words}` : words;
  }
  const text = readString(value);
  if (text === undefined || PAGE.test(text)) return undefined;
  const start = text.search(/\[\s*\{|\{\s*"/);
  if (start < 0) return text;
  return `${text.slice(0, start)}${wordsOf(tryJson(text.slice(start)), depth + 1) ?? ""}`.trim() || undefined;
}

/** An OAuth error's code and text, on one line. */
export function describeError(code: string | undefined, text: unknown): string {
  const [name = "", words = ""] = [wordsOf(code), wordsOf(text)];
  return excerptOf(words.startsWith(name) ? words : [name, words].filter(Boolean).join(": "));
}

/** Why an answer is of no use, such as `HTTP 502, a web page`. An OAuth error speaks for itself. */
export function describeAnswer(answer: Answer): string {
  const code = errorCodeOf(answer);
  // A success that we cannot read may still hold a token.
  const text = answer.fields ?? (isSuccess(answer) ? undefined : answer.text);
  const detail = !answer.fields && isPage(answer) ? "a web page" : describeError(code, text);
  if (code && detail && !isTemporary(answer)) return detail;
  return `HTTP ${answer.status}${detail && `, ${detail}`}`;
}
