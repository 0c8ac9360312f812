import { resolve } from "node:path";
import { definitionsOf, listWhole, withoutSecrets } from "../../check/compare.ts";
import { toSnapshot } from "../../check/snapshot.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { Listing } from "../../core/source.ts";
import { countOf } from "../../core/text.ts";
import type { snapshotOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { withSource } from "../session/source.ts";
import { isStdoutPath, writeOut } from "../terminal/output.ts";

/** A saved list may be rewritten in place. A module or a host's config would be lost. */
function refuseOwnSource(output: string, words: readonly (string | undefined)[], { tools }: Listing): void {
  const files = [...words, ...tools.map(({ file }) => file)];
  if (tools.some(({ call }) => call) && files.some((file) => file && resolve(file) === resolve(output))) {
    throw new ToolpaneError("usage", `${output} is the source itself. Name another file for the snapshot.`);
  }
}

export async function runSnapshot(invocation: Invocation<typeof snapshotOptions>): Promise<number> {
  const { output } = invocation.settings;
  const listing = await withSource(invocation, listWhole);
  const definitions = definitionsOf(withoutSecrets(listing));
  const text = toSnapshot(definitions);
  if (output === undefined || isStdoutPath(output)) await writeOut(text);
  else {
    refuseOwnSource(output, [invocation.source].flat(), listing);
    writeAtomically(output, text);
    log("info", `Saved ${countOf(definitions.length, "tool")} to ${output}.`);
  }
  return 0;
}
