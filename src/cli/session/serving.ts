/** What `serve` and `mcp` share: both keep a source open until they are told to stop. */

import type { ToolIndex } from "../../core/catalog.ts";
import { exitWith, settleExitCode } from "../../core/exit.ts";
import { logSettings } from "../../core/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Journal } from "../../runtime/traffic/journal.ts";
import { reportStrayErrors } from "../../sources/module/process-guards.ts";
import type { mcpOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { type SessionOptions, withSession } from "./session.ts";
import { resolveRoots } from "./source.ts";
import { warnOfFaults } from "./tools.ts";

const INTERRUPTED_EXIT_CODE = 130;

/** Resolves to the exit code at the first signal. A second one does not wait for calls in flight. */
export function untilSignal(until?: AbortSignal): Promise<number> {
  const { promise, resolve } = Promise.withResolvers<number>();
  let signalled = false;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    const listener = (): void => {
      if (signalled) exitWith(INTERRUPTED_EXIT_CODE);
      signalled = true;
      const code = signal === "SIGINT" ? INTERRUPTED_EXIT_CODE : 0;
      settleExitCode(code);
      resolve(code);
    };
    // Before a module's own listener, which may end the process.
    process.prependListener(signal as NodeJS.Signals, listener);
    until?.addEventListener("abort", () => process.off(signal as NodeJS.Signals, listener));
  }
  return promise;
}

/** Runs `serve` once the source has answered: one that cannot start ends the command, and leaves no broken server. */
export function withLiveSession(
  invocation: Invocation<typeof mcpOptions>,
  callers: SessionOptions["callers"],
  serve: (runtime: Runtime, signalled: Promise<number>, index: ToolIndex) => Promise<number>,
  capabilities?: SessionOptions["capabilities"],
): Promise<number> {
  const { watch, tag, prefix } = invocation.settings;
  logSettings.keepsToolLogs = true;
  const use = async (runtime: Runtime): Promise<number> => {
    reportStrayErrors();
    const signalled = untilSignal();
    const index = await Promise.race([runtime.catalog.load(), signalled]);
    if (typeof index === "number") return index;
    warnOfFaults(index);
    return serve(runtime, signalled, index);
  };
  // Only `serve` has a way to show it, and only to those who may execute.
  const isKept = callers === "remote" && "allowExecute" in invocation.settings && invocation.settings.allowExecute;
  const journal = isKept ? new Journal(resolveRoots(invocation.settings.root)) : undefined;
  return withSession(invocation, use, { callers, capabilities, live: true, watch, tags: tag, prefix, journal });
}
