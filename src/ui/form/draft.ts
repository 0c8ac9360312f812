/** A tool's input while it is being edited: two views of one value, of which the visible one is sent. */
import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type Field, nextId, type Reading, readField, readJson, toGroup, writeField } from "./field.ts";
import { rootBranches } from "./fit.ts";
import { blankField } from "./initial.ts";
import { skeletonOf } from "./prefill.ts";

export interface Draft {
  /** New whenever the whole value is replaced, so that no control keeps state from the one before. */
  readonly id: number;
  readonly tab: "form" | "json";
  /** Typing in one view drops the other, which is made again when its tab opens. Broken JSON makes no form. */
  readonly form?: Field | undefined;
  readonly json?: string | undefined;
  /** Until the user types, the schema that both views were made from. */
  readonly untouched?: Schema;
}

export function createDraft(schema: Schema): Draft {
  const form = { ...blankField(schema, rootBranches(schema)[0] as Shape), branch: 0 };
  return { id: nextId(), tab: "form", form, json: stringifyJson(skeletonOf(schema), 2), untouched: schema };
}

/** A draft of exactly this value, whether or not the schema has a place for it, on the tab that `previous` had open. */
export function draftFromValue(value: JsonObject, previous?: Draft): Draft {
  return openTab({ id: nextId(), tab: "form", form: toGroup(value) }, previous?.tab ?? "form");
}

function readObject(text: string): Reading<JsonObject> {
  const reading = readJson(text);
  if ("error" in reading) return reading;
  return isObject(reading.value) ? { value: reading.value } : { error: "The input must be a JSON object, such as {}." };
}

export function openTab(draft: Draft, tab: Draft["tab"]): Draft {
  if (draft.form) return { ...draft, tab, json: draft.json ?? (tab === "json" ? writeField(draft.form) : undefined) };
  const reading = readObject(draft.json ?? "");
  return { ...draft, tab, form: "value" in reading ? toGroup(reading.value) : undefined };
}

/** Exactly what the visible tab shows. Half-typed text is an error, never the last value that was valid. */
export function readDraft({ tab, form, json = "" }: Draft): { text: string; value: JsonObject } | { error: string } {
  if (tab === "json" || !form) {
    const reading = readObject(json);
    return "error" in reading ? reading : { ...reading, text: json };
  }
  const reading = readField(form);
  return "error" in reading ? reading : { text: stringifyJson(reading.value), value: reading.value as JsonObject };
}
