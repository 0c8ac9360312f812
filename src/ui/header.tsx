import type { ComponentChildren, JSX } from "preact";
import type { SourceFault, SourceInfo } from "../core/source.ts";
import { token } from "./api/http.ts";
import { Markdown } from "./markdown/markdown.tsx";
import { asText } from "./parts/format.ts";
import { errorOf, Failure, Notice } from "./parts/notice.tsx";
import { Fold } from "./parts/text.tsx";
import { refreshSource, source } from "./state/source.ts";
import { useStore } from "./state/store.ts";

function AuthBar(): JSX.Element {
  const typed = useStore(token);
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
      <span class={isSet ? "badge ok" : "badge danger"} aria-live="polite">
        {isSet ? "Token set" : "No token"}
      </span>
    </div>
  );
}

function SourceLine({ info }: { info?: SourceInfo }): JSX.Element {
  const { name, version, protocol, transport, instructions } = info?.server ?? {};
  const facts = [`${asText(name)} ${asText(version)}`.trim(), protocol && `MCP ${protocol}`, transport];
  return (
    <>
      <p class="source">
        <code>{info?.label}</code>
        {facts.map((fact) => fact && ` · ${fact}`)}
      </p>
      {instructions && (
        <div class="instructions">
          <Fold summary="Server instructions">
            <div class="card">
              <Markdown text={asText(instructions)} />
            </div>
          </Fold>
        </div>
      )}
    </>
  );
}

export function Header({ children }: { children: ComponentChildren }): JSX.Element {
  const { meta } = useStore(source);
  return (
    <header>
      <div class="identity">
        <h1>{document.title}</h1>
        <SourceLine info={meta?.source} />
      </div>
      {children}
      <AuthBar />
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
  if (failure && failure.code !== "source_failed") return <Failure answer={failure} onRetry={refreshSource} />;
  const cause = lost ?? (failure && { message: errorOf(failure) });
  if (cause) {
    return (
      <Notice tone="danger" title={tools ? "The source was lost" : "The source failed"} onRetry={refreshSource}>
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
