import type { Identity, InputReply, InputRequest } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject } from "../../schema/json.ts";
import { createQuestions, isReply, type Questions } from "../questions.ts";
import type { Round } from "./conversation.ts";

/** What the SDK servers of one endpoint share. Over HTTP each of them lives for one request. */
export interface Hub {
  runtime: Runtime;
  /** Our `elicitation/create` requests to clients of the older era. */
  elicitations: Questions;
  /** Calls that wait for a 2026-07-28 client to call again with its answer. */
  retries: Questions<Round>;
}

export type InputMode = NonNullable<InputRequest["mode"]>;

export const INPUT_MODES: readonly InputMode[] = ["form", "url"];

/** How a client can be asked for input. One that declares elicitation and names no mode takes forms. */
export function inputModesOf(capabilities: unknown): readonly InputMode[] {
  const declared = isObject(capabilities) ? capabilities.elicitation : undefined;
  if (!isObject(declared)) return [];
  const named = INPUT_MODES.filter((mode) => declared[mode] !== undefined);
  return named.length > 0 ? named : ["form"];
}

/** What the transport knows of the client behind a request. */
export interface Peer {
  identity?: Identity;
  request?: Request;
  /** For an older client over HTTP, whose capabilities were given to another server instance. */
  inputModes?: readonly InputMode[];
  /** Cancels the call, where the notice arrives in a request of its own. */
  signal?: AbortSignal;
  /** Whether the client has stopped reading, so that notifications would only pile up. */
  isBehind?: () => boolean;
  /** Hears that the request has been answered or given up. */
  onEnd?: () => void;
}

export function createHub(runtime: Runtime): Hub {
  return { runtime, elicitations: createQuestions(), retries: createQuestions() };
}

export function toReply(answer: unknown): InputReply {
  return isReply(answer) ? answer : { action: "cancel" };
}

/** Delivers a message if it answers one of our elicitations. */
export function takeAnswer(hub: Hub, message: unknown): boolean {
  if (!isObject(message) || "method" in message || typeof message.id !== "string") return false;
  return hub.elicitations.answer(message.id, toReply(message.result));
}
