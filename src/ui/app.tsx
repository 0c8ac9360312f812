import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Meta } from "../core/api.ts";
import { objectOr } from "../schema/json.ts";
import { canExecute } from "./api/http.ts";
import { followSource } from "./api/live.ts";
import { useTokenRetry } from "./api/use-answer.ts";
import { Dialogs } from "./console/dialog.tsx";
import { Drawer } from "./drawer/drawer.tsx";
import { Header, SourceBanner } from "./header.tsx";
import { JumpButton } from "./palette.tsx";
import { Boundary } from "./parts/notice.tsx";
import { OutsideLink } from "./parts/text.tsx";
import { SaveNotice } from "./result/saves.tsx";
import { route, toHash, type View } from "./state/route.ts";
import { refreshSource, source } from "./state/source.ts";
import { useStore } from "./state/store.ts";
import { ActivityView } from "./views/activity.tsx";
import { PromptsView } from "./views/prompts.tsx";
import { ResourcesView } from "./views/resources.tsx";
import { SkillsView } from "./views/skills.tsx";
import { ToolsView } from "./views/tools.tsx";

const LABELS = { tools: "Tools", resources: "Resources", prompts: "Prompts", skills: "Skills", activity: "Activity" };

function viewsOf(meta: Meta | undefined): View[] {
  const skills = objectOr(meta?.source.capabilities?.extensions)["io.modelcontextprotocol/skills"];
  const offered = { tools: true, ...meta?.source.offers, skills, activity: meta?.activity };
  return (Object.keys(LABELS) as View[]).filter((view) => offered[view]);
}

/** A tab in the background holds no connection, and catches up when it is looked at again. */
function useFreshSource(isLive: boolean): void {
  const [isVisible, setVisible] = useState(!document.hidden);
  useEffect(() => {
    document.addEventListener("visibilitychange", () => {
      setVisible(!document.hidden);
      if (!document.hidden) void refreshSource();
    });
  }, []);
  useEffect(() => {
    if (!isLive || !isVisible) return;
    const controller = new AbortController();
    followSource(controller.signal);
    return () => controller.abort();
  }, [isLive, isVisible]);
}

export function App(): JSX.Element {
  const { meta, failure, revision } = useStore(source);
  const isExecutable = useStore(canExecute);
  const views = viewsOf(meta);
  const wanted = useStore(route).view;
  const view = views.includes(wanted) ? wanted : "tools";
  useFreshSource(meta?.live === true);
  useTokenRetry(failure, refreshSource);
  return (
    <>
      <Header>
        {views.length > 1 && (
          <nav aria-label="Views">
            {views.map((name) => (
              <a key={name} href={toHash({ view: name })} aria-current={name === view ? "page" : undefined}>
                {LABELS[name]}
              </a>
            ))}
          </nav>
        )}
        <JumpButton views={views.map((name) => [name, LABELS[name]])} />
      </Header>
      <SaveNotice />
      <SourceBanner />
      <div class="view">
        <Boundary key={view}>
          {view === "tools" && <ToolsView />}
          {view === "resources" && <ResourcesView revision={revision} />}
          {view === "prompts" && <PromptsView revision={revision} />}
          {view === "skills" && <SkillsView revision={revision} />}
          {view === "activity" && <ActivityView />}
        </Boundary>
      </div>
      {(meta?.project_name || meta?.project_url) && (
        <footer>
          <OutsideLink url={meta.project_url ?? ""} text={meta.project_name} />
        </footer>
      )}
      {isExecutable && <Drawer />}
      <Dialogs />
    </>
  );
}
