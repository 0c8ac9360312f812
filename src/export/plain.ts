/** A schema as a provider takes it outside strict mode. */

import { hasType, propertiesOf, requiredOf } from "../check/view.ts";
import type { SchemaObject } from "../schema/types.ts";
import { type Draft, documentOf, dropKeyword, nodesOf, noteAt } from "./draft.ts";
import { conditionalProperties } from "./merge.ts";
import { toDraft } from "./modern.ts";
import { assignNames, type NameRule } from "./names.ts";
import { refusesKeyword } from "./profile.ts";
import type { Provider } from "./providers.ts";
import { mergeRoot, needsMerging } from "./root.ts";
import { keepAccepting } from "./widen.ts";
import { addWords } from "./words.ts";

/** At the root, these would go on speaking of a parameter by its old name. */
const NAMING_KEYWORDS = [
  ...["if", "dependentRequired", "dependentSchemas", "patternProperties", "propertyNames", "unevaluatedProperties"],
];

function adaptNodes(draft: Draft, { host, label, needsItems }: Provider): void {
  const nodes = nodesOf(draft);
  const countsItems = nodes.some((node) => "unevaluatedItems" in node);
  for (const node of nodes) {
    if (node.pattern !== undefined && refusesKeyword(host, "pattern", node.pattern)) {
      addWords(node, { pattern: node.pattern });
      dropKeyword(draft, node, "pattern", `Moved to the description: ${label} refuses this pattern.`);
    }
    if (needsItems && hasType(node, "array") && node.items === undefined) {
      node.items = {};
      if (countsItems) draft.loosened.add(node);
    }
  }
  keepAccepting(draft);
}

/** Returns the original name of each parameter that has a new one. */
function renameParameters(draft: Draft, rule: NameRule): Map<string, string> {
  const changedIn = (properties: SchemaObject): [string, string][] =>
    [...assignNames(Object.keys(properties), rule)].filter(([old, name]) => old !== name);
  const conditional = conditionalProperties(documentOf(draft), [draft.root]);
  if (changedIn({ ...propertiesOf(draft.root), ...conditional }).length === 0) return new Map();
  if (NAMING_KEYWORDS.some((keyword) => keyword in draft.root)) mergeRoot(draft);
  const names = new Map(changedIn(propertiesOf(draft.root)));
  const { root } = draft;
  const rename = (name: string): string => names.get(name) ?? name;
  root.properties = Object.fromEntries(Object.entries(propertiesOf(root)).map(([name, node]) => [rename(name), node]));
  if (root.required) root.required = requiredOf(root).map(rename);
  return new Map(Array.from(names, ([old, name]) => [name, old]));
}

export function toPlain(original: SchemaObject, provider: Provider): { draft: Draft; parameters: Map<string, string> } {
  const draft = toDraft(original);
  adaptNodes(draft, provider);
  if (draft.root.type !== undefined && !hasType(draft.root, "object")) {
    noteAt(draft, draft.root, "type", 'Written as "object": the arguments of a call always are one.');
  }
  draft.root.type = "object";
  if (needsMerging(draft.root)) mergeRoot(draft);
  draft.root.properties ??= {};
  const parameters = provider.parameterNames ? renameParameters(draft, provider.parameterNames) : new Map();
  return { draft, parameters };
}
