/** A schema as a provider takes it outside strict mode. */

import { hasType, propertiesOf, requiredOf } from "../check/view.ts";
import type { SchemaObject } from "../schema/types.ts";
import { conditionalProperties } from "./merge.ts";
import { assignNames, type NameRule } from "./names.ts";
import { toWorkingCopy } from "./normalize.ts";
import { type Provider, refusesKeyword } from "./providers.ts";
import { mergeRoot, needsMerging } from "./root.ts";
import { dropInvertedKeywords } from "./widen.ts";
import { describeLimits, documentOf, dropKeyword, nodesOf, noteAt, type WorkingCopy } from "./working-copy.ts";

/** At the root, these would go on speaking of a parameter by its old name. */
const NAMING_KEYWORDS = [
  ...["if", "dependentRequired", "dependentSchemas", "patternProperties", "propertyNames", "unevaluatedProperties"],
];

function adaptNodes(working: WorkingCopy, { host, label, needsItems }: Provider): void {
  const nodes = nodesOf(working);
  const countsItems = nodes.some((node) => "unevaluatedItems" in node);
  for (const node of nodes) {
    if (node.pattern !== undefined && refusesKeyword(host, "pattern", node.pattern)) {
      describeLimits(node, { pattern: node.pattern });
      dropKeyword(working, node, "pattern", `Moved to the description: ${label} refuses this pattern.`);
    }
    if (needsItems && hasType(node, "array") && node.items === undefined) {
      node.items = {};
      if (countsItems) working.loosened.add(node);
    }
  }
  dropInvertedKeywords(working);
}

/** Returns the original name of each parameter that has a new one. */
function renameParameters(working: WorkingCopy, rule: NameRule): Map<string, string> {
  const changedIn = (properties: SchemaObject): [string, string][] =>
    [...assignNames(Object.keys(properties), rule)].filter(([old, name]) => old !== name);
  const conditional = conditionalProperties(documentOf(working), [working.root]);
  if (changedIn({ ...propertiesOf(working.root), ...conditional }).length === 0) return new Map();
  if (NAMING_KEYWORDS.some((keyword) => keyword in working.root)) mergeRoot(working);
  const names = new Map(changedIn(propertiesOf(working.root)));
  const { root } = working;
  const rename = (name: string): string => names.get(name) ?? name;
  root.properties = Object.fromEntries(Object.entries(propertiesOf(root)).map(([name, node]) => [rename(name), node]));
  if (root.required) root.required = requiredOf(root).map(rename);
  return new Map(Array.from(names, ([old, name]) => [name, old]));
}

export function toPlain(
  original: SchemaObject,
  provider: Provider,
): { working: WorkingCopy; parameters: Map<string, string> } {
  const working = toWorkingCopy(original);
  adaptNodes(working, provider);
  if (working.root.type !== undefined && !hasType(working.root, "object")) {
    noteAt(working, working.root, "type", 'Written as "object": the arguments of a call always are one.');
  }
  working.root.type = "object";
  if (needsMerging(working.root)) mergeRoot(working);
  working.root.properties ??= {};
  const parameters = provider.parameterNames ? renameParameters(working, provider.parameterNames) : new Map();
  return { working, parameters };
}
