import type { JSX } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { joinPointer } from "../../schema/pointer.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type Entry, type Field, type GroupField, REPEATED_KEY, toEntry } from "./field.ts";
import { memberShape } from "./fit.ts";
import { blankField } from "./initial.ts";
import { Errors, issuesOf, toMessages } from "./notes.tsx";
import { Row, type RowProps } from "./row.tsx";
import { RUNS } from "./text.tsx";

/** An object with more optional properties than this shows the first few, and folds the rest. */
const MAX_UNFOLDED = 6;
const SHOWN_WHEN_FOLDED = 3;

interface GroupProps extends Pick<RowProps, "root" | "path" | "shape" | "secret" | "issues" | "suggest"> {
  label: { "aria-label": string } | { "aria-labelledby": string };
  field: GroupField | undefined;
  onChange: (field: Field) => void;
}

/** A declared property, with or without a value; or an item or undeclared key, which always has one. */
interface Slot {
  name: string;
  shape: Shape;
  entry: Entry | undefined;
  required?: boolean;
}

function itemShape(root: Schema, shape: Shape, index: number): Shape {
  return memberShape(root, shape.kind === "object" ? shape.additional : (shape.prefixItems[index] ?? shape.items));
}

function slotsOf(root: Schema, shape: Shape, entries: Entry[]): Slot[] {
  if (shape.kind !== "object") {
    return entries.map((entry, index) => ({ name: String(index), shape: itemShape(root, shape, index), entry }));
  }
  const declared = shape.properties.map(({ name, required, node }) => {
    const entry = entries.find(({ key, typed }) => key === name && !typed);
    return { name, required, shape: shapeOf(root, node), entry };
  });
  const placed = new Set(declared.map(({ entry }) => entry));
  const others = entries.filter((entry) => !placed.has(entry));
  return [
    ...declared.sort((a, b) => Number(b.required) - Number(a.required)),
    ...others.map((entry) => ({ name: entry.key, shape: itemShape(root, shape, 0), entry })),
  ];
}

/** The text of the button that adds to a group, if there is anything to add. */
function additionOf({ shape, field, path }: GroupProps): string | false {
  const { kind, properties, additional, items, prefixItems } = shape;
  if (kind === "tuple" && !field) return "Fill in";
  if (kind !== "object") return (items !== false || (field?.entries.length ?? 0) < prefixItems.length) && "Add item";
  if (!field && properties.length > 0) return "Fill in";
  // A missing `additionalProperties` means a free-form object only where there are no properties, and no input at the root.
  return (additional === undefined ? properties.length === 0 && path !== "" : additional !== false) && "Add key";
}

/** The members of an object, a map, an array or a tuple. An absent one is only a button, so recursion is on demand. */
export function Group(props: GroupProps): JSX.Element {
  const { root, path, shape, secret, field, issues, suggest, onChange } = props;
  const id = useId();
  const box = useRef<HTMLFieldSetElement>(null);
  const [unfolded, setUnfolded] = useState(false);
  // A row that has had a value or an error stays, or it would vanish under the hands of whoever erases it.
  const inUse = useRef(new Set<string>()).current;
  // Adding or removing a row takes away the pressed button, so the focus goes to the first of these that is there.
  const focusNext = useRef<string[]>([]);
  useLayoutEffect(() => {
    const targets = focusNext.current.splice(0).map((selector) => box.current?.querySelector<HTMLElement>(selector));
    targets.find(Boolean)?.focus();
  }, [field, unfolded]);

  const type = shape.kind === "object" ? "object" : "array";
  const entries = field?.entries ?? [];
  const slots = field ? slotsOf(root, shape, entries) : [];
  const optional = slots.filter(({ required }) => required === false);
  for (const { name, entry } of optional) if (entry || issuesOf(issues, path, name).length > 0) inUse.add(name);
  const foldable = optional.filter(
    ({ name }, index) => optional.length > MAX_UNFOLDED && index >= SHOWN_WHEN_FOLDED && !inUse.has(name),
  );
  const shown = unfolded ? slots : slots.filter((slot) => !foldable.includes(slot));
  const addition = additionOf(props);
  const replace = (old: Entry, ...next: Entry[]): void =>
    onChange({ type, entries: entries.flatMap((entry) => (entry === old ? next : entry)) });

  function focusRow(index: number): void {
    const row = `:scope > :nth-child(${index + 1})`;
    focusNext.current = [
      `${row} :is(input, textarea, .field-control > select, .union select, .field-group > button)`,
      `${row} select`,
    ];
  }

  function toggleFold(): void {
    if (!unfolded) focusRow(slots.indexOf(foldable[0] as Slot));
    setUnfolded(!unfolded);
  }

  function add(): void {
    focusRow(shown.length);
    if (addition === "Fill in") {
      onChange(blankField(root, shape));
      return;
    }
    const entry = { ...toEntry("", blankField(root, itemShape(root, shape, entries.length))), typed: true };
    onChange({ type, entries: [...entries, entry] });
  }

  function change({ name, entry, required }: Slot, next: Field | undefined): void {
    if (!next && required === undefined) focusNext.current = [":scope > button:not(.field-fold)", "select"];
    if (entry) replace(entry, ...(next ? [{ ...entry, field: next }] : []));
    else if (next) onChange({ type, entries: [...entries, toEntry(name, next)] });
  }

  const byKey = Map.groupBy(entries, ({ key }) => key);
  const unplaced = new Set(issues);
  const rows = shown.map((slot) => {
    const { name, entry, required } = slot;
    const at = joinPointer(path, name);
    const own = issuesOf(issues, path, name);
    for (const issue of own) unplaced.delete(issue);
    const keyed = type === "object" && required === undefined && entry;
    const repeated = keyed && (byKey.get(name)?.length ?? 0) > 1;
    const keyBox = keyed ? (
      <input
        aria-label="Key"
        placeholder="key"
        spellcheck={false}
        enterkeyhint={RUNS}
        aria-invalid={repeated}
        value={name}
        onInput={(event) => replace(entry, { ...entry, key: event.currentTarget.value, typed: true })}
      />
    ) : undefined;
    return (
      <Row
        key={required === undefined ? entry?.id : `.${name}`}
        {...{ root, secret, required, keyBox, suggest }}
        name={name || '""'}
        path={at}
        shape={slot.shape}
        field={entry?.field}
        issues={repeated ? [{ path: at, message: REPEATED_KEY, keyword: "" }] : own}
        onChange={(next) => change(slot, next)}
      />
    );
  });

  return (
    <fieldset class={`field-group field-${type}`} ref={box} {...props.label} aria-describedby={id}>
      {rows}
      {field && rows.length === 0 && (
        <span class="muted">
          {path === "" && !addition ? "Nothing to fill in." : type === "object" ? "{ }" : "[ ]"}
        </span>
      )}
      {foldable.length > 0 && (
        <button type="button" class="quiet field-fold" aria-expanded={unfolded} onClick={toggleFold}>
          {unfolded
            ? "Fewer fields"
            : `${foldable.length} more optional: ${foldable.map(({ name }) => name).join(", ")}`}
        </button>
      )}
      {addition && (
        <button type="button" onClick={add}>
          {addition}
        </button>
      )}
      <Errors id={id} messages={toMessages([...unplaced], path)} />
    </fieldset>
  );
}
