import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { SourceFault, SourceInfo } from "../core/source.ts";
import { token, wasUnauthorized } from "./api/http.ts";
import { Markdown } from "./markdown/markdown.tsx";
import { asText, objectsIn } from "./parts/format.ts";
import { errorOf, Failure, Notice } from "./parts/notice.tsx";
import { useAction } from "./state/jumps.ts";
import { source } from "./state/source.ts";
import { useStore } from "./state/store.ts";
import { reconnect, transition } from "./state/transition.ts";

function AuthBar({ isNeeded }: { isNeeded?: boolean }): JSX.Element {
  const typed = useStore(token);
  useAction("Enter a token", () => document.getElementById("token")?.focus());
  const isSet = typed.trim() !== "";
  return (
    <div class="auth-bar">
      <label for="token">Authorization</label>
      {/* With autocomplete on, the browser would keep the token and put it back after a reload. */}
      <input
        id="token"
        type="text"
        placeholder="Bearer eyJhbGci..."
        autocomplete="off"
        spellcheck={false}
        value={typed}
        onInput={(event) => token.set(event.currentTarget.value)}
      />
      <span class={`badge ${isSet ? "ok" : isNeeded ? "danger" : ""}`} aria-live="polite">
        {isSet ? "Token set" : "No token"}
      </span>
    </div>
  );
}

/** What the heading does not already say. */
function factsOf({ label, server }: SourceInfo, heading: string): string {
  const { name, version, protocol, transport } = server ?? {};
  // A module without a name of its own is named after its file.
  const isSaid = name === heading || label === name || label.startsWith(`${name}.`);
  const own = `${isSaid ? "" : asText(name)} ${asText(version)}`.trim();
  return [label !== heading && label, own, protocol && `MCP ${protocol}`, transport].filter(Boolean).join(" · ");
}

function State(): JSX.Element {
  const { meta, failure, lost, tools } = useStore(source);
  const busy = useStore(transition);
  // The stream of changes keeps trying for as long as toolpane itself does not answer.
  const isRetrying = failure?.status === 0 && meta?.live;
  const [word, tone] =
    busy || isRetrying
      ? [busy ?? "reconnecting", "warn"]
      : failure?.status === 401
        ? ["locked", "warn"]
        : lost || failure
          ? [tools ? "lost" : "failed", "danger"]
          : !tools
            ? ["connecting", ""]
            : meta?.saved
              ? ["saved list", ""]
              : ["connected", "ok"];
  return (
    <span class={`state mark ${tone}`} aria-live="polite">
      {word}
    </span>
  );
}

function Instructions({ text }: { text: string }): JSX.Element {
  const [top, setTop] = useState<number>();
  return (
    <>
      <button type="button" class="quiet" popovertarget="instructions">
        Server instructions
      </button>
      <div
        id="instructions"
        class="card"
        popover="auto"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
        tabIndex={0}
        style={{ top: `${top}px` }}
        onBeforeToggle={() => setTop(document.querySelector("header")?.getBoundingClientRect().bottom)}
      >
        {top !== undefined && <Markdown text={text} />}
      </div>
    </>
  );
}

/** What the server wrote into the page: the given title, or the default. */
const SERVED_TITLE = document.title;

export function Header({ children }: { children: ComponentChildren }): JSX.Element {
  const { meta } = useStore(source);
  const isRefused = useStore(wasUnauthorized);
  const { title = SERVED_TITLE, instructions } = meta?.about ?? {};
  // Any other address would be a request to a stranger.
  const icon = objectsIn(meta?.source.server?.icons)
    .map(({ src }) => asText(src))
    .find((src) => src.startsWith("data:image/"));
  useLayoutEffect(() => {
    document.title = title;
    if (icon) document.querySelector("link")?.setAttribute("href", icon);
  }, [title, icon]);
  return (
    <header>
      {icon && <img src={icon} alt="" />}
      <div class="identity">
        <h1>{title}</h1>
        <State />
        <div>
          <span class="source">{meta && factsOf(meta.source, title)}</span>
          {instructions && <Instructions text={asText(instructions)} />}
        </div>
      </div>
      {children}
      <AuthBar isNeeded={meta?.auth_required || isRefused} />
    </header>
  );
}

function FaultText({ fault: { message, file, line } }: { fault: SourceFault }): JSX.Element {
  const place = file && !message.includes(file) ? `${file}${line ? `:${line}` : ""}: ` : "";
  return <pre>{place + message}</pre>;
}

/** A folder may have hundreds of files that fail for one reason. */
const MAX_FAULTS = 10;

/** Why the list is missing, stale or incomplete. */
export function SourceBanner(): JSX.Element | null {
  const { meta, failure, lost, tools } = useStore(source);
  if (failure && failure.code !== "source_failed") return <Failure answer={failure} onRetry={reconnect} />;
  const cause = lost ?? (failure && { message: errorOf(failure) });
  if (cause) {
    return (
      <Notice tone="danger" title={tools ? "The source was lost" : "The source failed"} onRetry={reconnect}>
        <FaultText fault={cause} />
      </Notice>
    );
  }
  const faults = meta?.faults ?? [];
  if (faults.length === 0) return null;
  return (
    <Notice tone="warn" title="The source has errors. These are the tools that last loaded.">
      {faults.slice(0, MAX_FAULTS).map((fault, index) => (
        <FaultText key={index} fault={fault} />
      ))}
      {faults.length > MAX_FAULTS && <p>and {faults.length - MAX_FAULTS} more</p>}
    </Notice>
  );
}
