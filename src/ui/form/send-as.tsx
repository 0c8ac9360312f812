import type { JSX } from "preact";
import type { Shape } from "../../schema/shape.ts";
import { branchLabels } from "../../schema/shape-text.ts";
import type { Schema } from "../../schema/types.ts";
import { ABSENT } from "./choice.tsx";
import { type Field, toField } from "./field.ts";
import { branchesOf, isNull } from "./fit.ts";
import { AS_JSON, type Modes } from "./modes.ts";

interface SendAsProps {
  root: Schema;
  shape: Shape;
  field: Field | undefined;
  modes: Modes;
  /** Whether the list offers "not sent". */
  optional: boolean;
  /** The id of the field's name. */
  nameId: string;
  /** Otherwise Alt+Enter in its field leads to it. */
  tabbable: boolean;
  onChange: (field: Field | undefined) => void;
}

/** Every state of a field in one list: absent, each type or branch, null, and JSON. */
export function SendAs({ root, shape, field, modes, optional, nameId, tabbable, onChange }: SendAsProps): JSX.Element {
  const untyped = shape.kind === "any";
  const showsNull = isNull(field) && !untyped;
  const labels = untyped || shape.kind === "null" ? [] : branchLabels(root, branchesOf(root, shape));
  const choose = (mode: string): void =>
    onChange(mode === "absent" ? undefined : mode === "null" ? toField(null) : modes.convert(Number(mode)));
  return (
    <select
      aria-label="Send as"
      aria-describedby={nameId}
      aria-keyshortcuts="Alt+Enter"
      title="Send as (Alt+Enter)"
      tabIndex={tabbable ? 0 : -1}
      value={showsNull ? "null" : field ? modes.branch : "absent"}
      onChange={(event) => choose(event.currentTarget.value)}
    >
      {optional && <option value="absent">{ABSENT}</option>}
      {labels.map((label, index) => (
        <option key={label} value={index}>
          {label}
        </option>
      ))}
      {(showsNull || (shape.nullable && !untyped)) && <option value="null">null</option>}
      <option value={AS_JSON}>JSON</option>
    </select>
  );
}
