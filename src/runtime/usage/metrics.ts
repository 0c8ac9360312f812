/** Counts since the start, in Prometheus's text format. Callers are no label: there is no end to them. */

import { MAX_TRACKED_TOOLS } from "../../core/limits.ts";
import { VERSION } from "../../core/version.ts";
import { boundedKey } from "../bounds.ts";
import { isCounted, type Observer, type Status } from "../outcome.ts";

/** Upper bounds in seconds, from a function in this process to the default timeout. */
const BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, Infinity];

/** Anyone can ask for a tool that is not there, under any name. */
const UNKNOWN_TOOL = "@unknown";

interface Series {
  statuses: Map<Status, number>;
  buckets: number[];
  seconds: number;
}

export interface Metrics {
  observe: Observer;
  render(): string;
}

function createSeries(): Series {
  return { statuses: new Map(), buckets: BUCKETS.map(() => 0), seconds: 0 };
}

function toLabel(tool: string): string {
  return `tool="${tool.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

function family(name: string, type: string, help: string, samples: string[]): string[] {
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples.map((sample) => name + sample)];
}

function countSamples([tool, { statuses }]: [string, Series]): string[] {
  return [...statuses].map(([status, count]) => `{${toLabel(tool)},status="${status}"} ${count}`);
}

function durationSamples([tool, { buckets, seconds }]: [string, Series]): string[] {
  const label = toLabel(tool);
  let total = 0;
  const samples = BUCKETS.map((bound, index) => {
    total += buckets[index] as number;
    return `_bucket{${label},le="${bound === Infinity ? "+Inf" : bound}"} ${total}`;
  });
  return total === 0 ? [] : [...samples, `_sum{${label}} ${seconds}`, `_count{${label}} ${total}`];
}

export function createMetrics(): Metrics {
  const tools = new Map<string, Series>();
  return {
    observe(record) {
      const name = record.tool ? boundedKey(tools, record.name, MAX_TRACKED_TOOLS) : UNKNOWN_TOOL;
      const series = tools.getOrInsertComputed(name, createSeries);
      series.statuses.set(record.status, (series.statuses.get(record.status) ?? 0) + 1);
      if (!isCounted(record)) return;
      const seconds = record.durationMs / 1000;
      (series.buckets[BUCKETS.findIndex((bound) => seconds <= bound)] as number)++;
      series.seconds += seconds;
    },
    render() {
      const [counts, durations] = [[...tools].flatMap(countSamples), [...tools].flatMap(durationSamples)];
      const lines = [
        ...family("toolpane_build_info", "gauge", "The version of toolpane.", [`{version="${VERSION}"} 1`]),
        ...family("toolpane_calls_total", "counter", "Calls by tool and by how they ended.", counts),
        ...family(
          "toolpane_call_duration_seconds",
          "histogram",
          "How long the calls that were let in took.",
          durations,
        ),
      ];
      return `${lines.join("\n")}\n`;
    },
  };
}
