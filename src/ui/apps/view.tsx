import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { AppView } from "../../core/apps.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { objectOr, stringifyJson } from "../../schema/json.ts";
import { type Answer, ask } from "../api/http.ts";
import { append, type Run } from "../console/run.ts";
import { Failure, Loading, Notice } from "../parts/notice.tsx";
import { Logs } from "../result/live.tsx";
import { source } from "../state/source.ts";
import { type Host, startHost } from "./host.ts";
import "./view.css";

export function hasView({ _meta }: ToolDefinition): boolean {
  return Boolean(
    (objectOr(_meta?.ui).resourceUri ?? _meta?.["ui/resourceUri"]) && source.get().meta?.source.offers?.resources,
  );
}

function Running({ run, onRestart }: { run: Run; onRestart: () => void }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const host = useRef<Host>(undefined);
  const [answer, setAnswer] = useState<Answer>();
  const [lines, setLines] = useState<Run["logs"]>({ items: [], dropped: 0 });
  const [stopped, onStop] = useState<string>();
  const [isFullscreen, onFullscreen] = useState(false);
  const view = answer?.status === 200 && !stopped ? (answer.body as AppView) : undefined;

  useLayoutEffect(() => {
    void ask("/apps/view", { body: stringifyJson({ name: run.sent.tool, origin }) }).then(setAnswer);
  }, []);
  useLayoutEffect(() => {
    if (!view || !box.current) return;
    const onLine = (level: string, data: string): void =>
      setLines((before) => append(before, { level, data } as Run["logs"]["items"][number]));
    host.current = startHost(box.current, view, run, { onLine, onStop, onFullscreen });
    return host.current.close;
  }, [view]);
  useLayoutEffect(() => host.current?.end(run.end), [view, run.end]);

  if (!answer) return <Loading what="the view" />;
  return (
    <>
      {view ? (
        <div class={isFullscreen ? "app full" : "app"}>
          <p class="caption">
            <span>
              The server's view <code>{view.uri}</code>
              {view.granted.length > 0 && `, with access to ${view.granted.join(", ")}`}
            </span>
            <button type="button" class="quiet" onClick={isFullscreen ? host.current?.leaveFullscreen : onRestart}>
              {isFullscreen ? "Exit full screen" : "Restart"}
            </button>
          </p>
          <div ref={box} class={view.border ? "card" : ""} />
        </div>
      ) : (
        <Failure answer={stopped ? { status: 0, body: { error: stopped } } : answer} onRetry={onRestart} />
      )}
      {view?.refused[0] && (
        <Notice tone="warn" title="Declared, and not granted">
          <p>{view.refused.join("\n")}</p>
        </Notice>
      )}
      {lines.items[0] && <Logs lines={lines} label="From the view" />}
    </>
  );
}

/** It keeps running behind the other tabs. A view gets one input in its life, so each run needs an instance of its own. */
export function AppTab({ run, isShown }: { run: Run; isShown: boolean }): JSX.Element {
  const [starts, setStarts] = useState(0);
  const wasShown = useRef(false);
  wasShown.current ||= isShown;
  return (
    <div class="app-tab stack" hidden={!isShown}>
      {wasShown.current && <Running key={starts} run={run} onRestart={() => setStarts(starts + 1)} />}
    </div>
  );
}
