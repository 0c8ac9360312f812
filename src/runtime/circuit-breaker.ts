import { ToolpaneError } from "../core/errors.ts";
import { MAX_CIRCUITS } from "../core/limits.ts";
import { log } from "../core/log.ts";
import { countOf } from "../core/text.ts";
import type { Identity, Middleware, ToolDefinition } from "../core/tool.ts";
import { setRecent } from "../schema/collections.ts";
import { truncateCopy } from "./bounds.ts";
import { CIRCUIT_COOLDOWN_MS } from "./defaults.ts";
import type { RuntimeOptions } from "./options.ts";
import { callerId, callerKey, isToolFailure, type Observer } from "./outcome.ts";

/** Kept only for a tool and a caller whose last call of it failed. */
interface Circuit {
  failures: number;
  openUntil: number;
  /** The trace of the one call that was let through to see whether the tool works again. */
  trial?: string;
}

function circuitKey(name: string, identity: Identity | undefined): string {
  return truncateCopy(callerKey(identity)) + truncateCopy(name);
}

/**
 * Pauses a tool for the caller whom it keeps failing, so that one caller's bad input shuts nobody else out. Outcomes come
 * from an observer, since a middleware never hears back from a call that hangs until its timeout.
 */
export function createCircuitBreaker(
  { failures, cooldownMs = CIRCUIT_COOLDOWN_MS }: NonNullable<RuntimeOptions["circuitBreaker"]>,
  isExempt: (tool: ToolDefinition) => boolean,
): { middleware: Middleware; observe: Observer } {
  const circuits = new Map<string, Circuit>();

  const middleware: Middleware = ({ tool: { name }, context }, next) => {
    const circuit = circuits.size > 0 ? circuits.get(circuitKey(name, context.identity)) : undefined;
    if (!circuit || circuit.failures < failures) return next();
    const retryAfterMs = circuit.openUntil - Date.now();
    if (retryAfterMs > 0) {
      const message = `${name} is paused after ${countOf(circuit.failures, "failure")} in a row. Try again in ${Math.ceil(retryAfterMs / 1000)} s.`;
      throw new ToolpaneError("circuit_open", message, { retryAfterMs });
    }
    circuit.openUntil = Date.now() + cooldownMs;
    circuit.trial = context.traceId;
    return next();
  };

  const observe: Observer = ({ name, tool, status, traceId, identity }) => {
    if (!tool || isExempt(tool) || (status === "success" && circuits.size === 0)) return;
    const key = circuitKey(name, identity);
    const circuit = circuits.get(key);
    if (status === "success") circuits.delete(key);
    else if (isToolFailure(status)) {
      const count = (circuit?.failures ?? 0) + 1;
      setRecent(circuits, key, { failures: count, openUntil: Date.now() + cooldownMs }, MAX_CIRCUITS);
      if (count === failures)
        log(
          "warn",
          `${name} is paused after ${countOf(count, "failure")} in a row${identity ? `, for ${callerId(identity)}` : ""}.`,
        );
    } else if (circuit?.trial === traceId && (status === "invalid_arguments" || status === "cancelled")) {
      // The trial showed nothing, so the next call is one.
      circuit.openUntil = 0;
    }
  };

  return { middleware, observe };
}
