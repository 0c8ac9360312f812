import { requiresApproval } from "../../core/definition.ts";
import { MAX_TRACKED_TOOLS } from "../../core/limits.ts";
import { setRecent } from "../../schema/collections.ts";
import { isCounted, type Observer, roundMs } from "../outcome.ts";
import type { Emit } from "./emitter.ts";

/** Read for each call, so a change takes effect at once. */
export interface Thresholds {
  errorRate: number;
  latencyP99Ms: number;
}

/** The window of latest calls, so that old successes cannot hide new failures. */
const WINDOW_CALLS = 100;

/** An alert ends at this share of its threshold. Ending at the threshold itself would raise it again and again. */
const RECOVERY = 0.5;

interface Window {
  count: number;
  errors: number;
  failed: Uint8Array;
  durations: Float64Array;
  isFailing: boolean;
  isSlow: boolean;
}

function createWindow(): Window {
  const [failed, durations] = [new Uint8Array(WINDOW_CALLS), new Float64Array(WINDOW_CALLS)];
  return { count: 0, errors: 0, failed, durations, isFailing: false, isSlow: false };
}

function p99Of({ durations }: Window, calls: number): number {
  return durations.slice(0, calls).sort()[Math.ceil(calls * 0.99) - 1] as number;
}

/** Raises one event when a tool crosses a threshold, and none until it has recovered. */
export function createAlerts(thresholds: Thresholds, emit: Emit): Observer {
  const windows = new Map<string, Window>();
  return (record) => {
    if (!isCounted(record)) return;
    const { name: tool, traceId: trace_id } = record;
    // The time that a person takes to approve is no fault of the tool.
    const durationMs = record.tool && requiresApproval(record.tool) ? 0 : record.durationMs;
    const { errorRate, latencyP99Ms } = thresholds;
    const window = windows.get(tool) ?? createWindow();
    if (window.count === 0) setRecent(windows, tool, window, MAX_TRACKED_TOOLS);
    const slot = window.count++ % WINDOW_CALLS;
    const failed = Number(record.status !== "success");
    window.errors += failed - (window.failed[slot] as number);
    window.failed[slot] = failed;
    window.durations[slot] = durationMs;

    const calls = Math.min(window.count, WINDOW_CALLS);
    const rate = window.errors / calls;
    if (window.isFailing ? rate < errorRate * RECOVERY : rate >= errorRate) {
      window.isFailing = !window.isFailing;
      const type = window.isFailing ? "error.threshold_exceeded" : "health.recovered";
      emit({ type, tool, trace_id, data: { error_rate: rate, threshold: errorRate, calls } });
    }

    // Only a slow call can raise the p99, so a quick tool never pays for sorting.
    if (!window.isSlow && durationMs < latencyP99Ms) return;
    const p99 = p99Of(window, calls);
    if (window.isSlow) window.isSlow = p99 >= latencyP99Ms * RECOVERY;
    else if (p99 >= latencyP99Ms) {
      window.isSlow = true;
      const data = { p99_latency_ms: roundMs(p99), threshold: latencyP99Ms, calls };
      emit({ type: "latency.threshold_exceeded", tool, trace_id, data });
    }
  };
}
