import { useRef } from "preact/hooks";
import type { Shape } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type Field, readJson, type TextField, toField, writeField } from "./field.ts";
import { fits, isNull, looksLikeJson, pickBranch } from "./fit.ts";
import { blankField, switchBranch, withTags } from "./initial.ts";

/** Stands for the JSON box among the indexes of branches. */
export const AS_JSON = -1;

export interface Modes {
  /** The branch whose control shows. An absent or null field keeps the one it had, so that typing can go on. */
  branch: number;
  /** The field to hold when the user picks this branch. */
  convert: (branch: number) => Field;
  /** Drops what the showing branch held, so that erased text does not come back. */
  forget: () => void;
}

interface Memory {
  branch: number;
  held: Map<number, Field>;
  /** What the last pick gave. While the field is still this, the JSON that it came from is not out of date. */
  picked?: Field;
}

/** Moves a field between branches and JSON. Arrow keys pass through every option, so what each one held is kept. */
export function useModes(root: Schema, branches: Shape[], field: Field | undefined, nullable = false): Modes {
  const memory = useRef<Memory>({ branch: 0, held: new Map() }).current;
  const first = branches[0] as Shape;
  if (first.kind === "any") memory.branch = AS_JSON;
  else if (field && !isNull(field)) memory.branch = pickBranch(root, branches, field);
  else if (memory.branch >= branches.length) memory.branch = 0;
  if (field && !isNull(field)) {
    if (field !== memory.picked) memory.held.delete(AS_JSON);
    memory.held.set(memory.branch, field);
  }

  function fieldFor(branch: number): Field {
    const shape = branches[branch];
    const last = memory.held.get(memory.branch);
    const held = memory.held.get(branch);
    const isJson = last?.type === "json" || looksLikeJson(branches, last, nullable);
    const json = isJson ? (last as TextField).text : undefined;
    if (!shape)
      return { type: "json", text: held ? writeField(held) : (json ?? writeField(last ?? blankField(root, first))) };
    const reading = readJson(json ?? "");
    const parsed = "value" in reading ? toField(reading.value) : undefined;
    const blank = blankField(root, branches[memory.branch] ?? first);
    const start = held && fits(shape, held) ? held : undefined;
    const next = parsed && fits(shape, parsed) ? parsed : switchBranch(root, shape, last, blank, start);
    return { ...withTags(root, shape, next), branch };
  }

  function convert(branch: number): Field {
    memory.picked = fieldFor(branch);
    return memory.picked;
  }

  return { branch: memory.branch, convert, forget: () => memory.held.delete(memory.branch) };
}
