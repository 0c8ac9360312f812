import type { SchemaObject } from "../../schema/types.ts";
import { pick } from "../merge.ts";
import { addJson, addSentence } from "../words.ts";
import { lacking, noteKeyword, type Place } from "./place.ts";

const LABELS = new Map([
  ["default", "Default"],
  ["examples", "Examples"],
  ["example", "Example"],
  ["contentMediaType", "Media type"],
  ["contentEncoding", "Encoding"],
]);

/** Those annotations that strict mode takes, with the rest in the description where they tell a model something. */
export function toAnnotations(place: Place, annotations: SchemaObject): SchemaObject {
  const kept = pick(annotations, ["title", "description", ...(place.provider.requiresAll ? [] : ["default"])]);
  for (const [keyword, value] of Object.entries(annotations)) {
    if (Object.hasOwn(kept, keyword) || (keyword === "default" && value === null)) continue;
    const label = LABELS.get(keyword);
    if (keyword === "deprecated" && value === true) addSentence(kept, "Deprecated.");
    else if (!label || !addJson(kept, label, value)) noteKeyword(place, keyword, value, `Left out: ${lacking(place)}.`);
  }
  return kept;
}
