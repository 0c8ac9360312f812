import type { ComponentChildren, JSX } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { Notice } from "./notice.tsx";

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
