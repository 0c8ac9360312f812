import { useRef } from "preact/hooks";
import type { Shape } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type Field, readField, toField, writeField } from "./field.ts";
import { fits, isNull, pickBranch } from "./fit.ts";
import { blankField, switchBranch } from "./initial.ts";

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
export function useModes(root: Schema, branches: Shape[], field: Field | undefined): Modes {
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
    if (!shape) return { type: "json", text: writeField(held ?? last ?? blankField(root, first)) };
    const reading = last?.type === "json" ? readField(last) : {};
    const parsed = "value" in reading ? toField(reading.value) : undefined;
    if (parsed && fits(shape, parsed)) return { ...parsed, branch };
    return { ...switchBranch(root, shape, last, held && fits(shape, held) ? held : undefined), branch };
  }

  function convert(branch: number): Field {
    memory.picked = fieldFor(branch);
    return memory.picked;
  }

  return { branch: memory.branch, convert, forget: () => memory.held.delete(memory.branch) };
}
