import { createRuntime, type Runtime } from "../runtime/runtime.ts";
import { filterSource, type ToolFilter } from "../sources/filter.ts";
import type { SourceOptions } from "../sources/options.ts";
import type { callPathOptions } from "./options/calls.ts";
import type { policyOptions } from "./options/team.ts";
import type { Settings } from "./options/types.ts";
import { type SourceInvocation, withSource } from "./source.ts";

export { withSource };

type SessionInvocation = SourceInvocation & { settings: Settings<typeof callPathOptions & typeof policyOptions> };

/** Opens the command's source with a call path over it, for as long as `use` runs. */
export function withSession<T>(
  invocation: SessionInvocation,
  use: (runtime: Runtime) => Promise<T>,
  more: SourceOptions & ToolFilter = {},
): Promise<T> {
  const { timeout, maxTime } = invocation.settings;
  return withSource(
    invocation,
    async (source) => {
      const runtime = createRuntime(filterSource(source, more), {
        timeoutMs: timeout * 1000,
        maxTimeMs: maxTime * 1000,
      });
      try {
        return await use(runtime);
      } finally {
        await runtime.stop();
      }
    },
    more,
  );
}
