/** Whether an OpenTelemetry SDK is registered in this process, which is known without loading its API. */
import { ignore, within } from "./async.ts";
import { SPAN_FLUSH_MS } from "./limits.ts";

/** Where all copies of `@opentelemetry/api` 1.x share what has been registered. */
const REGISTRY = Symbol.for("opentelemetry.js.api.1");

let spans: typeof import("./opentelemetry-spans.ts") | undefined;

/** Nothing without an SDK. One may be registered at any time, so ask for each call. */
export function findSdk(): typeof spans {
  if (!(globalThis as { [REGISTRY]?: { trace?: unknown } })[REGISTRY]?.trace) return undefined;
  spans ??= require("./opentelemetry-spans.ts");
  return spans;
}

/** Before a process of ours ends: a module's SDK would not send its last batch by itself. */
export async function flushSdk(): Promise<void> {
  const flushed = findSdk()?.flushProvider();
  if (flushed) await within(flushed, SPAN_FLUSH_MS).catch(ignore);
}
