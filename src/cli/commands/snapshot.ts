import { definitionsOf, listWhole } from "../../check/compare.ts";
import { withoutSecrets } from "../../check/secrets.ts";
import { toSnapshot } from "../../check/snapshot.ts";
import { writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import { knownSecrets } from "../known-secrets.ts";
import type { snapshotOptions } from "../options/check.ts";
import type { Invocation } from "../options/types.ts";
import { withSource } from "../source.ts";
import { writeOut } from "../terminal/output.ts";

export async function run(invocation: Invocation<typeof snapshotOptions>): Promise<number> {
  const { output } = invocation.settings;
  const listing = await withSource(invocation, listWhole);
  const definitions = definitionsOf(withoutSecrets(listing, knownSecrets(invocation)));
  const text = toSnapshot(definitions);
  if (output === undefined || output === "-") await writeOut(text);
  else {
    writeAtomically(output, text);
    log("info", `Saved ${countOf(definitions.length, "tool")} to ${output}.`);
  }
  return 0;
}
