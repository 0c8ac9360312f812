import type { JSX } from "preact";
import { canonicalJson } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";
import { type Field, type GroupField, toEntry, toField } from "./field.ts";
import { choiceKey, choicesOf } from "./fit.ts";

/** What ties a control to its label, its description and its errors. */
export interface Ties {
  id: string;
  "aria-describedby": string;
  "aria-invalid": boolean;
  "aria-required": boolean;
}

export const ABSENT = "not sent";

/** Strings that would be misread without their quotes. */
const NEEDS_QUOTES = /^$|^\s|\s$|\s\s|\p{Cc}|^(null|not sent)$/u;

interface ChoiceProps {
  ties: Ties;
  shape: Shape;
  field: Field | undefined;
  /** Whether the list offers "not sent". */
  optional: boolean;
  onChange: (field: Field | undefined) => void;
}

type Options = Map<string, { label: string; field?: Field }>;

/** The choices by their `choiceKey`. A held value that is none of them is listed too, since it would be sent. */
function optionsOf(shape: Shape, held: Field[], options: Options = new Map()): Options {
  const choices = choicesOf(shape);
  const allText = choices.every(({ value }) => typeof value === "string");
  for (const { value, title } of shape.nullable ? [...choices, { value: null }] : choices) {
    const key = canonicalJson(value);
    const text = allText && typeof value === "string" && !NEEDS_QUOTES.test(value) ? value : key;
    options.set(key, { label: title && title !== text ? `${title} (${text})` : text, field: toField(value) });
  }
  for (const field of held) {
    const key = choiceKey(field);
    if (!options.has(key)) options.set(key, { label: `${key} (not a listed value)`, field });
  }
  return options;
}

/** An enum or a boolean. */
export function Choice({ ties, shape, field, optional, onChange }: ChoiceProps): JSX.Element {
  const options = optionsOf(shape, field ? [field] : [], new Map(optional || !field ? [["", { label: ABSENT }]] : []));
  const selected = field ? choiceKey(field) : "";
  return (
    <select {...ties} value={selected} onChange={(event) => onChange(options.get(event.currentTarget.value)?.field)}>
      {[...options].map(([key, { label }]) => (
        <option key={key} value={key}>
          {label}
        </option>
      ))}
    </select>
  );
}

interface CheckboxesProps extends ChoiceProps {
  nameId: string;
  field: GroupField | undefined;
}

/** A list of enum values, in the order of ticking. Ticks cannot show an order or a repeat, so the list is spelled out. */
export function Checkboxes({ ties, nameId, shape, field, optional, onChange }: CheckboxesProps): JSX.Element {
  const entries = field?.entries ?? [];
  const held = entries.map((entry) => entry.field);
  const keys = held.map(choiceKey);

  function toggle(key: string, item: Field): void {
    const next = keys.includes(key)
      ? entries.filter((_, index) => keys[index] !== key)
      : [...entries, toEntry("", item)];
    onChange(optional && next.length === 0 ? undefined : { type: "array", entries: next });
  }

  return (
    <fieldset class="field-group field-ticks" aria-labelledby={nameId} aria-describedby={ties["aria-describedby"]}>
      {[...optionsOf(shape, held)].map(([key, option]) => (
        <label key={key}>
          <input type="checkbox" checked={keys.includes(key)} onChange={() => toggle(key, option.field as Field)} />
          {option.label}
        </label>
      ))}
      {field && <p class="muted">[{keys.join(", ")}]</p>}
    </fieldset>
  );
}
