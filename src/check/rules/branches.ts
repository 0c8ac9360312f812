/** Finds the `oneOf`s that are worth asking the solver about. Most are told apart at a glance, and never load it. */
import { getOwn, isObject } from "../../schema/json.ts";
import { listOf, targetOf } from "../../schema/read.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { isInUse } from "../usage.ts";
import { nodesWith, propertiesOf, requiredOf, type SchemaNode, type SchemaView, type ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

export type BranchSearch = (tool: ToolView) => RuleFinding[];

/** Each pair is looked at. A larger union goes to the solver, which has a budget. */
const MAX_GLANCED = 40;

function onlyValueOf(schema: unknown): unknown {
  if (!isObject(schema)) return undefined;
  return schema.const ?? (listOf(schema.enum).length === 1 ? listOf(schema.enum)[0] : undefined);
}

function differInValue(a: unknown, b: unknown): boolean {
  const values = [onlyValueOf(a), onlyValueOf(b)];
  return values.every((value) => value !== undefined && typeof value !== "object") && values[0] !== values[1];
}

function differInType({ type: a }: SchemaObject, { type: b }: SchemaObject): boolean {
  return (
    typeof a === "string" &&
    typeof b === "string" &&
    a !== b &&
    ![a, b].every((type) => /^(integer|number)$/.test(type))
  );
}

/** Whether `a` needs a property that `b` refuses, or fixes at another value. */
function needsWhatIsRefused(a: SchemaObject, b: SchemaObject): boolean {
  return requiredOf(a).some((name) => {
    const other = getOwn(propertiesOf(b), name);
    if (other === undefined) return b.additionalProperties === false && !b.patternProperties;
    return differInValue(getOwn(propertiesOf(a), name), other);
  });
}

function areDisjoint(a: SchemaObject, b: SchemaObject): boolean {
  return differInType(a, b) || differInValue(a, b) || needsWhatIsRefused(a, b) || needsWhatIsRefused(b, a);
}

function isPlainlyExclusive({ schema }: SchemaNode, { document }: SchemaView): boolean {
  if (listOf(schema.oneOf).length > MAX_GLANCED) return false;
  const branches = listOf(schema.oneOf).map((branch): SchemaObject => {
    const meant = (isObject(branch) && targetOf(document, { schema: branch })[0]?.schema) || branch;
    return isObject(meant) ? meant : {};
  });
  return branches.every((a, index) => branches.slice(0, index).every((b) => areDisjoint(a, b)));
}

/** The search for one list of tools, which share its budget. */
export async function createBranchSearch(tools: readonly ToolView[]): Promise<BranchSearch> {
  const doubtful = new Map<SchemaView, SchemaNode[]>();
  for (const { schemas } of tools) {
    for (const view of schemas) {
      if (!view.byKeyword.has("oneOf")) continue;
      const nodes = nodesWith(view, "oneOf").filter((node) => !isPlainlyExclusive(node, view) && isInUse(view, node));
      if (nodes.length > 0) doubtful.set(view, nodes);
    }
  }
  if (doubtful.size === 0) return () => [];
  const prove = (await import("./branch-proofs.ts")).createBranchProver();
  return ({ schemas }) => schemas.flatMap((view) => prove(view, doubtful.get(view) ?? []));
}
