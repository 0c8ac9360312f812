import type { ComponentChildren, JSX } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { isObject } from "../../schema/json.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { type Answer, isExecutionDisabled } from "../api/http.ts";
import { source } from "../state/source.ts";
import { asText } from "./format.ts";

interface NoticeProps {
  tone?: "danger" | "warn";
  title?: string;
  onRetry?: () => void;
  children?: ComponentChildren;
}

export function Notice({ tone, title, onRetry, children }: NoticeProps): JSX.Element {
  return (
    <div class={`notice ${tone ?? ""}`} role={tone ? "alert" : undefined}>
      <div>
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Retry
        </button>
      )}
    </div>
  );
}

export function ExecutionDisabled(): JSX.Element {
  if (source.get().meta?.saved)
    return <Notice>This is a saved list, so nothing in it can run. Give toolpane the server itself to try it.</Notice>;
  return (
    <Notice>
      Tool execution is disabled. Launch with <code class="flag">--allow-execute</code> to enable.
    </Notice>
  );
}

/** More would bury the rest of the page, and the first ones usually explain them. */
const MAX_ISSUES = 20;

export function IssueList({ issues }: { issues: readonly Pick<ValidationIssue, "path" | "message">[] }): JSX.Element {
  return (
    <>
      {issues.slice(0, MAX_ISSUES).map(({ path, message }, index) => (
        <p key={index}>
          {path && <code>{asText(path)} </code>}
          {asText(message)}
        </p>
      ))}
      {issues.length > MAX_ISSUES && <p>and {issues.length - MAX_ISSUES} more</p>}
    </>
  );
}

/** What the server found wrong with the input that it answers. */
export function issuesOf(answer: Answer | undefined): readonly ValidationIssue[] {
  return isObject(answer?.body) && Array.isArray(answer.body.errors) ? answer.body.errors : [];
}

const TITLES = new Map([
  ["access_denied", "Access denied"],
  ["approval_refused", "Not approved"],
  ["approval_pending", "Waiting for approval"],
  ["source_failed", "The source failed"],
  ["timeout", "Timed out"],
  ["rate_limited", "Too many calls"],
]);

export function errorOf({ status, body }: Answer): string {
  return (isObject(body) && asText(body.error)) || `The server answered ${status}.`;
}

/** An answer that is a refusal, or none at all. */
export function Failure({ answer, onRetry }: { answer: Answer; onRetry?: () => void }): JSX.Element {
  if (isExecutionDisabled(answer)) return <ExecutionDisabled />;
  if (answer.status === 401) {
    return <Notice tone="danger">Unauthorized -- enter a Bearer token in the auth bar above.</Notice>;
  }
  const message = errorOf(answer);
  const title = TITLES.get(answer.code ?? "");
  return (
    <Notice tone="danger" title={title} onRetry={onRetry}>
      {/* The server keeps its access rules to itself, and says no more than the title. */}
      <p>{message === title ? "The server does not let this caller do this. Try another token." : message}</p>
    </Notice>
  );
}

export function Loading({ what }: { what: string }): JSX.Element {
  return (
    <p class="loading" role="status">
      Loading {what}...
    </p>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

/** Keeps one definition or result that cannot be drawn from taking the page with it. */
export function Boundary({ children }: { children: ComponentChildren }): JSX.Element {
  const [error, reset] = useErrorBoundary((thrown) => reportError(thrown));
  if (!error) return <>{children}</>;
  return (
    <Notice tone="danger" title="This cannot be shown" onRetry={reset}>
      <p>{String(error)}</p>
    </Notice>
  );
}
