/** Masks what passes between us and a server, so that it can be shown to others, as in a bug report. */

import { MAX_WIRE_STRING_LENGTH } from "../core/limits.ts";
import { hideSecrets, isSecretName, learnMarked, REDACTED } from "../core/secrets.ts";
import type { WireEntry } from "../core/source.ts";
import { formatCount } from "../core/text.ts";
import { setRecent } from "../schema/collections.ts";
import { isNumeric, isObject, type JsonObject, MAX_NESTING, objectOr, stringifyJson, tryJson } from "../schema/json.ts";
import { redact } from "../schema/redact.ts";
import type { SchemaObject } from "../schema/types.ts";

const FORMAT_VERSION = 1;

/** Requests, tasks and secrets that are remembered, of each. A server may never answer, and a connection may last for months. */
const MAX_REMEMBERED = 256;

/** A shorter secret would match ordinary text, so only the messages of its own request are searched for it. */
export const MIN_ECHO_LENGTH = 6;

const SCHEMA_KEYS = new Set(["inputSchema", "outputSchema", "requestedSchema"]);

/** In a schema, a secret's name is that of a property, and only these hold a value of it. */
const VALUE_KEYWORDS = new Set(["default", "const", "examples"]);

/** The protocol's own, which only sound like secrets. */
const PLAIN_KEYS = new Set(["progressToken"]);

/** What a request tells of the messages that follow it. */
interface Exchange {
  /** The schema of a tool's `structuredContent`, or of a form's `content`. */
  schema?: SchemaObject;
  secrets: Set<string>;
}

/** What a reader who may have missed earlier entries knows of this one. */
interface Known {
  connection?: unknown;
  /** The definition of the tool whose call it is about. */
  tool?: JsonObject;
}

type HideMarked = typeof hideSecrets;

/** Where in a message a value is. */
interface Position {
  depth: number;
  isInSchema?: boolean;
  isUnderSecretName?: boolean;
  isSecret?: boolean;
}

function remember<K, V>(map: Map<K, V>, key: K, value: V): void {
  setRecent(map, key, value, MAX_REMEMBERED);
}

function positionOf(key: string, holder: JsonObject, outer: Position): Position {
  const name = key === "value" && typeof holder.name === "string" ? holder.name : key;
  // The key of a question names what is asked for, and the question itself is no secret.
  const isQuestion = isObject(holder[key]) && typeof holder[key].method === "string";
  const isNamed = !PLAIN_KEYS.has(key) && !isQuestion && isSecretName(name);
  const isInSchema = outer.isInSchema || SCHEMA_KEYS.has(key);
  const isUnderSecretName = outer.isUnderSecretName || isNamed;
  const isSecret = outer.isSecret || (isUnderSecretName && (!isInSchema || VALUE_KEYWORDS.has(key)));
  return { depth: outer.depth + 1, isInSchema, isUnderSecretName, isSecret };
}

/** The value with each string under a secret's name masked and added to `found`. Tools often answer with JSON as text. */
function maskNamed(value: unknown, found: Set<string>, position: Position = { depth: 0 }): unknown {
  const deeper = { ...position, depth: position.depth + 1 };
  if (typeof value === "string") {
    if (position.isSecret && value !== "") found.add(value);
    if (position.isSecret) return value && REDACTED;
    const json = /^\s*[{[]/.test(value) ? tryJson(value) : undefined;
    const masked = json && maskNamed(json, found, deeper);
    return masked === json ? value : stringifyJson(masked);
  }
  if (typeof value !== "object" || value === null) return value;
  if (position.depth >= MAX_NESTING) return "...";
  const entries = Object.entries(value);
  const members = entries.map(([key, member]) =>
    maskNamed(member, found, isObject(value) ? positionOf(key, value, position) : deeper),
  );
  if (members.every((member, index) => member === entries[index]?.[1])) return value;
  return isObject(value) ? Object.fromEntries(entries.map(([key], index) => [key, members[index]])) : members;
}

/** After the masking, so that the cut leaves no part of a secret. */
function shorten(text: string): string {
  if (text.length <= MAX_WIRE_STRING_LENGTH) return text;
  return `${text.slice(0, MAX_WIRE_STRING_LENGTH).toWellFormed()}... (${formatCount(text.length)} characters)`;
}

/** `maskNamed` has bounded the depth. */
function maskEchoes(value: unknown, secrets: readonly string[], short: readonly string[], hide: HideMarked): unknown {
  if (typeof value === "string") return value === REDACTED ? value : shorten(hide(value, [...secrets, ...short]));
  if (isNumeric(value)) {
    const digits = String(value);
    const isEcho = digits.length < MIN_ECHO_LENGTH ? short.includes(digits) : hide(digits, secrets) !== digits;
    return isEcho ? REDACTED : value;
  }
  if (Array.isArray(value)) return value.map((item) => maskEchoes(item, secrets, short, hide));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [
      hide(key),
      maskEchoes(member, secrets, /^(jsonrpc|id|method|type|code|_meta)$/.test(key) ? [] : short, hide),
    ]),
  );
}

