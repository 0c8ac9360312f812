import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { isSecret } from "../../schema/redact.ts";
import type { Shape } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { Choice } from "./choice.tsx";
import { type Field, isGroup, readText, writeField } from "./field.ts";
import { encodingOf, FilePicker } from "./file.tsx";
import { branchesOf, isNull } from "./fit.ts";
import { Group } from "./group.tsx";
import { useModes } from "./modes.ts";
import { Errors, type Issues, Notes, toMessages } from "./notes.tsx";
import { SendAs } from "./send-as.tsx";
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

/** An empty box may mean absent, null or "", so its placeholder says which. */
function placeholderOf(field: Field | undefined, type: string): string {
  if (!field) return type;
  return isNull(field) ? "null" : field.type === "string" ? '""' : "";
}

/** One field: its name, the control for its value, and a list that says what it is sent as. */
export function Row(props: RowProps): JSX.Element {
  const { root, name, path, shape, required, field, issues, onChange } = props;
  const id = useId();
  const nameId = `${id}-name`;
  const branches = branchesOf(root, shape);
  const modes = useModes(root, branches, field);
  const { branch } = modes;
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
    const onText = (next: string): void => {
      modes.forget();
      change(erases && next === "" ? undefined : { type, text: next });
    };
    const placeholder = placeholderOf(field, kind ?? "JSON");
    const encoding = active && encodingOf(name, active);
    control = (
      <>
        <TextBox {...{ ties, type, text, secret, placeholder }} onChange={onText} />
        {encoding && <FilePicker encoding={encoding} mediaType={active.keywords.contentMediaType} onChange={onText} />}
      </>
    );
  }

  const Name = control ? "label" : "span";
  const classes = ["field", group && value && "open", !field && "unset", branches.length > 1 && "union"];
  return (
    <div class={classes.filter(Boolean).join(" ")}>
      <div class="field-name">
        {props.keyBox}
        <Name id={nameId} for={control && id} class={props.keyBox && "unseen"}>
          {name}
        </Name>
        {required && <abbr title="required">*</abbr>}
      </div>
      {control && <div class="field-control">{control}</div>}
      <div class="field-mode">
        {!plainChoice && <SendAs {...{ root, shape, field, modes, nameId, onChange }} optional={declared} />}
        {!declared && (
          <button
            type="button"
            class="quiet"
            aria-label="Remove"
            aria-describedby={nameId}
            onClick={() => onChange(undefined)}
          >
            ×
          </button>
        )}
      </div>
      <div class="field-notes">
        <Errors id={`${id}-errors`} messages={messages} />
        <Notes id={`${id}-notes`} {...{ name, shape, active, field, secret }} />
      </div>
      {active && group && (
        <Group
          key={branch}
          {...{ root, path, secret }}
          label={{ "aria-labelledby": nameId }}
          shape={active}
          field={isGroup(value) ? value : undefined}
          issues={value ? issues : []}
          onChange={change}
        />
      )}
    </div>
  );
}
