import { getOwn } from "../../schema/json.ts";
import { partsOf } from "../../schema/read.ts";
import { alternativesOf, mergeParts } from "../../schema/shape-merge.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { annotationsOf } from "../keywords.ts";
import { leaveOutConditions, pick } from "../merge.ts";
import { addSentence, noteAt } from "../working-copy.ts";
import { addObstacle, type StrictContext, toAnnotations, unsupportedReason } from "./context.ts";
import { toTyped } from "./typed.ts";

/** Where two layers have one of these, a merge keeps only the first. */
const FIRST_WINS = ["pattern", "format", "multipleOf", "prefixItems"];

/** One schema for these branches, of which those that allow no value are `undefined`. */
export function toUnion(
  context: StrictContext,
  found: readonly (SchemaObject | undefined)[],
  annotations: SchemaObject,
): SchemaObject | undefined {
  const branches = found
    .filter((branch) => branch !== undefined)
    .flatMap((branch) => (Object.keys(branch).join() === "anyOf" ? (branch.anyOf as SchemaObject[]) : [branch]));
  const [first, second] = branches;
  if (!first || (!second && Object.keys(annotations).length === 0)) return first;
  if (second || (first.$ref && context.provider.requiresAll)) return { ...annotations, anyOf: branches };
  // The spreads before the last two only put the keys in reading order.
  const joined = { ...pick(first, ["type"]), ...annotations, ...first, ...annotations };
  if (annotations.description && first.description) addSentence(joined, String(first.description));
  return joined;
}

/** Writes a node out as one typed schema for each way through its references, `allOf` and unions. */
export function toMerged(context: StrictContext, node: Schema): SchemaObject | undefined {
  const { working, document, layers } = context;
  const branches = alternativesOf(document, node);
  if (!branches) {
    addObstacle(context, "its unions have too many combinations");
    return undefined;
  }
  for (const layer of layers) {
    for (const keyword of FIRST_WINS) {
      if (!(keyword in layer) || branches.some((branch) => branch[keyword] === layer[keyword])) continue;
      noteAt(working, layer, keyword, "Left out: another one applies to the same value, and there is room for one.");
    }
  }
  if (layers.filter((layer) => layer.prefixItems).length > 1)
    addObstacle(context, "several tuples apply to this array");
  const outer = annotationsOf(mergeParts(partsOf(document, [node])));
  const shared = toAnnotations(context, outer);
  leaveOutConditions(working, document, node, shared, unsupportedReason(context));
  const converted = branches.map((branch) => {
    const own = Object.entries(annotationsOf(branch)).filter(([keyword, value]) => getOwn(outer, keyword) !== value);
    return toTyped(context, branch, toAnnotations(context, Object.fromEntries(own)));
  });
  return toUnion(context, converted, shared);
}
