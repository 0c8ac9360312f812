import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { isSecret } from "../../schema/redact.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { Checkboxes, Choice } from "./choice.tsx";
import { type Field, isGroup, readText, writeField } from "./field.ts";
import { encodingOf, FilePicker } from "./file.tsx";
import { branchesOf, isNull, looksLikeJson } from "./fit.ts";
import { Group } from "./group.tsx";
import { AS_JSON, useModes } from "./modes.ts";
import { Errors, type Issues, Notes, toMessages } from "./notes.tsx";
import { SendAs } from "./send-as.tsx";
import { expectsLines, TextBox } from "./text.tsx";

/** Each checkbox is a stop for the Tab key. Past this many, a list has rows. */
const MAX_CHECKBOXES = 40;

/** A text of more characters takes the whole width of the form. */
const MAX_NARROW_LENGTH = 60;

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
  suggest?: ((name: string, text: string, signal: AbortSignal) => Promise<string[]>) | undefined;
}

/** An empty box may mean absent, null or "", so its placeholder says which. */
function placeholderOf(field: Field | undefined, type: string): string {
  if (!field) return type;
  return isNull(field) ? "null" : field.type === "string" ? '""' : "";
}

function isEmpty(field: Field | undefined, shape: Shape | undefined): boolean {
  if (!isGroup(field)) return !field || (field.text === "" && shape?.kind !== "enum");
  return field.entries.length === 0 && shape?.properties.length === 0;
}

/** Alt+Enter goes to the row's picker, and from there to that of the row around it. */
function reachPicker(event: KeyboardEvent): void {
  if (event.key !== "Enter" || !event.altKey) return;
  const picker = (event.currentTarget as Element).querySelector<HTMLElement>(":scope > .field-mode select");
  if (!picker || picker === event.target) return;
  event.preventDefault();
  event.stopPropagation();
  picker.focus();
}

/** One field: its name, the control for its value, and a list that says what it is sent as. */
export function Row(props: RowProps): JSX.Element {
  const { root, name, path, shape, required, field, issues, suggest, onChange } = props;
  const id = useId();
  const nameId = `${id}-name`;
  const branches = branchesOf(root, shape);
  const modes = useModes(root, branches, field, shape.nullable);
  const { branch } = modes;
  const active = branches[branch];
  const kind = active?.kind;
  const declared = required !== undefined;
  const secret = props.secret || [shape, ...branches].some(({ keywords }) => isSecret(keywords));
  const value = isNull(field) && shape.kind !== "any" ? undefined : field;
  const change = (next: Field | undefined): void => onChange(next && { ...next, branch });
  // What the user erases or unticks must not come back with the picker.
  const edit = (next: Field | undefined): void => {
    modes.forget();
    change(next);
  };

  // One list holds every state of a plain enum or boolean, so it needs no second one.
  const plainChoice = (shape.kind === "enum" || shape.kind === "boolean") && field?.type !== "json";
  const item = kind === "array" ? shapeOf(root, active?.items) : undefined;
  const ticks = item?.kind === "enum" && item.choices.length <= MAX_CHECKBOXES;
  const group = !ticks && (kind === "object" || kind === "array" || kind === "tuple");
  const reading = field && !isGroup(field) ? readText(field) : {};
  const messages = "error" in reading ? [String(reading.error)] : toMessages(group && value ? [] : issues, path);
  const empty = required && isEmpty(field, active);
  const ties = {
    id,
    "aria-describedby": `${id}-errors ${empty ? `${id}-empty ` : ""}${id}-notes`,
    "aria-invalid": messages.length > 0,
    "aria-required": required === true,
  };

  let control: JSX.Element | undefined;
  let wide = ticks;
  if (ticks) {
    const list = isGroup(value) ? value : undefined;
    control = (
      <Checkboxes {...{ ties, nameId }} shape={item} field={list} optional={required === false} onChange={edit} />
    );
  } else if (plainChoice || kind === "enum" || kind === "boolean") {
    const listed = plainChoice ? shape : { ...(active as Shape), nullable: shape.nullable };
    control = <Choice ties={ties} shape={listed} field={field} optional={declared} onChange={change} />;
  } else if (!group && kind !== "null") {
    const type = !kind ? "json" : kind === "string" ? kind : "number";
    const text = !value ? "" : isGroup(value) || value.type !== type ? writeField(value) : value.text;
    // Erasing takes a field out, unless "" is a value that it has to have, or its row has a button for that.
    const erases = declared && !(required && type === "string");
    const onText = (next: string): void => edit(erases && next === "" ? undefined : { type, text: next });
    const placeholder = placeholderOf(field, kind ?? "JSON");
    const encoding = active && encodingOf(name, active);
    const tall = !!active && !encoding && !secret && !suggest && expectsLines(name, active);
    wide = tall || text.length > MAX_NARROW_LENGTH || text.includes("\n");
    const sendAsJson = (): void => {
      document.getElementById(id)?.focus();
      onChange(modes.convert(AS_JSON));
    };
    control = (
      <>
        <TextBox
          {...{ ties, type, text, secret, placeholder, tall }}
          suggest={suggest?.bind(null, name)}
          onChange={onText}
        />
        {encoding && <FilePicker encoding={encoding} mediaType={active.keywords.contentMediaType} onChange={onText} />}
        {looksLikeJson(branches, field, shape.nullable) && (
          <p class="field-offer" role="status">
            This is sent as a string.{" "}
            <button type="button" onClick={sendAsJson}>
              Send as JSON
            </button>
          </p>
        )}
      </>
    );
  }

  const labelled = control && !ticks;
  const Name = labelled ? "label" : "span";
  // Branches with fields of their own are a real choice. Other pickers only name a type, and stay out of the way.
  const union = branches.length > 1 && branches.some(({ properties }) => properties.length > 0);
  const hasNoStop = kind === "null" || (active?.additional === false && active.properties.length === 0);
  // The picker stays in sight where the control alone does not tell what is sent: "1" or 1, null or nothing.
  const telling = field && (branches.length > 1 || !active || isNull(field));
  const classes = [
    "field",
    group && value && "open",
    !field && "unset",
    union && "union",
    wide && "wide",
    telling && "telling",
  ];
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only hears keys that bubble up from the controls within
    <div class={classes.filter(Boolean).join(" ")} onKeyDown={reachPicker}>
      <div class="field-name">
        {props.keyBox}
        <Name id={nameId} for={labelled ? id : undefined} class={props.keyBox && "unseen"}>
          {name}
        </Name>
        {required && <abbr title="required">*</abbr>}
        {empty && <small id={`${id}-empty`}> required, still empty</small>}
      </div>
      {control && <div class="field-control">{control}</div>}
      <div class="field-mode">
        {!plainChoice && (
          <SendAs
            {...{ root, shape, field, modes, nameId, onChange }}
            optional={declared}
            tabbable={union || hasNoStop}
          />
        )}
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
