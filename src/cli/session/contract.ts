import { listWhole } from "../../check/compare.ts";
import { type Contract, readContract } from "../../check/contract.ts";
import type { Narrowing } from "../../check/smoke/narrow.ts";
import type { SourceOptions } from "../../sources/options.ts";
import type { narrowingOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { type SourceInvocation, withSource } from "./source.ts";

export function hasRoots({ settings }: SourceInvocation): boolean {
  return settings.root.length > 0;
}

/** A top-level `tag` or `prefix` in toolpane.yaml says what is served, and must not quietly narrow a check. */
export function toNarrowing({ settings, scopes }: Invocation<typeof narrowingOptions>): Narrowing {
  const isOwn = (key: keyof typeof narrowingOptions): boolean => scopes.get(key) === "command";
  return {
    names: isOwn("tool") ? settings.tool : [],
    tags: isOwn("tag") ? settings.tag : [],
    prefix: isOwn("prefix") ? settings.prefix : undefined,
  };
}

/** Opens the command's source, and reads all that a snapshot records. */
export function loadContract(invocation: SourceInvocation, options?: SourceOptions): Promise<Contract> {
  return withSource(
    invocation,
    async (source) => readContract(source, await listWhole(source), hasRoots(invocation)),
    options,
  );
}
