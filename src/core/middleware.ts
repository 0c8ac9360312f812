import { learnMarked } from "./secrets.ts";
import type { Call, CallToolResult, MaybePromise, Middleware } from "./tool.ts";

/** Runs `last` inside a stack of middleware. `marked` collects the secrets in the arguments that each one passes on. */
export async function runMiddleware(
  [first, ...rest]: readonly Middleware[],
  call: Call,
  last: (args: Call["args"]) => MaybePromise<CallToolResult>,
  marked = new Set<string>(),
): Promise<CallToolResult> {
  learnMarked(call.tool.inputSchema, call.args, marked);
  if (!first) return last(call.args);
  const result = await first(call, (args = call.args) => runMiddleware(rest, { ...call, args }, last, marked));
  if (Array.isArray(result?.content)) return result;
  throw new Error("A middleware returned no result. Return what next() gives, or a result with a content list.");
}
