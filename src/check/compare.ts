import { readListing } from "../core/catalog.ts";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { hideInDefinition, hideInJson, REDACTED } from "../core/secrets.ts";
import type { Listing, Source } from "../core/source.ts";
import { stringifyJson } from "../schema/json.ts";
import { deepFields, labelOf } from "./view.ts";

/** A list with a part missing would be saved, or compared, as if those tools had been removed. */
export async function listWhole(source: Source): Promise<Listing> {
  const listing = await readListing(source);
  const [fault] = listing.faults ?? [];
  if (!fault) return listing;
  const where = fault.file && !fault.message.includes(fault.file) ? `${fault.file}: ` : "";
  throw new ToolpaneError("source_failed", `Only a part of ${source.info.label} loaded. ${where}${fault.message}`);
}

export function showsCredential(value: unknown): boolean {
  const text = stringifyJson(value) ?? "";
  return hideInDefinition(text) !== text;
}

/** A server may repeat a credential in a default or a description. It must not be saved, exported or compared. */
export function redactDefinition(definition: unknown, label: string): unknown {
  if (deepFields(definition).length > 0 || !showsCredential(definition)) return definition;
  log("warn", `${hideInDefinition(label)} shows a credential to every client. It is replaced with ${REDACTED} here.`);
  return hideInJson(definition, hideInDefinition, Infinity);
}

export function withoutSecrets(listing: Listing): Listing {
  const tools = listing.tools.map((listed, index) => {
    const definition = redactDefinition(listed.definition, labelOf(listed.definition, index));
    return definition === listed.definition ? listed : { ...listed, definition };
  });
  return { ...listing, tools };
}

export function definitionsOf({ tools }: Listing): unknown[] {
  return tools.map(({ definition }) => definition);
}
