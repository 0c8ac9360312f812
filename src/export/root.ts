/** Both providers want one plain object at the root. */

import { shorten } from "../check/quote.ts";
import { hasType, propertiesOf, requiredOf } from "../check/view.ts";
import { getOwn, stringifyJson } from "../schema/json.ts";
import { type Document, listOf, partsOf } from "../schema/read.ts";
import { alternativesOf, mergeParts } from "../schema/shape-merge.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { annotationsOf } from "./keywords.ts";
import { conditionalProperties, either, isOpen, layersOf, leaveOutConditions, pick, withMore } from "./merge.ts";
import { addSentence, describeJson, documentOf, noteAt, type WorkingCopy } from "./working-copy.ts";

const REFUSED_AT_ROOT = ["$ref", "allOf", "anyOf", "oneOf", "not", "enum", "const"];
const COUNTS = ["minProperties", "maxProperties"];
const NOT_MERGED = ["enum", "const", "patternProperties", ...COUNTS];
const REASON = "the root has to be one plain object";

/** Room for a dozen branches. The tool's own refusal tells a model of the rest. */
const MAX_CHOICES_TEXT = 2_000;

export function needsMerging(root: SchemaObject): boolean {
  return REFUSED_AT_ROOT.some((keyword) => keyword in root);
}

/** What a branch allows under a name. Of a name that an open branch never mentions, its callers make no use. */
function allowedIn(branch: SchemaObject, name: string): unknown {
  const declared = getOwn(propertiesOf(branch), name);
  if (declared !== undefined) return declared;
  if (branch.patternProperties) return true;
  if (requiredOf(branch).includes(name)) return branch.additionalProperties ?? true;
  return isOpen(branch.additionalProperties) ? false : branch.additionalProperties;
}

/** `by="id", id, limit?`, less the optional names that every branch has. */
function describeBranch(document: Document, branch: SchemaObject, shared: ReadonlySet<string>): string {
  const required = requiredOf(branch);
  const words = namesIn(branch).flatMap((name) => {
    const values = listOf(mergeParts(partsOf(document, [allowedIn(branch, name) as Schema])).enum);
    const value = values.length === 1 ? `=${stringifyJson(values[0])}` : "";
    if (required.includes(name)) return name + value;
    return shared.has(name) && value === "" ? [] : `${name}?${value}`;
  });
  return words.join(", ") || "nothing more";
}

function namesIn(branch: SchemaObject): string[] {
  return [...new Set([...Object.keys(propertiesOf(branch)), ...requiredOf(branch)])];
}

function describeBranches(document: Document, branches: readonly SchemaObject[], root: SchemaObject): void {
  const isShared = (name: string): boolean => branches.every((branch) => Object.hasOwn(propertiesOf(branch), name));
  const shared = new Set(namesIn(root).filter(isShared));
  const choices = new Set(
    branches.map((branch) => {
      const purpose = branch.description && branch.description !== root.description ? ` (${branch.description})` : "";
      return `- ${describeBranch(document, branch, shared)}${purpose}`;
    }),
  );
  if (choices.size > 1) addSentence(root, `Give one of:\n${shorten([...choices].join("\n"), MAX_CHOICES_TEXT)}`);
}

function unite(branches: readonly SchemaObject[]): SchemaObject {
  const names = [...new Set(branches.flatMap(namesIn))];
  const properties = names.map((name) => [name, either(branches.map((branch) => allowedIn(branch, name)))]);
  const united: SchemaObject = { properties: Object.fromEntries(properties) };
  const required = names.filter((name) => branches.every((branch) => requiredOf(branch).includes(name)));
  if (required.length > 0) united.required = required;
  const others = branches.map((branch) => branch.additionalProperties);
  // An object that says nothing of other keys differs, for strict mode, from one that invites them.
  if (others.some(Boolean) || !others.includes(undefined)) united.additionalProperties = either(others);
  return united;
}

function noteLosses(working: WorkingCopy, layers: readonly SchemaObject[], root: SchemaObject): void {
  for (const layer of layers) {
    for (const keyword of ["anyOf", "oneOf"].filter((union) => union in layer)) {
      noteAt(working, layer, keyword, `The branches are merged, so any mix of them passes: ${REASON}.`);
    }
    for (const [keyword, value] of Object.entries(pick(layer, NOT_MERGED))) {
      if (root[keyword] === value) continue;
      const isDescribed = layer === working.root && describeJson(root, "Must also match", { [keyword]: value });
      noteAt(working, layer, keyword, `${isDescribed ? "Moved to the description" : "Left out"}: ${REASON}.`);
    }
  }
}

/** Replaces the root with one object that has the properties of all its parts and branches. */
export function mergeRoot(working: WorkingCopy): void {
  const document = documentOf(working);
  const layers = layersOf(document, working.root);
  const outer = mergeParts(partsOf(document, [working.root]));
  const found = alternativesOf(document, working.root)?.filter((branch) => hasType(branch, "object")) ?? [];
  // With too many combinations to list, each layer stands in as a branch.
  const branches =
    found.length > 0 ? found : layers.map((layer) => mergeParts(partsOf(document, [layer, working.root])));
  const root: SchemaObject = { type: "object", ...annotationsOf(outer), ...unite(branches), ...pick(outer, COUNTS) };
  const patterns = layers.flatMap((layer) => Object.keys(layer.patternProperties ?? {}));
  // The names stay allowed. Their values go free, since another branch may have such a name for something else.
  if (patterns.length > 0) root.patternProperties = Object.fromEntries(patterns.map((pattern) => [pattern, {}]));
  else if (isOpen(root.additionalProperties)) {
    root.properties = withMore(propertiesOf(root), conditionalProperties(document, layers));
  }
  describeBranches(document, found, root);
  leaveOutConditions(working, document, working.root, root, REASON);
  noteLosses(working, layers, root);
  working.origins.set(root, "");
  working.root = root;
}
