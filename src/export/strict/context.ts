import type { DefinitionProblem } from "../../core/tool.ts";
import { joinPointer } from "../../schema/pointer.ts";
import type { Document } from "../../schema/read.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { pick } from "../merge.ts";
import type { Provider } from "../providers.ts";
import { addSentence, describeJson, type WorkingCopy } from "../working-copy.ts";

/** What the conversion to strict mode knows at one node of the working copy. */
export interface StrictContext {
  working: WorkingCopy;
  provider: Provider;
  /** The working copy's definitions as a schema, to resolve references in. */
  document: Document;
  /** Every schema that may apply here. */
  layers: readonly SchemaObject[];
  /** Into the original schema. */
  path: string;
  /** Whatever strict mode cannot say without taking away a use of the tool. One is enough to give up. */
  obstacles: DefinitionProblem[];
  /** The strict form of a child, or nothing if it allows no value. */
  convert(child: Schema, ...segments: string[]): SchemaObject | undefined;
}

export function addObstacle({ obstacles, path }: StrictContext, message: string): void {
  obstacles.push({ path, message });
}

/** Notes a keyword of a merged schema at the layer that wrote it. */
export function noteKeyword(
  { working, layers, path }: StrictContext,
  keyword: string,
  value: unknown,
  message: string,
): void {
  const writer = layers.find((layer) => layer[keyword] === value);
  working.notes.push({ path: joinPointer((writer && working.origins.get(writer)) ?? path, keyword), message });
}

export function unsupportedReason({ provider }: StrictContext): string {
  return `${provider.label}'s strict mode does not take it`;
}

const LABELS = new Map([
  ["default", "Default"],
  ["examples", "Examples"],
  ["example", "Example"],
  ["contentMediaType", "Media type"],
  ["contentEncoding", "Encoding"],
]);

/** Those annotations that strict mode takes, with the rest in the description where they tell a model something. */
export function toAnnotations(context: StrictContext, annotations: SchemaObject): SchemaObject {
  const kept = pick(annotations, ["title", "description", ...(context.provider.requiresAll ? [] : ["default"])]);
  for (const [keyword, value] of Object.entries(annotations)) {
    if (Object.hasOwn(kept, keyword) || (keyword === "default" && value === null)) continue;
    const label = LABELS.get(keyword);
    if (keyword === "deprecated" && value === true) addSentence(kept, "Deprecated.");
    else if (!label || !describeJson(kept, label, value))
      noteKeyword(context, keyword, value, `Left out: ${unsupportedReason(context)}.`);
  }
  return kept;
}
