/**
 * Bounds the work of one validation, since both the schema and the value may be hostile. It counts steps and not time,
 * so that a busy machine gives the same verdict. A step is about one state of a pattern at one character.
 */
export const MAX_VALIDATION_STEPS = 100_000_000;

const OUT_OF_STEPS = Symbol("out of steps");

let stepsLeft: number | undefined;

export function spend(steps: number): void {
  if (stepsLeft === undefined) return;
  stepsLeft -= steps;
  if (stepsLeft < 0) throw OUT_OF_STEPS;
}

/** Gives `undefined` when `run` uses up the steps or the stack. Within another budget, it shares that one. */
export function withBudget<A, R>(run: (argument: A) => R, argument: A): R | undefined {
  if (stepsLeft !== undefined) return run(argument);
  stepsLeft = MAX_VALIDATION_STEPS;
  try {
    return run(argument);
  } catch (error) {
    if (error === OUT_OF_STEPS || error instanceof RangeError) return undefined;
    throw error;
  } finally {
    stepsLeft = undefined;
  }
}
