import type { CallRecord } from "../core/call-types.ts";
import type { RunningCall } from "../core/context.ts";
import type { Call, Middleware } from "../core/tool.ts";
import type { Observer } from "./outcome.ts";
import { collectSecrets, hideSecrets } from "./secrets.ts";

export interface Redactor {
  /** Notes a call's secrets before its tool can change the arguments. */
  note(call: Call): void;
  /** As the innermost middleware, it notes the secrets that the others have put in. */
  middleware: Middleware;
  /** Notes the secrets of a result, which a tool further out may quote. */
  observe: Observer;
  /** Why a call failed, in words that are safe to keep. */
  describe(record: CallRecord): string;
}

/** Secrets are known to a whole chain of calls, since one tool may hand them to another that does not mark them. */
export function createRedactor(): Redactor {
  const byTrace = new WeakMap<object, Set<string>>();
  // A record has no context, and so is found by its arguments.
  const byArguments = new WeakMap<object, Set<string>>();

  const note = ({ tool, args, context }: Call): void => {
    const secrets = byTrace.getOrInsertComputed((context as RunningCall).trace, () => new Set());
    byArguments.set(args, secrets);
    collectSecrets(tool.inputSchema, args, secrets);
  };

  return {
    note,
    middleware(call, next) {
      note(call);
      return next();
    },
    observe({ tool, args, result }) {
      const secrets = result && byArguments.get(args);
      if (secrets) collectSecrets(tool?.outputSchema, result.structuredContent, secrets);
    },
    describe: ({ args, message = "" }) => hideSecrets(message, byArguments.get(args) ?? []),
  };
}
