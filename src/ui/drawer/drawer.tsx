/** The connection to the source, under every view: its traffic, the tasks, and what each request says. */
import type { JSX } from "preact";
import { isObject, tryJson } from "../../schema/json.ts";
import { settings } from "../api/settings.ts";
import { Boundary } from "../parts/notice.tsx";
import { useAction } from "../state/jumps.ts";
import { useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import { drawerTab, isRunning, Tasks, useTasks } from "./tasks.tsx";
import { opening, Traffic, useTraffic } from "./traffic.tsx";
import "./drawer.css";

const TABS = ["Traffic", "Tasks", "Settings"] as const;

const LOG_LEVELS = "debug info notice warning error critical alert emergency".split(" ");

function Settings(): JSX.Element {
  const { logLevel, meta } = useStore(settings);
  const { roots } = useStore(opening);
  const isWrong = meta.trim() !== "" && !isObject(tryJson(meta));
  return (
    <div class="settings">
      <label for="level">Log level</label>
      <select
        id="level"
        value={logLevel}
        onChange={(event) => settings.set({ meta, logLevel: event.currentTarget.value })}
      >
        <option value="">default</option>
        {LOG_LEVELS.map((level) => (
          <option key={level}>{level}</option>
        ))}
      </select>
      <label for="meta">Request _meta</label>
      <div>
        <textarea
          id="meta"
          class="mono"
          placeholder='{"tenant": "a"}'
          spellcheck={false}
          aria-invalid={isWrong}
          value={meta}
          onInput={(event) => settings.set({ logLevel, meta: event.currentTarget.value })}
        />
        {isWrong && <p class="input-error">This must be a JSON object.</p>}
      </div>
      {roots && (
        <>
          Roots
          <pre>{roots.join("\n") || "None. Declare them at launch, with --root."}</pre>
        </>
      )}
    </div>
  );
}

function Contents({ tab }: { tab: (typeof TABS)[number] }): JSX.Element {
  const traffic = useTraffic();
  return (
    <Tabs label="Connection" tabs={TABS} active={tab} onSelect={drawerTab.set}>
      <Boundary>{tab === "Traffic" ? <Traffic {...traffic} /> : tab === "Tasks" ? <Tasks /> : <Settings />}</Boundary>
    </Tabs>
  );
}

export function Drawer(): JSX.Element {
  const tab = useStore(drawerTab);
  const { logLevel, meta } = useStore(settings);
  const running = useTasks(tab === "Tasks").filter(isRunning).length;
  for (const name of TABS) useAction(`Connection: ${name}`, () => drawerTab.set(name));
  const notes = [running > 0 && `${running} running`, logLevel && `log level ${logLevel}`, meta.trim() && "_meta"];
  return (
    <aside class="drawer" aria-label="Connection">
      <button type="button" aria-expanded={!!tab} onClick={() => drawerTab.set(tab ? undefined : "Traffic")}>
        Connection
        {!tab &&
          notes.map(
            (note) =>
              note && (
                <span key={note} class="badge accent">
                  {note}
                </span>
              ),
          )}
      </button>
      {tab && <Contents tab={tab} />}
    </aside>
  );
}
