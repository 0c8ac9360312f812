import type { IdleControl } from "./types.ts";

/** For a client that stalls or vanishes. An event stream stays within it by its heartbeat. */
export const IDLE_SECONDS = 30;

/** A connection may be silent while it waits for us. The limit comes back after, or Bun would keep it for ever. */
export async function withoutIdleLimit<T>(
  request: Request,
  server: IdleControl | null | undefined,
  work: Promise<T>,
): Promise<T> {
  server?.timeout(request, 0);
  try {
    return await work;
  } finally {
    server?.timeout(request, IDLE_SECONDS);
  }
}
