/** The `authHook` and `middleware` that files export. */
import type { Source } from "../../core/source.ts";
import type { AuthHook, Middleware } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { sourceFailure } from "./faults.ts";

export type Guards = Pick<Source, "authHook" | "middleware">;

/** Whether the text of a file that did not load may have held a guard. */
export const MENTIONS_GUARD = /\b(authHook|middleware)\b/;

/** Adds a file's guards to those of the files before it. One that is malformed is never passed over. */
export function addGuards(guards: Guards, exports: JsonObject, file: string): Guards {
  const { authHook = guards.authHook, middleware = [] } = exports;
  const added = [middleware].flat();
  const refuse = (message: string): never => {
    throw sourceFailure({ message, file });
  };
  if (authHook !== undefined && typeof authHook !== "function")
    refuse("authHook must be a function of (request, next).");
  if (guards.authHook && authHook !== guards.authHook) refuse("Another file exports an authHook too. Keep one.");
  if (added.some((one) => typeof one !== "function")) refuse("middleware must be a list of functions of (call, next).");
  const earlier = guards.middleware ?? [];
  const all = [...earlier, ...(added as Middleware[]).filter((one) => !earlier.includes(one))];
  return { authHook: authHook as AuthHook | undefined, middleware: all.length > 0 ? all : undefined };
}
