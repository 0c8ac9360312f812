import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { stringifyJson } from "../../schema/json.ts";
import { isSecret } from "../../schema/redact.ts";
import type { Shape } from "../../schema/shape.ts";
import { listOf } from "../../schema/shape-merge.ts";
import { branchLabels, describeBounds } from "../../schema/shape-text.ts";
import type { Schema } from "../../schema/types.ts";
import { Markdown } from "../markdown/markdown.tsx";
import { ABSENT, Choice } from "./choice.tsx";
import { Errors, type Issues, toMessages } from "./errors.tsx";
import { type Field, isGroup, readText, toField, writeField } from "./field.ts";
import { encodingOf, FilePicker } from "./file.tsx";
import { branchesOf, isNull } from "./fit.ts";
import { Group } from "./group.tsx";
import { AS_JSON, useModes } from "./modes.ts";
import { TextBox } from "./text.tsx";

export interface RowProps {
  root: Schema;
  name: string;
  path: string;
  shape: Shape;
  /** Absent for an item or an undeclared key, which is there until its row is removed. */
  required?: boolean;
  secret: boolean;
  field: Field | undefined;
  issues: Issues;
  onChange: (field: Field | undefined) => void;
  /** The box in which to type an undeclared key. */
  keyBox?: JSX.Element;
}

function placeholderOf(shape: Shape, field: Field | undefined): string {
  if (field) return isNull(field) ? "null" : field.type === "string" ? '""' : "";
  const [example] = listOf(shape.keywords.examples);
  return example === undefined ? ABSENT : `${ABSENT} (e.g. ${stringifyJson(example)})`;
}

/** One field: its name, the control for its value, and a list that says what it is sent as. */
export function Row(props: RowProps): JSX.Element {
  const { root, name, path, shape, required, field, issues, onChange } = props;
  const id = useId();
  const branches = branchesOf(root, shape);
  const { branch, convert } = useModes(root, branches, field);
  const active = branches[branch];
  const kind = active?.kind;
  const declared = required !== undefined;
  const secret = props.secret || [shape, ...branches].some(({ keywords }) => isSecret(keywords));
  const value = isNull(field) && shape.kind !== "any" ? undefined : field;
  const change = (next: Field | undefined): void => onChange(next && { ...next, branch });

  // One list holds every state of a plain enum or boolean, so it needs no second one.
  const plainChoice = (shape.kind === "enum" || shape.kind === "boolean") && field?.type !== "json";
  const group = kind === "object" || kind === "array" || kind === "tuple";
  const reading = field && !isGroup(field) ? readText(field) : {};
  const messages = "error" in reading ? [String(reading.error)] : toMessages(group && value ? [] : issues, path);
  const ties = {
    id,
    "aria-describedby": `${id}-errors ${id}-notes`,
    "aria-invalid": messages.length > 0,
    "aria-required": required === true,
  };

  let control: JSX.Element | undefined;
  if (plainChoice || kind === "enum" || kind === "boolean") {
    const listed = plainChoice ? shape : { ...(active as Shape), nullable: shape.nullable };
    control = <Choice ties={ties} shape={listed} field={field} optional={declared} onChange={change} />;
  } else if (!group && kind !== "null") {
    const type = !kind ? "json" : kind === "string" ? kind : "number";
    const text = !value ? "" : isGroup(value) || value.type !== type ? writeField(value) : value.text;
    // Erasing takes a field out, unless "" is a value that it has to have, or its row has a button for that.
    const erases = declared && !(required && type === "string");
    const onText = (next: string): void => change(erases && next === "" ? undefined : { type, text: next });
    const encoding = active && encodingOf(name, active);
    control = (
      <>
        <TextBox {...{ ties, type, text, secret }} placeholder={placeholderOf(shape, field)} onChange={onText} />
        {encoding && <FilePicker encoding={encoding} mediaType={active.keywords.contentMediaType} onChange={onText} />}
      </>
    );
  }

  const modes = new Map<string, string>(declared ? [["absent", ABSENT]] : []);
  if (shape.kind !== "any" && shape.kind !== "null") {
    for (const [index, label] of branchLabels(root, branches).entries()) modes.set(String(index), label);
  }
  if ((shape.nullable && shape.kind !== "any") || (field && !value)) modes.set("null", "null");
  modes.set(String(AS_JSON), "JSON");
  const chooseMode = (mode: string): void =>
    onChange(mode === "absent" ? undefined : mode === "null" ? toField(null) : convert(Number(mode)));

  const Name = control ? "label" : "span";
  const facts = active ? describeBounds(active) : [];
  if (shape.default != null && !secret) facts.push(`default ${stringifyJson(shape.default)}`);
  const descriptions = [shape.description, active === shape ? undefined : active?.description];
  return (
    <div class={`field${isGroup(value) && group && !plainChoice ? " open" : ""}${value ? "" : " unset"}`}>
      <div class="field-name">
        {props.keyBox}
        <Name id={`${id}-name`} for={control && id} class={props.keyBox && "unseen"} title={shape.title}>
          {name}
        </Name>
        {required && <abbr title="required">*</abbr>}
      </div>
      {control && <div class="field-control">{control}</div>}
      <div class="field-mode">
        {!plainChoice && (
          <select
            aria-label="Send as"
            aria-describedby={`${id}-name`}
            value={value ? String(branch) : field ? "null" : "absent"}
            onChange={(event) => chooseMode(event.currentTarget.value)}
          >
            {[...modes].map(([mode, label]) => (
              <option key={mode} value={mode}>
                {label}
              </option>
            ))}
          </select>
        )}
        {!declared && (
          <button
            type="button"
            class="quiet"
            aria-label="Remove"
            aria-describedby={`${id}-name`}
            onClick={() => onChange(undefined)}
          >
            ×
          </button>
        )}
      </div>
      <div class="field-notes">
        <Errors id={`${id}-errors`} messages={messages} />
        <div id={`${id}-notes`}>
          {descriptions.map((text) => text && <Markdown key={text} text={text} />)}
          {facts.length > 0 && <p class="field-facts">{facts.join(" · ")}</p>}
        </div>
      </div>
      {active && group && (
        <Group
          {...{ root, path, secret }}
          label={{ "aria-labelledby": `${id}-name` }}
          shape={active}
          field={isGroup(value) ? value : undefined}
          issues={value ? issues : []}
          onChange={change}
        />
      )}
    </div>
  );
}
