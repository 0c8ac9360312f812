import type { JSX } from "preact";
import type { ToolActivity } from "../../core/api.ts";
import { formatCount, formatTime } from "../parts/format.ts";

type Hours = ToolActivity["hourly"];

const HEIGHT = 100;
/** One call beside thousands must still be seen. */
const MIN_BAR = 6;

export function sumHours(tools: readonly ToolActivity[]): Hours {
  const sums = new Map<string, Hours[number]>();
  for (const { hour, calls, errors } of tools.flatMap((tool) => tool.hourly)) {
    const sum = sums.get(hour);
    sums.set(hour, { hour, calls: calls + (sum?.calls ?? 0), errors: errors + (sum?.errors ?? 0) });
  }
  return [...sums.values()];
}

/** A bar for each hour, with its errors at the foot. */
export function HourlyChart({ hours }: { hours: Hours }): JSX.Element {
  const peak = Math.max(0, ...hours.map(({ calls }) => calls));
  const bar = (index: number, count: number, kind: string): JSX.Element => {
    const height = count && Math.max(MIN_BAR, (count / peak) * HEIGHT);
    return <rect class={kind} x={index + 0.12} width={0.76} y={HEIGHT - height} height={height} />;
  };
  return (
    <svg
      class="chart"
      role="img"
      aria-label={`Calls by hour, with ${formatCount(peak, "call")} in the busiest`}
      viewBox={`0 0 ${hours.length} ${HEIGHT}`}
      preserveAspectRatio="none"
    >
      {hours.map(({ hour, calls, errors }, index) => (
        <g key={hour}>
          <title>{`${formatTime(hour)}: ${formatCount(calls, "call")}, ${formatCount(errors, "error")}`}</title>
          {bar(index, peak, "track")}
          {bar(index, calls, "calls")}
          {bar(index, errors, "errors")}
        </g>
      ))}
    </svg>
  );
}
