import { isObject } from "../schema/json.ts";
import { listOf } from "../schema/read.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { childrenOf, dropKeyword, nodesOf, noteAt, type WorkingCopy } from "./working-copy.ts";

const DEPENDS = "Left out: it depends on a part that could not be exported.";

/** The loosened nodes, and all that hold or refer to one. */
function findAffected(working: WorkingCopy, nodes: readonly SchemaObject[]): Set<unknown> {
  const edges = nodes.flatMap((parent) => childrenOf(working, parent).map((child) => ({ parent, child })));
  const parents = Map.groupBy(edges, ({ child }) => child);
  const affected = new Set<Schema>(working.loosened);
  for (const node of affected) for (const { parent } of parents.get(node) ?? []) affected.add(parent);
  return affected;
}

/**
 * Under `not`, `if`, `oneOf` or `maxContains`, a part that accepts more makes the whole accept less. Those are dropped, so
 * that what the original accepts still passes.
 */
export function dropInvertedKeywords(working: WorkingCopy): void {
  if (working.loosened.size === 0) return;
  const nodes = nodesOf(working);
  const affected = findAffected(working, nodes);
  for (const node of nodes.filter((candidate) => affected.has(candidate))) {
    const dropped = [
      ...(affected.has(node.not) ? ["not"] : []),
      ...(affected.has(node.if) ? ["if", "then", "else"] : []),
      ...(affected.has(node.contains) ? ["maxContains"] : []),
      // What went may have been all that evaluated a property or an item.
      ...["unevaluatedProperties", "unevaluatedItems"],
    ];
    for (const keyword of dropped) if (keyword in node) dropKeyword(working, node, keyword, DEPENDS);
    if (!listOf(node.oneOf).some((branch) => isObject(branch) && affected.has(branch))) continue;
    noteAt(working, node, "oneOf", 'Written as "anyOf": its branches may overlap without what was left out of them.');
    if (node.anyOf) node.allOf = [...listOf(node.allOf), { anyOf: node.oneOf }];
    else node.anyOf = node.oneOf;
    delete node.oneOf;
  }
}
