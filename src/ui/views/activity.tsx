import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Activity, ToolActivity } from "../../core/api.ts";
import { useAnswer } from "../api/use-answer.ts";
import { formatDuration, formatNumber, formatTime } from "../parts/format.ts";
import { Empty, Failure, Loading } from "../parts/notice.tsx";
import { Fold, ShowMore } from "../parts/text.tsx";
import { toHash } from "../state/route.ts";
import { HourlyChart, sumHours } from "./chart.tsx";

const REFRESH_MS = 5_000;
const TOOLS_AT_ONCE = 50;

function formatRate(errors: number, calls: number): string {
  const percent = (errors / (calls || 1)) * 100;
  return percent > 0 && percent < 0.1 ? "<0.1%" : `${Number(percent.toFixed(1))}%`;
}

function Totals({ tools }: Activity): JSX.Element {
  const sum = (key: "calls" | "errors"): number => tools.reduce((total, tool) => total + tool[key], 0);
  const figures = [
    ["Calls in 24 hours", formatNumber(sum("calls"))],
    ["Errors", formatNumber(sum("errors"))],
    ["Error rate", formatRate(sum("errors"), sum("calls"))],
  ];
  return (
    <div class="card totals">
      <dl>
        {figures.map(([label, figure]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      <div>
        <HourlyChart hours={sumHours(tools)} />
        <p class="caption">
          <span>24 hours ago</span>now
        </p>
      </div>
    </div>
  );
}

function ToolRows({ tool }: { tool: ToolActivity }): JSX.Element {
  const { name, calls, errors, recent_errors: recent } = tool;
  return (
    <tbody>
      <tr>
        <th scope="row">
          <a class="name" href={toHash({ view: "tools", item: name })}>
            {name}
          </a>
        </th>
        <td>{formatNumber(calls)}</td>
        <td class={errors > 0 ? "failing" : undefined}>{formatRate(errors, calls)}</td>
        <td>{formatDuration(tool.p50_ms)}</td>
        <td>{formatDuration(tool.p99_ms)}</td>
        <td>
          <HourlyChart hours={tool.hourly} />
        </td>
      </tr>
      {recent.length > 0 && (
        <tr>
          <td colSpan={6} class="recent-errors">
            <Fold summary={`Recent errors (${recent.length})`}>
              {recent.map(({ code, message, guidance, count, last_occurred }) => (
                <p key={code + message}>
                  <span class="badge danger">{code}</span> {message} <em>{guidance}</em>{" "}
                  <span class="muted">
                    {formatNumber(count)}×, last at {formatTime(last_occurred)}
                  </span>
                </p>
              ))}
            </Fold>
          </td>
        </tr>
      )}
    </tbody>
  );
}

export function ActivityView(): JSX.Element {
  const [tick, setTick] = useState(0);
  const [limit, setLimit] = useState(TOOLS_AT_ONCE);
  const [answer, retry] = useAnswer("/activity", tick);
  useEffect(() => {
    // Counted from each answer, so that a slow one is not overtaken. A refusal waits for another token instead.
    if (!answer || answer.status === 401 || answer.status === 403) return;
    const timer = setInterval(() => document.hidden || setTick(tick + 1), REFRESH_MS);
    return () => clearInterval(timer);
  }, [answer]);

  if (!answer) return <Loading what="activity" />;
  if (answer.status !== 200) return <Failure answer={answer} onRetry={retry} />;
  const { tools } = answer.body as Activity;
  if (tools.length === 0) return <Empty title="No calls yet">Calls of the last 24 hours will appear here.</Empty>;
  return (
    <>
      <Totals tools={tools} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <div class="card activity" tabIndex={0}>
        <table>
          <thead>
            <tr>
              {["Tool", "Calls", "Error rate", "p50", "p99", "By hour"].map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
            </tr>
          </thead>
          {tools.slice(0, limit).map((tool) => (
            <ToolRows key={tool.name} tool={tool} />
          ))}
        </table>
        <ShowMore left={tools.length - limit} onMore={() => setLimit(limit + TOOLS_AT_ONCE)} />
      </div>
    </>
  );
}
