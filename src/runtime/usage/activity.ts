import type { Activity, ToolActivity } from "../../core/api.ts";
import { errorRateOf, percentileOf } from "./counts.ts";
import { createErrorHistory, type ErrorHistory } from "./errors.ts";
import { createUsage, DAY_HOURS, type Usage } from "./usage.ts";

export interface Statistics {
  usage: Usage;
  errors: ErrorHistory;
}

const ERRORS_SHOWN = 10;

export function createStatistics(): Statistics {
  return { usage: createUsage(), errors: createErrorHistory() };
}

function describeTool({ usage, errors }: Statistics, name: string): ToolActivity {
  const day = usage.of(name, DAY_HOURS);
  const recent = errors.of(name).slice(0, ERRORS_SHOWN);
  return {
    name,
    calls: day.calls,
    errors: day.errors,
    error_rate: errorRateOf(day),
    p50_ms: percentileOf(day.latencies, 50),
    p99_ms: percentileOf(day.latencies, 99),
    hourly: usage.hourlyOf(name, DAY_HOURS),
    recent_errors: recent.map(({ code, message, guidance, retryable, count, last }) => ({
      code,
      message,
      guidance,
      retryable,
      count,
      last_occurred: new Date(last).toISOString(),
    })),
  };
}

export function toActivity(statistics: Statistics, isShown: (tool: string) => boolean): Activity {
  const names = [...statistics.usage.namesIn(DAY_HOURS)].filter(isShown).sort();
  return { tools: names.map((name) => describeTool(statistics, name)).sort((a, b) => b.calls - a.calls) };
}
