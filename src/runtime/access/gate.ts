import type { ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Call } from "../../core/tool.ts";
import { callerOf } from "../outcome.ts";
import { toMatcher } from "./pattern.ts";
import type { Access } from "./rules.ts";

/** The caller learns nothing of the rules. Whoever runs the server can see which one decided. */
export function requireAccess(access: Access, { tool, context, chain }: Call): void {
  const { identity, traceId } = context;
  const { allowed, place } = access.decide({ target: tool.name, identity, chain });
  if (allowed) return;
  log("debug", `${tool.name} is denied to ${callerOf(identity)} by ${place}.`, { trace_id: traceId });
  throw new ToolpaneError("access_denied", "Access denied");
}

/** A person's name in `callers` looks right and matches nothing, which in a deny rule would let them in. */
export function warnOfUnknownCallers({ callingTools }: Access, { byName }: ToolIndex): void {
  for (const [pattern, place] of callingTools) {
    if (byName.keys().some(toMatcher(pattern))) continue;
    const hint = 'Callers are tools; for a person, use "@external" with the identities condition.';
    log("warn", `${place} has "${pattern}", which matches no tool. ${hint}`);
  }
}
