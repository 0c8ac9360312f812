/**
 * Requests in both directions over Bun's IPC, which carries a `bigint` and a `__proto__` key as they are. Both ends are
 * the same program, so the messages need no version.
 */
import { type ErrorCode, messageOf, ToolpaneError } from "../../core/errors.ts";
import { RPC_ERROR, rpcErrorOf } from "../../core/result.ts";
import type { SourceFault, ThrowSite } from "../../core/source.ts";
import { readToolError, type ToolError } from "../../core/tool-error.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { faultOf } from "../faults.ts";

export interface SentError {
  message: string;
  code?: ErrorCode;
  issues?: readonly ValidationIssue[];
  retryAfterMs?: number;
  approval?: ToolpaneError["approval"];
  fault?: SourceFault;
  rpcError?: JsonObject;
  throwSite?: ThrowSite;
  toolError?: ToolError;
}

type Message =
  | { id?: number; method: string; params: unknown }
  | { id: number; method?: undefined; result?: unknown; rpcError?: JsonObject; error?: SentError };

type Methods<Self> = { [Name in keyof Self]: (params: never) => unknown };

export interface Channel<Remote extends Methods<Remote>> {
  ask<Name extends keyof Remote & string>(
    method: Name,
    params: Parameters<Remote[Name]>[0],
  ): Promise<Awaited<ReturnType<Remote[Name]>>>;
  /** Asks, and wants no answer. */
  tell<Name extends keyof Remote & string>(method: Name, params: Parameters<Remote[Name]>[0]): void;
  receive(message: unknown): void;
  /** Fails every request that is open, and all later ones. */
  end(error: Error): void;
}

export function toSentError(error: unknown): SentError {
  if (!(error instanceof ToolpaneError))
    return { message: messageOf(error), throwSite: Object(error).throwSite, toolError: readToolError(error) };
  const { message, code, issues, retryAfterMs, approval } = error;
  return { message, code, issues, retryAfterMs, approval, fault: faultOf(error), rpcError: rpcErrorOf(error) };
}

export function fromSentError(sent: SentError): Error {
  const { message, code, issues, retryAfterMs, approval, fault, rpcError, throwSite, toolError } = sent;
  return code
    ? new ToolpaneError(code, message, { issues, retryAfterMs, approval, cause: { fault, rpcError } })
    : Object.assign(new Error(message), throwSite && { throwSite }, toolError);
}

export function createChannel<Remote extends Methods<Remote>>(
  send: (message: Message) => void,
  handlers: object,
): Channel<Remote> {
  const open = new Map<number, PromiseWithResolvers<never>>();
  let lastId = 0;
  let ended: Error | undefined;

  async function answer(id: number | undefined, method: string, params: unknown): Promise<void> {
    try {
      const result = await Reflect.get(handlers, method)(params);
      // A failed result keeps its JSON-RPC error under a symbol, which IPC drops.
      if (id !== undefined && !ended) send({ id, result, rpcError: rpcErrorOf(result) });
    } catch (error) {
      if (id !== undefined && !ended) send({ id, error: toSentError(error) });
    }
  }

  return {
    async ask(method, params): Promise<never> {
      if (ended) throw ended;
      const id = ++lastId;
      const reply = Promise.withResolvers<never>();
      send({ id, method, params });
      open.set(id, reply);
      return reply.promise;
    },
    tell(method, params) {
      if (!ended) send({ method, params });
    },
    receive(received) {
      // A module may use `process.send` itself, as for a process manager, and that is not for us.
      const message = Object(received) as Message;
      if (message.method !== undefined) return void answer(message.id, message.method, message.params);
      const reply = open.get(message.id);
      open.delete(message.id);
      if (reply && message.rpcError) Object.assign(Object(message.result), { [RPC_ERROR]: message.rpcError });
      if (message.error) reply?.reject(fromSentError(message.error));
      else reply?.resolve(message.result as never);
    },
    end(error) {
      ended ??= error;
      for (const reply of open.values()) reply.reject(ended);
      open.clear();
    },
  };
}
