import type { JsonObject } from "../../schema/json.ts";
import { ERROR_RATE } from "../defaults.ts";
import type { Status } from "../outcome.ts";
import { averageMsOf, type CallCounts, errorRateOf, percentileOf } from "../usage/counts.ts";
import type { ErrorGroup } from "../usage/errors.ts";
import { DAY_HOURS } from "../usage/usage.ts";
import {
  COUNT,
  FLAG,
  listOf,
  MODULE_ID,
  NUMBER,
  objectOf,
  orNull,
  projectOf,
  READ_ONLY,
  requireTool,
  type SystemTool,
  TEXT,
} from "./tool.ts";

const HEALTHY_BELOW = 0.01;

const STATES = ["healthy", "degraded", "error", "unknown"] as const;

const GUIDANCE: Partial<Record<Status, string>> = {
  timeout: "Try again with less work, or raise executor.default_timeout.",
  invalid_arguments: "Read the tool's input schema, and correct the arguments.",
  source_failed: "The server behind the tool could not be reached. Try again, or reload it.",
};

const STATE = { type: "string", enum: STATES };
const ERROR = { code: TEXT, message: TEXT, ai_guidance: orNull(TEXT), count: COUNT };
const IF_KNOWN = { retryable: FLAG };

function stateOf(counts: CallCounts, healthyBelow: number): (typeof STATES)[number] {
  if (counts.calls === 0) return "unknown";
  const rate = errorRateOf(counts);
  if (rate === 0 || rate < healthyBelow) return "healthy";
  return rate < ERROR_RATE ? "degraded" : "error";
}

function describeError({ status, code, message, guidance, retryable, count }: ErrorGroup): JsonObject {
  const ai_guidance = guidance ?? GUIDANCE[status] ?? null;
  return { code, message, ai_guidance, ...(retryable !== undefined && { retryable }), count };
}

export const healthSummary: SystemTool<{ error_rate_threshold: number; include_healthy: boolean }> = {
  name: "system.health.summary",
  description: "Say which tools are healthy, degraded or failing, by their error rates over the last 24 hours.",
  annotations: READ_ONLY,
  input: {
    error_rate_threshold: {
      type: "number",
      minimum: 0,
      maximum: 1,
      default: HEALTHY_BELOW,
      description: "A tool is healthy below this share of failed calls",
    },
    include_healthy: { type: "boolean", default: true, description: "List the healthy tools too" },
  },
  output: {
    project: objectOf({ name: TEXT }),
    summary: objectOf({ total_modules: COUNT, healthy: COUNT, degraded: COUNT, error: COUNT, unknown: COUNT }),
    modules: listOf(
      objectOf({ module_id: TEXT, status: STATE, error_rate: NUMBER, top_error: orNull(objectOf(ERROR, IF_KNOWN)) }),
    ),
  },
  run({ error_rate_threshold, include_healthy }, call) {
    const summary = { total_modules: call.index.tools.length, healthy: 0, degraded: 0, error: 0, unknown: 0 };
    const modules: JsonObject[] = [];
    for (const name of call.index.byName.keys()) {
      const day = call.usage.of(name, DAY_HOURS);
      const status = stateOf(day, error_rate_threshold);
      summary[status]++;
      if (status === "healthy" && !include_healthy) continue;
      const [top] = call.errors.of(name).sort((a, b) => b.count - a.count);
      modules.push({
        module_id: name,
        status,
        error_rate: errorRateOf(day),
        top_error: top ? describeError(top) : null,
      });
    }
    return { project: { name: projectOf(call) }, summary, modules };
  },
};

export const healthModule: SystemTool<{ module_id: string; error_limit: number }> = {
  name: "system.health.module",
  description: "Give one tool's health, latency and recent errors over the last 24 hours.",
  annotations: READ_ONLY,
  input: {
    module_id: MODULE_ID,
    error_limit: { type: "integer", minimum: 0, default: 10, description: "How many recent errors to give at most" },
  },
  required: ["module_id"],
  output: {
    module_id: TEXT,
    status: STATE,
    total_calls: COUNT,
    error_count: COUNT,
    error_rate: NUMBER,
    avg_latency_ms: NUMBER,
    p99_latency_ms: NUMBER,
    recent_errors: listOf(objectOf({ ...ERROR, first_occurred: TEXT, last_occurred: TEXT }, IF_KNOWN)),
  },
  run({ module_id, error_limit }, { index, usage, errors }) {
    requireTool(index, module_id);
    const day = usage.of(module_id, DAY_HOURS);
    const recent = errors.of(module_id).slice(0, Number(error_limit));
    return {
      module_id,
      status: stateOf(day, HEALTHY_BELOW),
      total_calls: day.calls,
      error_count: day.errors,
      error_rate: errorRateOf(day),
      avg_latency_ms: averageMsOf(day),
      p99_latency_ms: percentileOf(day.latencies, 99),
      recent_errors: recent.map((error) => ({
        ...describeError(error),
        first_occurred: new Date(error.first).toISOString(),
        last_occurred: new Date(error.last).toISOString(),
      })),
    };
  },
};
