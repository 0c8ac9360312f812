import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { countOf } from "../core/text.ts";
import type { Middleware, ToolDefinition } from "../core/tool.ts";
import { MAX_TRACKED_TOOLS, setRecent } from "./bounds.ts";
import { CIRCUIT_COOLDOWN_MS } from "./defaults.ts";
import type { RuntimeOptions } from "./options.ts";
import { isToolFailure, type Observer } from "./outcome.ts";

/** Kept only for a tool whose last call failed. */
interface Circuit {
  failures: number;
  openUntil: number;
  /** The trace of the one call that was let through to see whether the tool works again. */
  trial?: string;
}

/**
 * Pauses a tool that keeps failing. Outcomes come from an observer, since a middleware never hears back from a call
 * that hangs until its timeout.
 */
export function createCircuitBreaker(
  { failures, cooldownMs = CIRCUIT_COOLDOWN_MS }: NonNullable<RuntimeOptions["circuitBreaker"]>,
  isExempt: (tool: ToolDefinition) => boolean,
): { middleware: Middleware; observe: Observer } {
  const circuits = new Map<string, Circuit>();

  const middleware: Middleware = ({ tool: { name }, context }, next) => {
    const circuit = circuits.get(name);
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

  const observe: Observer = ({ name, tool, status, traceId }) => {
    if (!tool || isExempt(tool)) return;
    const circuit = circuits.get(name);
    if (status === "success") circuits.delete(name);
    else if (isToolFailure(status)) {
      const count = (circuit?.failures ?? 0) + 1;
      setRecent(circuits, name, { failures: count, openUntil: Date.now() + cooldownMs }, MAX_TRACKED_TOOLS);
      if (count === failures) log("warn", `${name} is paused after ${countOf(count, "failure")} in a row.`);
    } else if (circuit?.trial === traceId && (status === "invalid_arguments" || status === "cancelled")) {
      // The trial showed nothing, so the next call is one.
      circuit.openUntil = 0;
    }
  };

  return { middleware, observe };
}
