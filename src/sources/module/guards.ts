/** The `authHook` and `middleware` that files export. */
import { log } from "../../core/log.ts";
import type { Source } from "../../core/source.ts";
import type { AuthHook, Middleware } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { sourceFailure } from "../faults.ts";
import { HOOK_NAME } from "../imports.ts";

export type Guards = Pick<Source, "authHook" | "middleware">;

/** Whether the text of a file that did not load may have held a guard. */
export const MENTIONS_GUARD = /\b(authHook|middleware)\b/;

/** Adds a file's guards to those of the files before it. One that is malformed is never passed over. */
export function addGuards(guards: Guards, exports: JsonObject, file: string): Guards {
  const { authHook = guards.authHook, middleware = [] } = exports;
  const added = [middleware].flat();
  const fail = (message: string): never => {
    throw sourceFailure({ message, file });
  };
  if (authHook !== undefined && typeof authHook !== "function") fail("authHook must be a function of (request, next).");
  if (guards.authHook && authHook !== guards.authHook) fail("Another file exports an authHook too. Keep one.");
  if (added.some((one) => typeof one !== "function")) fail("middleware must be a list of functions of (call, next).");
  warnOfIgnoredGuards(exports, file, ["authHook", "middleware"]);
  const earlier = guards.middleware ?? [];
  const all = [...earlier, ...(added as Middleware[]).filter((one) => !earlier.includes(one))];
  return { authHook: authHook as AuthHook | undefined, middleware: all.length > 0 ? all : undefined };
}
/** Warns of functions that are named like a guard and are not used as one. `used` are the names that count here. */
export function warnOfIgnoredGuards(holder: JsonObject, where: string, used: string[] = []): void {
  for (const name of Object.keys(holder)) {
    if (!HOOK_NAME.test(name) || used.includes(name) || used.some((key) => holder[key] === holder[name])) continue;
    if (![holder[name]].flat().some((value) => typeof value === "function")) continue;
    const right = /^auth/i.test(name) ? "authHook" : "middleware";
    log("warn", `${where}: "${name}" guards nothing. Export it as "${right}" from a tools module.`);
  }
}
