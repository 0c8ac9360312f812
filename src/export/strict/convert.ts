/** Writes a plain working copy again in the few keywords that strict mode takes. */

import type { DefinitionProblem } from "../../core/tool.ts";
import { getOwn, type JsonObject, setOwn } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { isConstraint, listOf } from "../../schema/read.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { annotationsOf } from "../keywords.ts";
import { layersOf } from "../merge.ts";
import type { Provider } from "../providers.ts";
import { documentOf, nameIn, noteAt, toSchema, type WorkingCopy } from "../working-copy.ts";
import { addObstacle, type StrictContext, toAnnotations } from "./context.ts";
import { toMerged, toUnion } from "./unions.ts";

/** Merging copies definitions into place, which a recursive one would do for ever. Both are past any provider's limit. */
const MAX_DEPTH = 40;
const MAX_NODES = 20_000;

const ONE_OF = 'Written as "anyOf": a value that matches several branches passes too.';

type Outcome = { schema: SchemaObject; notes: DefinitionProblem[] } | { obstacle: DefinitionProblem };

/** The keyword of a node that is only a reference or only a choice, annotations aside. */
function soleCombinator(node: SchemaObject): string | undefined {
  const [first, second] = Object.keys(node).filter((keyword) => keyword === "$ref" || isConstraint(keyword));
  const isChoice = first === "anyOf" || first === "oneOf" || (first === "allOf" && listOf(node.allOf).length === 1);
  return second === undefined && (isChoice || first === "$ref") ? first : undefined;
}

export function toStrict(plain: WorkingCopy, provider: Provider): Outcome {
  const working: WorkingCopy = { ...plain, notes: [...plain.notes] };
  const document = documentOf(working);
  const obstacles: DefinitionProblem[] = [];
  const referred = new Set<string>();
  let nodes = 0;

  const convert = (node: Schema, outerPath: string, depth: number): SchemaObject | undefined => {
    if (node === false || obstacles.length > 0) return undefined;
    const path = working.origins.get(node) ?? outerPath;
    const keyword = node === true ? undefined : soleCombinator(node);
    const context: StrictContext = {
      ...{ working, provider, document, path, obstacles },
      layers: keyword ? [node as SchemaObject] : layersOf(document, node),
      convert: (child, ...segments) => convert(child, joinPointer(path, ...segments), depth + 1),
    };
    if (depth > MAX_DEPTH || ++nodes > MAX_NODES) addObstacle(context, "written out, this is too deep or too large");
    for (const layer of context.layers) if (listOf(layer.oneOf).length > 1) noteAt(working, layer, "oneOf", ONE_OF);
    if (node === true || !keyword) return toMerged(context, node);
    // These keep their form, which keeps the schema small and its recursion finite.
    const annotations = toAnnotations(context, annotationsOf(node));
    if (keyword === "$ref") {
      referred.add(nameIn(working, node.$ref) as string);
      return toUnion(context, [{ $ref: node.$ref }], annotations);
    }
    const branches = listOf(node[keyword]).map((branch, index) =>
      context.convert(branch as Schema, keyword, `${index}`),
    );
    return toUnion(context, branches, annotations);
  };

  const root = convert(working.root, "", 0) ?? {};
  const definitions: JsonObject = {};
  for (const name of referred) {
    const target = getOwn(working.definitions, name) as Schema;
    const converted = convert(target, "", 0);
    if (!converted)
      obstacles.push({ path: working.origins.get(target) ?? "", message: "a definition allows no value" });
    setOwn(definitions, name, converted);
  }
  const [obstacle] = obstacles;
  return obstacle ? { obstacle } : { schema: toSchema({ ...working, root, definitions }), notes: working.notes };
}
