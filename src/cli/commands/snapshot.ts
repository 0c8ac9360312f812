import { resolve } from "node:path";
import { type Contract, describeContract, PART_NAMES, toSnapshotOf } from "../../check/contract.ts";
import { readData } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { isFile, writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { Listing } from "../../core/source.ts";
import { objectOr } from "../../schema/json.ts";
import type { snapshotOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { loadContract } from "../session/contract.ts";
import { isStdoutPath, writeOut } from "../terminal/output.ts";

/** A saved list may be rewritten in place. A module or a host's config would be lost. */
function refuseOwnSource(output: string, words: readonly (string | undefined)[], { tools }: Listing): void {
  const files = [...words, ...tools.map(({ file }) => file)];
  if (tools.some(({ call }) => call) && files.some((file) => file && resolve(file) === resolve(output))) {
    throw new ToolpaneError("usage", `${output} is the source itself. Name another file for the snapshot.`);
  }
}

/** Dropping a list that could not be read would end its comparison unnoticed. */
async function refuseLoss(output: string, { unread }: Contract): Promise<void> {
  if (unread.length === 0 || !isFile(output)) return;
  const old = objectOr(await readData(output, "failed").catch(() => undefined));
  const lost = unread.find(({ key }) => old.toolpane !== undefined && old[key] !== undefined);
  if (!lost) return;
  const message = `${output} was left alone: it records the ${PART_NAMES[lost.key]}, which could not be read now. To go on without them, delete the file first.`;
  throw new ToolpaneError("source_failed", message);
}

export async function runSnapshot(invocation: Invocation<typeof snapshotOptions>): Promise<number> {
  const { output } = invocation.settings;
  const contract = await loadContract(invocation);
  const text = toSnapshotOf(contract);
  if (output === undefined || isStdoutPath(output)) await writeOut(text);
  else {
    refuseOwnSource(output, [invocation.source].flat(), contract.listing);
    await refuseLoss(output, contract);
    writeAtomically(output, text);
    log("info", `Saved ${describeContract(contract)} to ${output}.`);
  }
  return 0;
}
