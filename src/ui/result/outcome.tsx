import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { CallToolResult } from "../../core/tool.ts";
import { authorization, BASE_URL, token } from "../api/http.ts";
import { AppTab } from "../apps/view.tsx";
import { callPath } from "../console/execute.ts";
import { type Run, resultOf, type SentCall } from "../console/run.ts";
import { CopyButton } from "../parts/buttons.tsx";
import { asText, formatDuration } from "../parts/format.ts";
import { Failure, Notice } from "../parts/notice.tsx";
import { JsonBlock, TextBlock } from "../parts/text.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import { ResultContent } from "./content.tsx";
import { JsonView } from "./json-view.tsx";
import { Logs, Progress, Wire } from "./live.tsx";
import { toCase, toCommand, toCurl } from "./snippets.ts";

/** The ways to make the same call outside the page. */
function CopyButtons({ sent, result }: { sent: SentCall; result?: CallToolResult }): JSX.Element {
  const info = source.get().meta?.source;
  const typed = useStore(token);
  const curl = useMemo(() => toCurl(BASE_URL + callPath(sent), sent.text, authorization()), [sent, typed]);
  return (
    <div class="repeat">
      <div class="caption">
        <h4>cURL</h4>
        <CopyButton read={() => curl} />
        {info && <CopyButton label="Copy as command" read={() => toCommand(info, sent)} />}
        {result && <CopyButton label="Copy as case" read={() => toCase(sent.tool, sent.value, result)} />}
      </div>
      <TextBlock text={curl} dark />
    </div>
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

function verdictOf({ end }: Run): [label: string, tone: string] {
  if (!end) return ["Running", "accent"];
  if (!end.answer) return ["Cancelled", ""];
  const isSuccess = end.answer.status === 200 && !resultOf(end.answer)?.isError;
  return isSuccess ? ["OK", "ok"] : ["Error", "danger"];
}

function Status({ run }: { run: Run }): JSX.Element {
  const [label, tone] = verdictOf(run);
  return (
    <p class="status">
      <span class={`badge ${tone}`} role="status">
        {label}
      </span>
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
  const [tab, setTab] = useState(isApp ? "App" : "Result");
  const { end, sent, wire, logs } = run;
  const result = resultOf(end?.answer);
  const tabs = [...(isApp ? ["App"] : []), "Result", ...(result ? ["Raw MCP"] : []), ...(isRemote ? ["Wire"] : [])];
  const traceId = run.traceId ?? asText(result?._meta?._trace_id);
  // A refused call has no result to put in tabs.
  const wasRefused = end?.answer && !result && wire.items.length === 0;
  return (
    <div class="outcome stack">
      {wasRefused ? (
        <Unfinished run={run} />
      ) : (
        <Tabs label="Outcome" tabs={tabs} active={tab} onSelect={setTab} aside={<Status run={run} />}>
          {isApp && <AppTab run={run} isShown={tab === "App"} />}
          {tab === "Result" && (result ? <ResultContent result={result} /> : <Unfinished run={run} />)}
          {tab === "Raw MCP" && <JsonBlock value={result} />}
          {tab === "Wire" && <Wire messages={wire} />}
        </Tabs>
      )}
      {logs.items.length > 0 && <Logs lines={logs} />}
      {traceId && (
        <p class="trace">
          Trace <code>{traceId}</code>
        </p>
      )}
      {end && <CopyButtons sent={sent} result={result} />}
    </div>
  );
}
