import type { MaybePromise } from "./tool.ts";

/** `await` for the hot path: a value that is already there goes on at once, with no promise and no timer behind it. */
export function andThen<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** try/catch that stays synchronous unless `run` returns a promise. */
export function attempt<T, R>(
  run: () => MaybePromise<T>,
  onValue: (value: T) => R,
  onError: (error: unknown) => R,
): MaybePromise<R> {
  let value: MaybePromise<T>;
  try {
    value = run();
  } catch (error) {
    return onError(error);
  }
  return value instanceof Promise ? value.then(onValue, onError) : onValue(value);
}

export const LATE = Symbol("late");

/** What the promise gives, or `LATE` when it takes longer, as after a deadline that has passed. It leaves no timer behind to keep the process alive. */
export function within<T>(promise: Promise<T>, limitMs: number): Promise<T | typeof LATE> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.max(0, limitMs), LATE);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** What the promise gives, unless the signal aborts first. The work itself goes on, for others who wait for it. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Ends early, by throwing, when the signal aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  let timer: Timer;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  return unlessAborted(elapsed, signal).finally(() => clearTimeout(timer));
}

/** For work whose failure changes nothing, or shows elsewhere. */
export function ignore(): undefined {
  return undefined;
}
