/** A module runs in our process, and it or any package of its may call `process.exit`. Only we may report success. */

const realExit = process.exit.bind(process);

/** The command's exit code, once its work is done. */
let settled: number | undefined;
let closing = 0;
let isGuarded = false;

/** Work that an exit would cut short. It runs before the `exit` listeners, which write out what it leaves. */
export const beforeExit = new Set<() => void>();

/** Endings of servers that nothing would finish after we have gone. The first signal waits for them. */
export const beforeSignalExit = new Set<() => Promise<unknown>>();

/** From now on the process ends with this code, whoever ends it. */
export function settleExitCode(code: number): void {
  settled = code;
  process.exitCode = code;
  // After the listeners that a module has added, which can change the code too.
  if (isGuarded) process.on("exit", () => Object.assign(process, { exitCode: settled }));
}

export function exitWith(code: number): never {
  settleExitCode(code);
  for (const finish of beforeExit) if (beforeExit.delete(finish)) finish();
  return realExit(code);
}

/** Many servers exit when they are closed, which would lose what we still have to write. */
export async function ignoringExits(close: () => Promise<void>): Promise<void> {
  closing++;
  await close().finally(() => closing--);
}

/** Makes a `process.exit` that is not ours call `onExit`, which may throw to stop it, and end with a failure code. */
export function guardExit(onExit: (trace: Error) => void): void {
  isGuarded = true;
  const failing = (code: unknown): number => Number(code ?? process.exitCode) % 256 || 1;
  process.exit = ((code?: unknown): void => {
    if (settled !== undefined) exitWith(settled);
    if (closing > 0) return;
    onExit(new Error("process.exit"));
    exitWith(failing(code));
  }) as typeof process.exit;
  const internals = process as unknown as { reallyExit(code?: unknown): never };
  const reallyExit = internals.reallyExit.bind(process);
  internals.reallyExit = (code) => (settled === undefined ? exitWith(failing(code)) : reallyExit(settled));
}
