import { createCatalog } from "../core/catalog.ts";
import { ToolpaneError } from "../core/errors.ts";
import type { Listing, Source } from "../core/source.ts";
import type { Change } from "./diff/types.ts";
import { locate, type Place } from "./locate.ts";
import { withoutSecrets } from "./secrets.ts";

/** A list with a part missing would be saved, or compared, as if those tools had been removed. */
export async function listWhole(source: Source): Promise<Listing> {
  const { listing } = await createCatalog(source).load();
  const [fault] = listing.faults ?? [];
  if (!fault) return listing;
  const where = fault.file && !fault.message.includes(fault.file) ? `${fault.file}: ` : "";
  throw new ToolpaneError("source_failed", `Only a part of ${source.info.label} loaded. ${where}${fault.message}`);
}

export function definitionsOf({ tools }: Listing): unknown[] {
  return tools.map(({ definition }) => definition);
}

/** The changes between two lists, each placed in the new one, or in the old one if its tool is gone. */
export async function compareListings(
  before: Listing,
  after: Listing,
  secrets: readonly string[],
): Promise<(Change & Place)[]> {
  const { diffTools } = await import("./diff/index.ts");
  const read = (listing: Listing): unknown[] => definitionsOf(withoutSecrets(listing, secrets));
  const changes = locate(diffTools(read(before), read(after)), after.tools);
  return locate(changes, before.tools);
}
