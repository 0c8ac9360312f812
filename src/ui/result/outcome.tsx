import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { CallToolResult } from "../../core/tool.ts";
import { authorization, BASE_URL, token } from "../api/http.ts";
import { AppTab } from "../apps/view.tsx";
import { callPath } from "../console/execute.ts";
import { type Run, resultOf, verdictOf } from "../console/run.ts";
import { keptRuns } from "../console/workspace.ts";
import { CopyButton } from "../parts/buttons.tsx";
import { asText, formatDuration } from "../parts/format.ts";
import { Failure, Notice } from "../parts/notice.tsx";
import { JsonBlock, TextBlock } from "../parts/text.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import { Compare, findRepeated, SinceLastRun } from "./compare.tsx";
import { ResultContent, ResultFacts } from "./content.tsx";
import { JsonView } from "./json-view.tsx";
import { Logs, Progress, Task, Wire } from "./live.tsx";
import { toCase, toCommand, toCurl } from "./snippets.ts";
import { Thrown } from "./thrown.tsx";

/** The ways to make the same call outside the page, and to find this one in a log. */
function Elsewhere({ run: { sent, end, traceId }, result }: { run: Run; result?: CallToolResult }): JSX.Element {
  const info = source.get().meta?.source;
  const typed = useStore(token);
  const curl = useMemo(() => toCurl(BASE_URL + callPath(sent), sent.text, authorization()), [sent, typed]);
  const trace = traceId ?? asText(result?._meta?._trace_id);
  return (
    <div class={end ? "elsewhere repeat" : "elsewhere"}>
      <span>
        <CopyButton read={() => curl} />
        {info && <CopyButton label="Copy as command" read={() => toCommand(info, sent)} />}
        {result && <CopyButton label="Copy as case" read={() => toCase(sent.tool, sent.value, result)} />}
      </span>
      <details class="fold">
        <summary>cURL, trace</summary>
        {end && <TextBlock text={curl} dark />}
        {trace && (
          <p class="trace">
            Trace <code>{trace}</code>
          </p>
        )}
      </details>
    </div>
  );
}

/** Our result has a trace id, and may have been repaired or judged. The wire has what the server wrote. */
function Raw({ run: { reply, wire }, result }: { run: Run; result?: CallToolResult }): JSX.Element {
  const ours = wire.items.length > 0 ? "The server's answer was not seen" : "No MCP message was sent";
  return (
    <>
      <p class="caption">
        {reply ? "As the server sent it, with credentials masked" : `${ours}: this is toolpane's own result`}
      </p>
      <JsonBlock value={reply ? (reply.result ?? reply) : result} />
    </>
  );
}

/** The clock shows tenths of a second. */
const TICK_MS = 100;

function Clock({ since }: { since: number }): JSX.Element {
  const [elapsed, setElapsed] = useState(performance.now() - since);
  useEffect(() => {
    const timer = setInterval(() => setElapsed(performance.now() - since), TICK_MS);
    return () => clearInterval(timer);
  }, [since]);
  return <>{formatDuration(elapsed)}</>;
}

function Status({ run }: { run: Run }): JSX.Element {
  const [label, tone] = verdictOf(run);
  return (
    <p class="status">
      <span class={`badge ${tone}`} role="status">
        {label}
      </span>
      <span class="muted">#{run.number}</span>
      <span class="duration">{run.end ? formatDuration(run.end.durationMs) : <Clock since={run.startedAt} />}</span>
    </p>
  );
}

/** What there is to show of a call that has no result: not yet, or not ever. */
function Unfinished({ run }: { run: Run }): JSX.Element {
  const { end, partial } = run;
  return (
    <div class="stack">
      {!end && <Progress report={run.progress} />}
      {end && (end.answer ? <Failure answer={end.answer} /> : <Notice>The call was cancelled.</Notice>)}
      {partial && <JsonView value={partial} label="Partial output" />}
    </div>
  );
}

/** One call's side of the console. It is made anew for each call, which also puts the tabs back on "Result". */
export function Outcome({ run, isRemote, isApp }: { run: Run; isRemote: boolean; isApp: boolean }): JSX.Element {
  const [chosen, setTab] = useState(isApp ? "App" : "Result");
  const { end, wire, logs, task, thrown } = run;
  const result = resultOf(end?.answer);
  const kept = useStore(keptRuns);
  const isOfTool = ({ tool }: Run): number => Number(tool.name === run.tool.name);
  const others = end ? kept.filter((other) => other !== run).sort((a, b) => isOfTool(b) - isOfTool(a)) : [];
  const repeated = useMemo(() => end?.answer && findRepeated(run, others), [end, kept]);
  const offered = {
    App: isApp,
    Result: true,
    "Raw MCP": result || (end && run.reply),
    Wire: isRemote,
    Compare: others[0],
  };
  const tabs = Object.entries(offered).flatMap(([name, isOffered]) => (isOffered ? [name] : []));
  const tab = tabs.includes(chosen) ? chosen : "Result";
  // A refused call has no result to put in tabs.
  const wasRefused = end?.answer && !result && !run.traceId && wire.items.length === 0;
  return (
    <div class="outcome stack">
      {wasRefused ? (
        <Unfinished run={run} />
      ) : (
        <Tabs label="Outcome" tabs={tabs} active={tab} onSelect={setTab} aside={<Status run={run} />}>
          {isApp && <AppTab run={run} isShown={tab === "App"} />}
          {tab === "Result" && (
            <>
              {task && <Task task={task} />}
              {result && repeated && <SinceLastRun before={repeated} run={run} />}
              {result && <ResultFacts result={result} />}
              {result ? <ResultContent result={result} /> : <Unfinished run={run} />}
              {thrown && <Thrown site={thrown} />}
            </>
          )}
          {tab === "Raw MCP" && <Raw run={run} result={result} />}
          {tab === "Wire" && <Wire messages={wire} />}
          {tab === "Compare" && <Compare run={run} others={others} first={repeated} />}
        </Tabs>
      )}
      {logs.items.length > 0 && <Logs lines={logs} />}
      <Elsewhere run={run} result={result} />
    </div>
  );
}
