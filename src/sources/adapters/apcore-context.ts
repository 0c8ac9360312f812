/** Carries a call's cancellation into apcore, whose modules look for it in `context.cancelToken`. */
import type { ToolContext } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";

/** The members of apcore's token, over a call's signal. */
export class CancelToken {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;

  constructor(call: AbortSignal) {
    if (call.aborted) this.cancel();
    else call.addEventListener("abort", () => this.cancel(), { once: true });
  }

  get isCancelled(): boolean {
    return this.signal.aborted;
  }

  cancel(): void {
    this.#controller.abort();
  }

  check(): void {
    if (!this.isCancelled) return;
    const fields = { name: "ExecutionCancelledError", code: "EXECUTION_CANCELLED", details: {} };
    throw Object.assign(new Error("Execution was cancelled"), fields);
  }

  raiseIfCancelled(): void {
    this.check();
  }
}

export interface Pipeline {
  currentStrategy?: { steps?: readonly { name: string; execute(state: JsonObject): unknown }[] };
}

/**
 * An executor takes only a `Context` of its own package, which we cannot import. Its first step makes one and does
 * nothing else, and that gives the class. Without such a step there is no context, and the executor makes its own.
 */
export async function createExecutorContext(executor: Pipeline, id: string, call: ToolContext): Promise<unknown> {
  const step = executor.currentStrategy?.steps?.find(({ name }) => name === "context_creation");
  const state: JsonObject = { moduleId: id, inputs: {}, context: null };
  try {
    await step?.execute(state);
    const Context = state.context?.constructor as new (...members: unknown[]) => JsonObject;
    const token = new CancelToken(call.signal);
    // After the trace: the caller, the chain, the executor, the identity, the redacted inputs and the shared data.
    const context = new Context(call.traceId, null, [], executor, null, null, {}, token);
    return context.cancelToken === token && context.executor === executor ? context : undefined;
  } catch {
    return undefined;
  }
}
