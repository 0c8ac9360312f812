import type { JsonObject } from "../schema/json.ts";
import type { CallPolicy, CallRecord } from "./call-types.ts";
import type { RunningCall } from "./context.ts";
import { messageOf, ToolpaneError } from "./errors.ts";
import { log } from "./log.ts";
import { describeRefusal, textOf } from "./result.ts";
import type { CallToolResult } from "./tool.ts";

function toRecord(call: RunningCall, args: unknown, outcome: CallToolResult | ToolpaneError): CallRecord {
  const durationMs = performance.now() - call.began;
  const record: CallRecord = {
    name: call.name,
    tool: call.tool,
    args: args as JsonObject,
    surface: call.options.surface,
    identity: call.options.identity,
    chain: call.chain,
    traceId: call.trace.id,
    startedAt: Date.now() - Math.round(durationMs),
    durationMs,
    status: "success",
    result: undefined,
    message: undefined,
    marked: call.marked,
    approval: call.approval,
  };
  if (outcome instanceof ToolpaneError) {
    record.status = outcome.code;
    record.message = describeRefusal(outcome);
  } else {
    record.result = outcome;
    if (outcome.isError) [record.status, record.message] = ["error", textOf(outcome)];
  }
  return record;
}

/** Tells the observers how a call ended. One that fails does not fail the call. */
export function recordCall(
  { observers }: CallPolicy,
  call: RunningCall,
  args: unknown,
  outcome: CallToolResult | ToolpaneError,
): void {
  if (!observers?.length) return;
  const record = toRecord(call, args, outcome);
  for (const observe of observers) {
    try {
      observe(record);
    } catch (error) {
      log("warn", `Could not record the call of ${call.name}: ${messageOf(error)}`);
    }
  }
}
