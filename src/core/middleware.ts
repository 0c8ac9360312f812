import type { Call, CallToolResult, Middleware } from "./tool.ts";

/** Runs a module's whole stack as one middleware, so that a reload can change how many there are. */
export async function chainMiddleware(
  [first, ...rest]: readonly Middleware[],
  call: Call,
  last: Parameters<Middleware>[1],
): Promise<CallToolResult> {
  if (!first) return last(call.args);
  return first(call, (args = call.args) => chainMiddleware(rest, { ...call, args }, last));
}
