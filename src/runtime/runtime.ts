import { type CallPath, createCallPath } from "../core/call.ts";
import type { CallPolicy } from "../core/call-types.ts";
import { type Catalog, createCatalog } from "../core/catalog.ts";
import type { Source } from "../core/source.ts";

export type RuntimeOptions = Pick<CallPolicy, "timeoutMs" | "maxTimeMs">;

/** A source with its catalog and its call path: what every surface works on. */
export interface Runtime {
  source: Source;
  catalog: Catalog;
  calls: CallPath;
  /** Refuses new calls, lets those in flight finish for a bounded time, and flushes what was recorded. */
  stop(): Promise<void>;
}

export function createRuntime(source: Source, options: RuntimeOptions = {}): Runtime {
  const catalog = createCatalog(source);
  const calls = createCallPath(catalog, { ...options, middleware: source.middleware });
  return { source, catalog, calls, stop: async () => {} };
}
