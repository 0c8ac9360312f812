import type { Command } from "../command-table.ts";
import type { Target } from "./keys.ts";
import { type Origin, toSetting } from "./values.ts";

/** What the environment or the config file says for one command. */
export interface Layer {
  settings: Map<string, unknown>;
  source?: string | string[];
}

/**
 * Reads a value that several commands share into the layer of `command`. It is wrong only if no command takes it, so
 * `format: raw` reaches `call` and leaves `list` alone.
 */
export async function addSetting(
  layer: Layer,
  command: Command,
  targets: readonly Target[],
  written: (target: Target) => unknown,
  origin: Origin,
): Promise<void> {
  const failures: unknown[] = [];
  for (const target of targets.toSorted((a, b) => Number(b.command === command) - Number(a.command === command))) {
    try {
      const value = await toSetting(target.option, written(target), origin);
      if (target.command === command) layer.settings.set(target.key, value);
      return;
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}
