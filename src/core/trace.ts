/** W3C Trace Context: version, trace id, parent id and flags. A later version may add fields. */
const TRACEPARENT = /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-([\da-f]{2})(-.*)?$/;

export interface Trace {
  id: string;
  flags: string;
}

/** Random digits are drawn in bulk: one draw for each call would cost more than a small tool does. */
const POOL_BYTES = 4096;
let pool = "";
let used = 0;

function randomHex(digits: number): string {
  if (used + digits > pool.length) [pool, used] = [crypto.getRandomValues(new Uint8Array(POOL_BYTES)).toHex(), 0];
  used += digits;
  return pool.slice(used - digits, used);
}

/** Joins the trace of a valid `traceparent`, and else starts one. */
export function createTrace(traceparent?: string | null): Trace {
  const match = traceparent ? TRACEPARENT.exec(traceparent) : null;
  if (!match || (match[1] === "00" && match[4])) return { id: randomHex(32), flags: "01" };
  return { id: match[2] as string, flags: match[3] as string };
}

export function toTraceparent(trace: Trace): string {
  return `00-${trace.id}-${randomHex(16)}-${trace.flags}`;
}
