import { createCatalog } from "../core/catalog.ts";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { hideInDefinition, hideInJson, REDACTED } from "../core/secrets.ts";
import type { Listing, Source } from "../core/source.ts";
import { stringifyJson } from "../schema/json.ts";
import type { Change } from "./diff/types.ts";
import { type FileLocation, locate } from "./locate.ts";
import { deepFields, labelOf } from "./view.ts";

/** A list with a part missing would be saved, or compared, as if those tools had been removed. */
export async function listWhole(source: Source): Promise<Listing> {
  const { listing } = await createCatalog(source).load();
  const [fault] = listing.faults ?? [];
  if (!fault) return listing;
  const where = fault.file && !fault.message.includes(fault.file) ? `${fault.file}: ` : "";
  throw new ToolpaneError("source_failed", `Only a part of ${source.info.label} loaded. ${where}${fault.message}`);
}

/** A server may repeat a credential in a default or a description. It must not be saved, exported or compared. */
export function withoutSecrets(listing: Listing): Listing {
  const tools = listing.tools.map((listed, index) => {
    if (deepFields(listed.definition).length > 0) return listed;
    const text = stringifyJson(listed.definition) ?? "";
    if (hideInDefinition(text) === text) return listed;
    const definition = hideInJson(listed.definition, hideInDefinition, Infinity);
    log(
      "warn",
      `${labelOf(definition, index)} shows a credential to every client. It is replaced with ${REDACTED} here.`,
    );
    return { ...listed, definition };
  });
  return { ...listing, tools };
}

export function definitionsOf({ tools }: Listing): unknown[] {
  return tools.map(({ definition }) => definition);
}

/** The changes between two lists, each placed in the new one, or in the old one if its tool is gone. */
export async function compareListings(before: Listing, after: Listing): Promise<(Change & FileLocation)[]> {
  const { diffTools } = await import("./diff/index.ts");
  const read = (listing: Listing): unknown[] => definitionsOf(withoutSecrets(listing));
  const changes = locate(diffTools(read(before), read(after)), after.tools);
  return locate(changes, before.tools);
}
