import type { JSX } from "preact";
import { canonicalJson } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";
import { type Field, toField } from "./field.ts";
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

/** An enum or a boolean. A value that is none of the choices is listed too, since it would be sent. */
export function Choice({ ties, shape, field, optional, onChange }: ChoiceProps): JSX.Element {
  const choices = choicesOf(shape);
  const allText = choices.every(({ value }) => typeof value === "string");
  const options = new Map<string, { label: string; field?: Field }>();
  if (optional || !field) options.set("", { label: ABSENT });
  for (const { value, title } of shape.nullable ? [...choices, { value: null }] : choices) {
    const key = canonicalJson(value);
    const text = allText && typeof value === "string" && !NEEDS_QUOTES.test(value) ? value : key;
    options.set(key, { label: title && title !== text ? `${title} (${text})` : text, field: toField(value) });
  }
  const selected = field ? choiceKey(field) : "";
  if (field && !options.has(selected)) options.set(selected, { label: `${selected} (not a listed value)`, field });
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
