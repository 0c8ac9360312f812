import { getOwn } from "../../schema/json.ts";
import { partsOf } from "../../schema/read.ts";
import { alternativesOf, mergeParts } from "../../schema/shape-merge.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { noteAt } from "../draft.ts";
import { annotationsOf } from "../keywords.ts";
import { leaveOutConditions, pick } from "../merge.ts";
import { addSentence } from "../words.ts";
import { toAnnotations } from "./annotations.ts";
import { giveUp, lacking, type Place } from "./place.ts";
import { toTyped } from "./typed.ts";

/** Where two layers have one of these, a merge keeps only the first. */
const FIRST_STANDS = ["pattern", "format", "multipleOf", "prefixItems"];

/** One schema for these branches, of which those that allow no value are `undefined`. */
export function toUnion(
  place: Place,
  found: readonly (SchemaObject | undefined)[],
  annotations: SchemaObject,
): SchemaObject | undefined {
  const branches = found
    .filter((branch) => branch !== undefined)
    .flatMap((branch) => (Object.keys(branch).join() === "anyOf" ? (branch.anyOf as SchemaObject[]) : [branch]));
  const [first, second] = branches;
  if (!first || (!second && Object.keys(annotations).length === 0)) return first;
  if (second || (first.$ref && place.provider.requiresAll)) return { ...annotations, anyOf: branches };
  // The spreads before the last two only put the keys in reading order.
  const joined = { ...pick(first, ["type"]), ...annotations, ...first, ...annotations };
  if (annotations.description && first.description) addSentence(joined, String(first.description));
  return joined;
}

/** Writes a node out as one typed schema for each way through its references, `allOf` and unions. */
export function toMerged(place: Place, node: Schema): SchemaObject | undefined {
  const { draft, document, layers } = place;
  const branches = alternativesOf(document, node);
  if (!branches) {
    giveUp(place, "its unions have too many combinations");
    return undefined;
  }
  for (const layer of layers) {
    for (const keyword of FIRST_STANDS) {
      if (!(keyword in layer) || branches.some((branch) => branch[keyword] === layer[keyword])) continue;
      noteAt(draft, layer, keyword, "Left out: another one applies to the same value, and there is room for one.");
    }
  }
  if (layers.filter((layer) => layer.prefixItems).length > 1) giveUp(place, "several tuples apply to this array");
  const outer = annotationsOf(mergeParts(partsOf(document, [node])));
  const shared = toAnnotations(place, outer);
  leaveOutConditions(draft, document, node, shared, lacking(place));
  const converted = branches.map((branch) => {
    const own = Object.entries(annotationsOf(branch)).filter(([keyword, value]) => getOwn(outer, keyword) !== value);
    return toTyped(place, branch, toAnnotations(place, Object.fromEntries(own)));
  });
  return toUnion(place, converted, shared);
}
