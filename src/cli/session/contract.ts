import { listWhole } from "../../check/compare.ts";
import { type Contract, readContract } from "../../check/contract.ts";
import type { SourceOptions } from "../../sources/options.ts";
import { type SourceInvocation, withSource } from "./source.ts";

export function hasRoots({ settings }: SourceInvocation): boolean {
  return settings.root.length > 0;
}

/** Opens the command's source, and reads all that a snapshot records. */
export function loadContract(invocation: SourceInvocation, options?: SourceOptions): Promise<Contract> {
  return withSource(
    invocation,
    async (source) => readContract(source, await listWhole(source), hasRoots(invocation)),
    options,
  );
}
