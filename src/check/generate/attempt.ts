/** One generated call, under a time limit of its own, and a fresh server after one that crashed or hung. */
import type { CallPath } from "../../core/call.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { type Hide, hideSecrets } from "../../core/secrets.ts";
import type { Source, ThrowSite } from "../../core/source.ts";
import type { CallEvent, ToolDefinition } from "../../core/tool.ts";
import { type JsonObject, parseJson, stringifyJson } from "../../schema/json.ts";
import { judge, type RawOutcome, type Verdict } from "./judge.ts";

/** A call that keeps reporting progress is given up after this many times the limit of a silent one. */
const PATIENCE_WITH_PROGRESS = 3;

export interface Caller {
  calls: CallPath;
  /** It is reloaded after a crash or a hang. */
  source: Pick<Source, "reload">;
  /** Whether the user approved every call in advance. Nobody is ever asked. */
  approved: boolean;
  /** How long a call may go without an answer or progress. */
  hangMs: number;
  /** Ends the command, as Ctrl+C does. */
  signal?: AbortSignal;
}

export interface Attempt {
  input: JsonObject;
  outcome: RawOutcome;
  verdict: Verdict;
  /** Where a module's tool threw. */
  thrown?: ThrowSite;
  /** Hides credentials, and the values that this call's schemas mark. */
  hide: Hide;
}

/** `limitMs` is what is left of the run's time. A call that it cuts short is `declined`, and is no hang. */
export async function attemptCall(
  caller: Caller,
  definition: ToolDefinition,
  input: JsonObject,
  limitMs = Infinity,
): Promise<Attempt> {
  const { hangMs } = caller;
  const { name } = definition;
  const controller = new AbortController();
  const giveUpAfter = (ms: number, how: string): Timer =>
    setTimeout(() => {
      const message = `The call of ${name} timed out after ${Math.round(ms / 100) / 10} s ${how}.`;
      controller.abort(new ToolpaneError("timeout", message));
    }, ms);
  const silence = giveUpAfter(hangMs, "without a result or progress");
  const total = giveUpAfter(Math.min(limitMs, hangMs * PATIENCE_WITH_PROGRESS), "in all");
  const onEvent = ({ type }: CallEvent): void => {
    if (type === "progress" || type === "chunk") silence.refresh();
  };
  const marked = new Set<string>();
  let outcome: RawOutcome;
  let thrown: ThrowSite | undefined;
  try {
    // A copy, since a module's tool may change its arguments.
    outcome = await caller.calls.call(name, parseJson(stringifyJson(input)), {
      ...{ surface: "check", marked, onEvent },
      approve: () => caller.approved,
      approveDestructive: true,
      onThrow: (site) => (thrown = site),
      signal: AbortSignal.any([controller.signal, ...(caller.signal ? [caller.signal] : [])]),
    });
  } catch (error) {
    if (!(error instanceof ToolpaneError) || error.code === "not_callable" || error.code === "cancelled") throw error;
    outcome = error;
  } finally {
    clearTimeout(silence);
    clearTimeout(total);
  }
  const verdict = judge(outcome, definition, input, thrown?.errorName);
  return { input, outcome, verdict, thrown, hide: (text) => hideSecrets(text, marked) };
}

export function isTimeout({ outcome }: Attempt): boolean {
  return outcome instanceof ToolpaneError && outcome.code === "timeout";
}

/** Starts the source anew if this call may have left it dead or stuck. Gives the reason if it does not come back. */
export async function recover({ source }: Caller, { outcome, verdict }: Attempt): Promise<string | undefined> {
  const isLost = outcome instanceof ToolpaneError && (outcome.code === "timeout" || outcome.code === "source_failed");
  if (!isLost && verdict.kind !== "crash") return undefined;
  return source.reload?.().then(() => undefined, messageOf);
}
