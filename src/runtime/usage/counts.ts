import { roundMs } from "../outcome.ts";

export interface CallCounts {
  calls: number;
  errors: number;
  totalMs: number;
}

/** Durations, counted in bins that each span 9% more than the last. So a percentile is right to within 5%. */
export interface Latencies {
  bins: Map<number, number>;
  minMs: number;
  maxMs: number;
}

const BINS_PER_DOUBLING = 8;

/** Anything quicker shares the first bin. */
const FLOOR_MS = 0.001;

export function createCallCounts(): CallCounts {
  return { calls: 0, errors: 0, totalMs: 0 };
}

export function addCallCounts(into: CallCounts, { calls, errors, totalMs }: CallCounts): void {
  into.calls += calls;
  into.errors += errors;
  into.totalMs += totalMs;
}

export function errorRateOf({ calls, errors }: CallCounts): number {
  return calls === 0 ? 0 : errors / calls;
}

export function averageMsOf({ calls, totalMs }: CallCounts): number {
  return calls === 0 ? 0 : roundMs(totalMs / calls);
}

export function createLatencies(): Latencies {
  return { bins: new Map(), minMs: Infinity, maxMs: 0 };
}

export function addLatency(into: Latencies, ms: number): void {
  const bin = Math.round(Math.log2(Math.max(ms, FLOOR_MS)) * BINS_PER_DOUBLING);
  into.bins.set(bin, (into.bins.get(bin) ?? 0) + 1);
  into.minMs = Math.min(into.minMs, ms);
  into.maxMs = Math.max(into.maxMs, ms);
}

export function addLatencies(into: Latencies, { bins, minMs, maxMs }: Latencies): void {
  for (const [bin, count] of bins) into.bins.set(bin, (into.bins.get(bin) ?? 0) + count);
  into.minMs = Math.min(into.minMs, minMs);
  into.maxMs = Math.max(into.maxMs, maxMs);
}

/** The duration that `percent` of the calls stayed within, by nearest rank. */
export function percentileOf({ bins, minMs, maxMs }: Latencies, percent: number): number {
  const total = [...bins.values()].reduce((sum, count) => sum + count, 0);
  let rank = Math.ceil((total * percent) / 100);
  if (rank === total) return roundMs(maxMs);
  for (const [bin, count] of [...bins].sort(([a], [b]) => a - b)) {
    rank -= count;
    if (rank <= 0) return roundMs(Math.min(maxMs, Math.max(minMs, 2 ** (bin / BINS_PER_DOUBLING))));
  }
  return roundMs(maxMs);
}
