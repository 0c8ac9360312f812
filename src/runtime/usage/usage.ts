/** Calls by UTC hour, tool and caller. No call is kept by itself, and each hour has room for only so many names. */
import type { ToolActivity } from "../../core/api.ts";
import { MAX_CALLERS_PER_HOUR, MAX_PERIOD_HOURS, MAX_TRACKED_TOOLS } from "../../core/limits.ts";
import { boundedKey, OTHERS } from "../bounds.ts";
import { callerId, isCounted, type Observer } from "../outcome.ts";
import {
  addCallCounts,
  addLatencies,
  addLatency,
  type CallCounts,
  createCallCounts,
  createLatencies,
  type Latencies,
} from "./counts.ts";

export const HOUR_MS = 3_600_000;
const MINUTE_MS = 60_000;

/** What Activity and health look back on. */
export const DAY_HOURS = 24;

/** The longest period and the one before it, which its trend is measured against. */
const KEPT_HOURS = 2 * MAX_PERIOD_HOURS + 1;

export type Trend = "stable" | "rising" | "declining" | "new" | "inactive";

interface Figures extends CallCounts {
  latencies: Latencies;
  callers: Map<string, CallCounts>;
}

interface Hour {
  /** Calls by minute let a trend compare equal spans, though the present hour is not over. */
  tools: Map<string, Figures & { minutes: Uint32Array }>;
  callerCount: number;
}

/** A period is the present hour and the whole ones before it. */
export interface Usage {
  observe: Observer;
  /** The tools that were called in the period. */
  namesIn(period: number): Set<string>;
  of(name: string, period: number): Figures;
  /** Oldest first, with zeros for quiet hours. */
  hourlyOf(name: string, period: number): ToolActivity["hourly"];
  trendOf(name: string, period: number): Trend;
}

function createFigures(): Figures {
  return { ...createCallCounts(), latencies: createLatencies(), callers: new Map() };
}

function lastHours(count: number): number[] {
  const present = Math.floor(Date.now() / HOUR_MS);
  return Array.from({ length: count }, (_, index) => present - count + 1 + index);
}

function toTrend(current: number, previous: number): Trend {
  if (current === 0) return previous === 0 ? "stable" : "inactive";
  if (previous === 0) return "new";
  // A fifth more or less, in whole numbers, so that exactly a fifth is stable.
  if (current * 5 > previous * 6) return "rising";
  return current * 5 < previous * 4 ? "declining" : "stable";
}

export function createUsage(): Usage {
  const hours = new Map<number, Hour>();

  const beginHour = (number: number): Hour => {
    for (const old of hours.keys()) if (Math.abs(number - old) >= KEPT_HOURS) hours.delete(old);
    return { tools: new Map(), callerCount: 0 };
  };

  const observe: Observer = (record) => {
    if (!isCounted(record)) return;
    const now = Date.now();
    const hour = hours.getOrInsertComputed(Math.floor(now / HOUR_MS), beginHour);
    const figures = hour.tools.getOrInsertComputed(boundedKey(hour.tools, record.name, MAX_TRACKED_TOOLS), () => ({
      ...createFigures(),
      minutes: new Uint32Array(60),
    }));
    const call: CallCounts = { calls: 1, errors: Number(record.status !== "success"), totalMs: record.durationMs };
    addCallCounts(figures, call);
    addLatency(figures.latencies, record.durationMs);
    (figures.minutes[Math.floor(now / MINUTE_MS) % 60] as number)++;
    const caller = callerId(record.identity);
    const hasRoom = figures.callers.has(caller) || ++hour.callerCount <= MAX_CALLERS_PER_HOUR;
    addCallCounts(figures.callers.getOrInsertComputed(hasRoom ? caller : OTHERS, createCallCounts), call);
  };

  const of = (name: string, period: number): Figures => {
    const usage = createFigures();
    for (const number of lastHours(period)) {
      const figures = hours.get(number)?.tools.get(name);
      if (!figures) continue;
      addCallCounts(usage, figures);
      addLatencies(usage.latencies, figures.latencies);
      for (const [caller, counts] of figures.callers) {
        addCallCounts(usage.callers.getOrInsertComputed(caller, createCallCounts), counts);
      }
    }
    return usage;
  };

  const hourlyOf: Usage["hourlyOf"] = (name, period) =>
    lastHours(period).map((number) => {
      const { calls, errors } = hours.get(number)?.tools.get(name) ?? createCallCounts();
      return { hour: new Date(number * HOUR_MS).toISOString().replace(".000", ""), calls, errors };
    });

  const trendOf = (name: string, period: number): Trend => {
    const present = Math.floor(Date.now() / MINUTE_MS);
    const counts = [0, 0];
    for (const [number, { tools }] of hours) {
      for (const [minute, calls] of tools.get(name)?.minutes.entries() ?? []) {
        const periodsAgo = Math.floor((present - (number * 60 + minute)) / (period * 60));
        if (periodsAgo === 0 || periodsAgo === 1) (counts[periodsAgo] as number) += calls;
      }
    }
    return toTrend(counts[0] as number, counts[1] as number);
  };

  const namesIn = (period: number): Set<string> =>
    new Set(lastHours(period).flatMap((number) => [...(hours.get(number)?.tools.keys() ?? [])]));

  return { observe, namesIn, of, hourlyOf, trendOf };
}
