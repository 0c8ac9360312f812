import { ToolpaneError } from "../../core/errors.ts";
import { MAX_PERIOD_HOURS } from "../../core/limits.ts";
import { averageMsOf, type CallCounts, percentileOf } from "../usage/counts.ts";
import { DAY_HOURS } from "../usage/usage.ts";
import { COUNT, listOf, MODULE_ID, NUMBER, objectOf, READ_ONLY, requireTool, type SystemTool, TEXT } from "./tool.ts";

const PERIOD = {
  type: "string",
  pattern: "^[1-9][0-9]*[hd]$",
  default: "24h",
  description: "How far to look back, in hours or days: from 1h to 7d",
};

const TREND = { type: "string", enum: ["stable", "rising", "declining", "new", "inactive"] };
const CALLS = { call_count: COUNT, error_count: COUNT, avg_latency_ms: NUMBER };

function hoursOf(period: string): number {
  const hours = Number.parseInt(period, 10) * (period.endsWith("d") ? DAY_HOURS : 1);
  if (hours <= MAX_PERIOD_HOURS) return hours;
  throw new ToolpaneError("failed", `Usage is known for ${MAX_PERIOD_HOURS / DAY_HOURS}d at most, not for ${period}.`);
}

function describeCalls(counts: CallCounts): Record<keyof typeof CALLS, number> {
  return { call_count: counts.calls, error_count: counts.errors, avg_latency_ms: averageMsOf(counts) };
}

function busiestFirst(a: { call_count: number }, b: { call_count: number }): number {
  return b.call_count - a.call_count;
}

export const usageSummary: SystemTool<{ period: string }> = {
  name: "system.usage.summary",
  description: "Count the calls and errors of each tool that was used, busiest first, with its trend.",
  annotations: READ_ONLY,
  input: { period: PERIOD },
  output: {
    period: TEXT,
    total_calls: COUNT,
    total_errors: COUNT,
    modules: listOf(objectOf({ module_id: TEXT, ...CALLS, unique_callers: COUNT, trend: TREND })),
  },
  run({ period }, { usage }) {
    const hours = hoursOf(period);
    // A tool that was called only in the period before is listed as inactive.
    const modules = [...usage.namesIn(2 * hours)].sort().map((module_id) => {
      const own = usage.of(module_id, hours);
      return {
        module_id,
        ...describeCalls(own),
        unique_callers: own.callers.size,
        trend: usage.trendOf(module_id, hours),
      };
    });
    return {
      period,
      total_calls: modules.reduce((sum, { call_count }) => sum + call_count, 0),
      total_errors: modules.reduce((sum, { error_count }) => sum + error_count, 0),
      modules: modules.sort(busiestFirst),
    };
  },
};

export const usageModule: SystemTool<{ module_id: string; period: string }> = {
  name: "system.usage.module",
  description: "Give one tool's calls by caller and by hour, with its latency and trend.",
  annotations: READ_ONLY,
  input: { module_id: MODULE_ID, period: PERIOD },
  required: ["module_id"],
  output: {
    module_id: TEXT,
    period: TEXT,
    ...CALLS,
    p99_latency_ms: NUMBER,
    trend: TREND,
    callers: listOf(objectOf({ caller_id: TEXT, ...CALLS })),
    hourly_distribution: listOf(objectOf({ hour: TEXT, call_count: COUNT, error_count: COUNT })),
  },
  run({ module_id, period }, { index, usage }) {
    requireTool(index, module_id);
    const hours = hoursOf(period);
    const own = usage.of(module_id, hours);
    return {
      module_id,
      period,
      ...describeCalls(own),
      p99_latency_ms: percentileOf(own.latencies, 99),
      trend: usage.trendOf(module_id, hours),
      callers: [...own.callers]
        .map(([caller_id, counts]) => ({ caller_id, ...describeCalls(counts) }))
        .sort(busiestFirst),
      hourly_distribution: usage
        .hourlyOf(module_id, hours)
        .map(({ hour, calls, errors }) => ({ hour, call_count: calls, error_count: errors })),
    };
  },
};
