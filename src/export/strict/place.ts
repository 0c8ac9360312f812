import type { Problem } from "../../core/tool.ts";
import { joinPointer } from "../../schema/pointer.ts";
import type { Document } from "../../schema/read.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import type { Draft } from "../draft.ts";
import type { Provider } from "../providers.ts";

/** One schema of the plain draft, while its strict form is written. */
export interface Place {
  draft: Draft;
  provider: Provider;
  /** The draft's definitions as a schema, to resolve references in. */
  document: Document;
  /** Every schema that may apply here. */
  layers: readonly SchemaObject[];
  /** Into the original schema. */
  path: string;
  /** Whatever strict mode cannot say without taking away a use of the tool. One is enough to give up. */
  obstacles: Problem[];
  /** The strict form of a child, or nothing if it allows no value. */
  convert(child: Schema, ...segments: string[]): SchemaObject | undefined;
}

export function giveUp({ obstacles, path }: Place, message: string): void {
  obstacles.push({ path, message });
}

/** Notes a keyword of a merged schema at the layer that wrote it. */
export function noteKeyword({ draft, layers, path }: Place, keyword: string, value: unknown, message: string): void {
  const writer = layers.find((layer) => layer[keyword] === value);
  draft.notes.push({ path: joinPointer((writer && draft.origins.get(writer)) ?? path, keyword), message });
}

export function lacking({ provider }: Place): string {
  return `${provider.label}'s strict mode does not take it`;
}
