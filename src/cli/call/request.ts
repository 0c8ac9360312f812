/** What `call --resource`, `--prompt` and `--skill` share: their arguments, and a request with the terminal at its service. */
import type { CallOptions } from "../../core/call-types.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { rpcErrorOf } from "../../core/result.ts";
import { learnMarked } from "../../core/secrets.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { didYouMean } from "../../core/text.ts";
import { getOwn, type JsonObject, objectOr } from "../../schema/json.ts";
import { METHOD_NOT_FOUND } from "../../sources/mcp/protocol.ts";
import { buildArguments } from "../arguments/build.ts";
import { choiceText } from "../arguments/convert.ts";
import { readInput } from "../arguments/input.ts";
import { takesRequests } from "../session/offers.ts";
import { abortOnSignal } from "../terminal/exit.ts";
import { asCaller, describeUrlError, hintAtCapabilities } from "./caller.ts";
import type { OpenTool } from "./open.ts";

/** The server's ways to say that it has no such resource or skill: the older one, and "invalid params". */
const NOT_FOUND: unknown[] = [-32002, -32602];

export function isMissing(error: unknown): boolean {
  const code = rpcErrorOf(error)?.code;
  return NOT_FOUND.includes(code) || code === METHOD_NOT_FOUND;
}

/** `kind` is as in `list --prompts`. */
export function notFound(kind: string, name: string, known: readonly string[], reason = ""): ToolpaneError {
  const otherwise = known.length > 0 ? ` toolpane list --${kind}s shows them.` : ` The source lists no ${kind}s.`;
  const noun = kind.replace(/^./, (letter) => letter.toUpperCase());
  return new ToolpaneError("not_found", `${noun} not found: ${name}.${didYouMean(name, known) || otherwise}${reason}`);
}

/** The arguments of a prompt or a template, all as text. `--no-validate` leaves missing and unknown ones to the server. */
export async function readTextArguments({ invocation, definition, words }: OpenTool): Promise<Record<string, string>> {
  const { input, largeInput, validate } = invocation.settings;
  const { name, inputSchema } = definition;
  const base = input === undefined ? {} : await readInput(input, largeInput);
  const args = buildArguments(inputSchema, words.assignments, base, true);
  learnMarked(inputSchema, args, new Set());
  const known = Object.keys(objectOr(inputSchema.properties));
  const unknown = Object.keys(args).find((key) => !known.includes(key));
  const missing = (inputSchema.required as string[]).filter((key) => getOwn(args, key) === undefined);
  if (validate && unknown !== undefined) {
    const hint = didYouMean(unknown, known) || ` It takes ${known.join(", ") || "none"}.`;
    throw new ToolpaneError("invalid_arguments", `${name} has no argument "${unknown}".${hint}`);
  }
  if (validate && missing.length > 0)
    throw new ToolpaneError(
      "invalid_arguments",
      `${name} needs ${missing.map((key) => `${key}=VALUE`).join(" and ")}.`,
    );
  return Object.fromEntries(Object.entries(args).map(([key, value]) => [key, choiceText(value)]));
}

/** Ends the request after `--timeout`, without the time that a person takes to answer. */
async function withTimeout<T>(
  seconds: number,
  options: CallOptions,
  run: (options: CallOptions) => Promise<T>,
): Promise<T> {
  const timeout = new AbortController();
  let questions = 0;
  const error = new ToolpaneError("timeout", `The server did not answer within ${seconds} s.`);
  const timer = setTimeout(() => questions === 0 && timeout.abort(error), seconds * 1000).unref();
  const untimed = <Request, Reply>(ask?: (request: Request, signal: AbortSignal) => Promise<Reply>): typeof ask =>
    ask &&
    ((request, signal) => {
      questions++;
      return ask(request, signal).finally(() => --questions === 0 && timer.refresh());
    });
  const signal = AbortSignal.any([abortOnSignal(), timeout.signal]);
  const patient = { ...options, signal, elicit: untimed(options.elicit), sample: untimed(options.sample) };
  return run(patient).finally(() => clearTimeout(timer));
}

export async function sendRequest(open: OpenTool, method: ExtraMethod, params: JsonObject): Promise<JsonObject> {
  const { runtime, invocation, definition } = open;
  const { settings } = invocation;
  await takesRequests(runtime);
  try {
    return await asCaller(definition.name, settings, (options) => {
      options.onStart?.("");
      return withTimeout(settings.timeout, options, (timed) => runtime.request(method, params, timed));
    });
  } catch (error) {
    const rpcError = rpcErrorOf(error);
    const visit = describeUrlError(rpcError);
    if (visit) throw new ToolpaneError("failed", visit, { cause: error });
    if (rpcError) (error as Error).message += hintAtCapabilities((error as Error).message, rpcError, settings);
    throw error;
  }
}
