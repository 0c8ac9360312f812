import { afterEach, beforeEach, describe, expect, setSystemTime, test } from "bun:test";
import { MAX_CALLERS_PER_HOUR, MAX_ERRORS, MAX_ERRORS_PER_TOOL, MAX_TRACKED_TOOLS } from "../../src/core/limits.ts";
import { addLatency, createLatencies, percentileOf } from "../../src/runtime/usage/counts.ts";
import { createErrorHistory } from "../../src/runtime/usage/errors.ts";
import { createMetrics } from "../../src/runtime/usage/metrics.ts";
import { createUsage, HOUR_MS } from "../../src/runtime/usage/usage.ts";
import { createRandom } from "../support/random.ts";
import { recordOf } from "../support/runtime.ts";

const NOW = Date.parse("2026-03-08T11:10:00Z");
const at = (hours) => setSystemTime(NOW + hours * HOUR_MS);
const times = (count, run) => Array.from({ length: count }, (_, index) => run(index));

beforeEach(() => at(0));
afterEach(() => setSystemTime());

test("percentiles are within 5% of the exact ones", () => {
  const { int, next } = createRandom(5);
  for (let run = 0; run < 200; run++) {
    const durations = times(int(1, 400), () => 0.5 * 10 ** (next() * 5)).sort((a, b) => a - b);
    const latencies = createLatencies();
    for (const ms of durations) addLatency(latencies, ms);
    for (const percent of [50, 99]) {
      const exact = durations[Math.ceil((durations.length * percent) / 100) - 1];
      expect(Math.abs(percentileOf(latencies, percent) / exact - 1)).toBeLessThan(0.05);
    }
  }
  expect(percentileOf(createLatencies(), 99)).toBe(0);
});

describe("usage", () => {
  test.each([
    [0, 0, "stable"],
    [3, 0, "inactive"],
    [0, 3, "new"],
    [100, 121, "rising"],
    [100, 120, "stable"],
    [100, 80, "stable"],
    [100, 79, "declining"],
  ])("%p calls and then %p is %s, for a day and for a week", (before, after, trend) => {
    for (const period of [24, 168]) {
      const usage = createUsage();
      at(-1.9 * period);
      times(before, () => usage.observe(recordOf("t")));
      at(0);
      times(after, () => usage.observe(recordOf("t")));
      expect(usage.trendOf("t", period)).toBe(trend);
    }
  });

  test("steady calls are stable, though the present hour has just begun", () => {
    const usage = createUsage();
    for (let minute = -180; minute <= 0; minute++) {
      setSystemTime(NOW + minute * 60_000);
      usage.observe(recordOf("t"));
    }
    expect(usage.trendOf("t", 1)).toBe("stable");
  });

  test("hours without calls are zeros, and calls before the period are left out", () => {
    const usage = createUsage();
    for (const [hours, status] of [
      [-3, "success"],
      [-2, "timeout"],
      [0, "success"],
      [0, "invalid_arguments"],
    ]) {
      at(hours);
      usage.observe(recordOf("t", { status }));
    }
    expect(usage.hourlyOf("t", 3)).toEqual([
      { hour: "2026-03-08T09:00:00Z", calls: 1, errors: 1 },
      { hour: "2026-03-08T10:00:00Z", calls: 0, errors: 0 },
      { hour: "2026-03-08T11:00:00Z", calls: 2, errors: 1 },
    ]);
    expect(usage.of("t", 3)).toMatchObject({ calls: 3, errors: 2 });
  });

  test("a refusal of the caller says nothing about the tool", () => {
    const usage = createUsage();
    for (const status of ["access_denied", "approval_refused", "rate_limited", "cancelled", "tool_not_found"]) {
      usage.observe(recordOf("t", { status }));
    }
    expect(usage.namesIn(24).size).toBe(0);
  });

  test("has room for only so many callers, tools and hours, and still counts every call", () => {
    const usage = createUsage();
    times(5000, (id) => usage.observe(recordOf("t", { identity: { id: String(id).padEnd(5000, "x") } })));
    times(5000, (id) => usage.observe(recordOf(`t${id}`)));
    const { calls, callers } = usage.of("t", 1);
    expect([calls, callers.size, callers.get("@other").calls]).toEqual([5000, MAX_CALLERS_PER_HOUR + 1, 4000]);
    expect([...callers.keys()][0]).toHaveLength(256);
    expect([usage.namesIn(1).size, usage.of("@other", 1).calls]).toEqual([MAX_TRACKED_TOOLS + 1, 4001]);
    at(400);
    usage.observe(recordOf("late"));
    expect([...usage.namesIn(1000)]).toEqual(["late"]);
  });
});

describe("the error history", () => {
  const fail = (history, tool, message) => history.observe(recordOf(tool, { status: "error", message }));

  test("joins repeats, puts the newest first, and shows the last day", () => {
    const history = createErrorHistory(({ message }) => message);
    fail(history, "t", "a");
    fail(history, "t", "b");
    at(2);
    fail(history, "t", "a");
    expect(history.of("t")).toMatchObject([
      { message: "a", count: 2, first: NOW, last: NOW + 2 * HOUR_MS },
      { message: "b", count: 1 },
    ]);
    at(25);
    expect(history.of("t")).toMatchObject([{ message: "a" }]);
  });

  test("is bounded for each tool and in all", () => {
    const history = createErrorHistory(({ message }) => message);
    times(200, (number) => fail(history, "t", String(number)));
    expect([history.of("t").length, history.of("t")[0].message]).toEqual([MAX_ERRORS_PER_TOOL, "199"]);
    times(3000, (number) => fail(history, `t${number}`, "a"));
    expect([history.of("t").length, times(3000, (n) => history.of(`t${n}`)).flat().length]).toEqual([0, MAX_ERRORS]);
  });
});

describe("metrics", () => {
  test("count by status, with cumulative buckets and escaped names", () => {
    const { observe, render } = createMetrics();
    for (const [status, durationMs] of [
      ["success", 1],
      ["success", 500],
      ["error", 99_499],
      ["access_denied", 0],
    ]) {
      observe(recordOf('a"\\\n', { status, durationMs }));
    }
    const tool = String.raw`tool="a\"\\\n"`;
    expect(render().split("\n")).toEqual(
      expect.arrayContaining([
        `toolpane_calls_total{${tool},status="success"} 2`,
        `toolpane_calls_total{${tool},status="access_denied"} 1`,
        `toolpane_call_duration_seconds_bucket{${tool},le="0.001"} 1`,
        `toolpane_call_duration_seconds_bucket{${tool},le="60"} 2`,
        `toolpane_call_duration_seconds_bucket{${tool},le="+Inf"} 3`,
        `toolpane_call_duration_seconds_sum{${tool}} 100`,
        `toolpane_call_duration_seconds_count{${tool}} 3`,
      ]),
    );
  });

  test("do not grow with the names that callers and providers invent", () => {
    const { observe, render } = createMetrics();
    times(3000, (number) => observe(recordOf(`t${number}`)));
    times(3000, (number) => observe(recordOf(`u${number}`, { tool: undefined, status: "tool_not_found" })));
    expect(render().match(/^toolpane_calls_total/gm)).toHaveLength(MAX_TRACKED_TOOLS + 2);
    expect(render()).toContain('{tool="@unknown",status="tool_not_found"} 3000');
  });
});