/** The holder with the marked parts of one member masked. */
function maskMarked(holder: unknown, key: string, { schema = {}, secrets }: Exchange): unknown {
  if (!isObject(holder) || holder[key] === undefined) return holder;
  learnMarked(schema, holder[key], secrets);
  return { ...holder, [key]: redact(schema, holder[key], REDACTED) };
}

/**
 * Gives the function that masks the entries of one connection. It must hear them all and in order, since it learns
 * from them: the tools' schemas, which answer belongs to which call, and the secrets that a later message may repeat.
 * What it returns does not say whose an entry is.
 */
export function createWireMask(hide: HideMarked = hideSecrets): (entry: WireEntry, known?: Known) => JsonObject {
  const tools = new Map<unknown, JsonObject>();
  /** By the direction of the request and its id. */
  const requests = new Map<string, Exchange>();
  const tasks = new Map<unknown, Exchange>();
  /** The forms that a modern server has asked for, by their keys. */
  const forms = new Map<string, SchemaObject>();
  const secrets = new Map<string, true>();

  /** A task's outcome is nested in the answer to a poll, or in a notice. */
  function maskOutcome(outcome: JsonObject, exchange: Exchange): JsonObject {
    const taskId = outcome.taskId ?? objectOr(outcome.task).taskId;
    if (taskId !== undefined && !tasks.has(taskId)) remember(tasks, taskId, exchange);
    for (const tool of Array.isArray(outcome.tools) ? outcome.tools.filter(isObject) : []) tools.set(tool.name, tool);
    for (const [key, question] of Object.entries(objectOr(outcome.inputRequests)))
      remember(forms, key, objectOr(objectOr(objectOr(question).params).requestedSchema));
    const masked = maskMarked(outcome, "action" in outcome ? "content" : "structuredContent", exchange) as JsonObject;
    return "result" in masked
      ? { ...masked, result: maskMarked(masked.result, "structuredContent", exchange) }
      : masked;
  }

  function maskParams(params: JsonObject, inputSchema: unknown, exchange: Exchange): JsonObject {
    const { secrets } = exchange;
    const masked = maskMarked(params, "arguments", { schema: objectOr(inputSchema), secrets }) as JsonObject;
    if (!isObject(params.inputResponses)) return "taskId" in params ? maskOutcome(masked, exchange) : masked;
    const replies = Object.entries(params.inputResponses).map(([key, reply]) => [
      key,
      maskMarked(reply, "content", { schema: forms.get(key), secrets }),
    ]);
    return { ...masked, inputResponses: Object.fromEntries(replies) };
  }

  function maskMessage(message: JsonObject, isSent: boolean, given: Known): unknown {
    const { id, method, params, result } = message;
    const key = `${given.connection} ${isSent === (method !== undefined)} ${stringifyJson(id ?? null).replaceAll('"', "")}`;
    const { name, taskId, requestedSchema } = objectOr(params);
    const tool = given.tool ?? (method === "tools/call" ? tools.get(name) : undefined);
    const known = method === undefined ? requests.get(key) : tasks.get(taskId);
    const exchange = known ?? { schema: objectOr(tool?.outputSchema ?? requestedSchema), secrets: new Set<string>() };
    const masked = maskNamed(
      {
        ...message,
        ...(isObject(params) && { params: maskParams(params, tool?.inputSchema, exchange) }),
        ...(isObject(result) && { result: maskOutcome(result, exchange) }),
      },
      exchange.secrets,
    );
    if (method !== undefined && id !== undefined) remember(requests, key, exchange);
    for (const secret of exchange.secrets) if (secret.length >= MIN_ECHO_LENGTH) remember(secrets, secret, true);
    // A log or a progress report may be about any request that is open.
    const related = id === undefined ? [exchange, ...requests.values()] : [exchange];
    if (method === undefined) requests.delete(key);
    return maskEchoes(masked, [...secrets.keys()], [...new Set(related.flatMap((each) => [...each.secrets]))], hide);
  }

  return ({ identity: _identity, isForCaller: _isForCaller, connection, ...entry }, known = { connection }) => {
    if ("message" in entry && isObject(entry.message))
      return { ...entry, message: maskMessage(entry.message, entry.direction === "sent", known) };
    return maskEchoes(maskNamed(entry, new Set()), [...secrets.keys()], [], hide) as JsonObject;
  };
}

/** A line of `--wire`, for fields that are masked. */
export function toWireLine(source: number, fields: JsonObject, time = new Date()): JsonObject {
  return { version: FORMAT_VERSION, time: time.toISOString(), source, ...fields };
}
