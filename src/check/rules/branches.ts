/** Finds the `oneOf`s that are worth asking the solver about. Most are told apart at a glance, and never load it. */
import { getOwn, isObject } from "../../schema/json.ts";
import { keywordsOf, listOf, targetOf } from "../../schema/read.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { nodesInUse } from "../usage.ts";
import { propertiesOf, requiredOf, type SchemaNode, type SchemaView, type ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

export type BranchSearch = (tool: ToolView) => RuleFinding[];

function areDistinctTexts(values: readonly unknown[]): boolean {
  return values.every((value) => typeof value === "string") && new Set(values).size === values.length;
}

function onlyValueOf(schema: unknown): unknown {
  if (!isObject(schema)) return undefined;
  return schema.const ?? (listOf(schema.enum).length === 1 ? listOf(schema.enum)[0] : undefined);
}

/** Whether each branch has a type, a value or a discriminator of its own. */
function isPlainlyExclusive({ schema }: SchemaNode, { document }: SchemaView): boolean {
  const branches = listOf(schema.oneOf).map((branch): SchemaObject => {
    const meant = (isObject(branch) && targetOf(document, { schema: branch })[0]?.schema) || branch;
    return isObject(meant) ? keywordsOf(document, meant) : {};
  });
  const types = branches.map(({ type }) => (type === "integer" ? "number" : type));
  if (branches.length < 2 || areDistinctTexts(types) || areDistinctTexts(branches.map(onlyValueOf))) return true;
  return requiredOf(branches[0] as SchemaObject).some((name) =>
    areDistinctTexts(branches.map((branch) => onlyValueOf(getOwn(propertiesOf(branch), name)))),
  );
}

/** The search for one list of tools, which share its budget. */
export async function createBranchSearch(tools: readonly ToolView[]): Promise<BranchSearch> {
  const doubtful = new Map<SchemaView, SchemaNode[]>();
  for (const { schemas } of tools) {
    for (const view of schemas) {
      if (!view.byKeyword.has("oneOf")) continue;
      const nodes = nodesInUse(view, "oneOf").filter((node) => !isPlainlyExclusive(node, view));
      if (nodes.length > 0) doubtful.set(view, nodes);
    }
  }
  if (doubtful.size === 0) return () => [];
  const prove = (await import("./branch-proofs.ts")).createBranchProver();
  return ({ schemas }) => schemas.flatMap((view) => prove(view, doubtful.get(view) ?? []));
}
