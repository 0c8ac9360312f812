import type { JSX } from "preact";
import { useId, useLayoutEffect } from "preact/hooks";
import type { ToolExample } from "../../core/tool.ts";
import { equalJson, isObject } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import type { Shape } from "../../schema/shape.ts";
import { branchLabels } from "../../schema/shape-text.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { Tabs } from "../tabs.tsx";
import { createDraft, type Draft, draftFromValue, openTab, readDraft } from "./draft.ts";
import { type Field, isGroup } from "./field.ts";
import { rootBranches } from "./fit.ts";
import { Group } from "./group.tsx";
import { useModes } from "./modes.ts";
import { Errors, type Issues, toMessages } from "./notes.tsx";
import type { RowProps } from "./row.tsx";
import { RUNS } from "./text.tsx";
import "./form.css";
import "./narrow.css";

interface EditorProps {
  schema: SchemaObject;
  examples?: readonly ToolExample[] | undefined;
  draft: Draft;
  onChange: (draft: Draft) => void;
  /** Why the draft's value fails the schema. Each issue shows at the field that it concerns. */
  issues?: Issues | undefined;
  /** Called on Enter in a one-line field, and on Ctrl or Cmd with Enter anywhere. */
  onSubmit?: (() => void) | undefined;
  /** Values to offer in the string field of this name, which is asked for while the field has the focus. */
  suggest?: RowProps["suggest"];
  /** Leaves out the tabs and the examples. */
  formOnly?: boolean | undefined;
}

function FormView({ schema, draft, onChange, suggest, issues = [] }: EditorProps): JSX.Element {
  const { id, tab, form } = draft;
  const branches = rootBranches(schema);
  const { branch, convert } = useModes(schema, branches, form);
  const edit = (next: Field): void => onChange({ id, tab, form: next });
  if (!isGroup(form)) {
    return <p class="field-errors">The JSON tab does not hold a valid object. Fix it there, or reset the input.</p>;
  }
  return (
    <>
      {branches.length > 1 && (
        <label class="form-variant">
          Variant
          <select value={branch} onChange={(event) => edit(convert(Number(event.currentTarget.value)))}>
            {branchLabels(schema, branches).map((label, index) => (
              <option key={label} value={index}>
                {label}
              </option>
            ))}
          </select>
        </label>
      )}
      <Group
        key={branch}
        root={schema}
        path=""
        label={{ "aria-label": "Fields" }}
        shape={branches[branch] as Shape}
        secret={false}
        field={form}
        issues={issues}
        suggest={suggest}
        onChange={(next) => edit({ ...next, branch })}
      />
    </>
  );
}

function JsonView({ draft, onChange, issues = [] }: EditorProps): JSX.Element {
  const errorsId = useId();
  const reading = readDraft(draft);
  const messages = "error" in reading ? [reading.error] : toMessages(issues, "");
  return (
    <>
      <textarea
        class="form-json"
        aria-label="Input as JSON"
        aria-describedby={errorsId}
        aria-invalid={messages.length > 0}
        spellcheck={false}
        autocapitalize="off"
        rows={10}
        value={draft.json}
        onInput={(event) => onChange({ id: draft.id, tab: "json", json: event.currentTarget.value })}
      />
      <Errors id={errorsId} messages={messages} />
    </>
  );
}

export function InputEditor(props: EditorProps): JSX.Element {
  const { schema, examples = [], draft, onChange, onSubmit } = props;
  const reset = (): void => onChange(openTab(createDraft(schema), draft.tab));
  useLayoutEffect(() => {
    // Nothing was typed, so there is nothing to keep from the schema before.
    if (draft.untouched && !equalJson(draft.untouched, schema)) reset();
  }, [schema, draft]);

  function submitOnEnter(event: KeyboardEvent): void {
    const isInOneLine = (event.target as HTMLElement).enterKeyHint === RUNS && !event.shiftKey && !event.altKey;
    // Safari ends a composition before the Enter that confirms it, and marks that key with code 229 alone.
    const isComposing = event.isComposing || event.keyCode === 229;
    if (!onSubmit || event.key !== "Enter" || isComposing || !(event.ctrlKey || event.metaKey || isInOneLine)) return;
    event.preventDefault();
    event.stopPropagation();
    // A key that is still down was meant for what had the focus before, such as the search box.
    if (!event.repeat) onSubmit();
  }

  const inSchema = listOf(schema.examples).filter(isObject);
  const offered: ToolExample[] = [...examples, ...inSchema.map((input) => ({ input }))];
  const view = draft.tab === "json" ? <JsonView {...props} /> : <FormView key={draft.id} {...props} />;
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only hears keys that bubble up from the controls within
    <div class="form" onKeyDown={submitOnEnter}>
      {props.formOnly ? (
        view
      ) : (
        <Tabs
          label="Input"
          tabs={["Form", "JSON"]}
          active={draft.tab === "json" ? "JSON" : "Form"}
          onSelect={(name) => onChange(openTab(draft, name === "JSON" ? "json" : "form"))}
          aside={
            <button type="button" class="quiet" onClick={reset}>
              Reset
            </button>
          }
        >
          {offered.length > 0 && (
            <p class="form-examples">
              Examples
              {offered.map(({ title, description, input }, index) => (
                <button
                  key={index}
                  type="button"
                  title={description}
                  onClick={() => onChange(draftFromValue(input, draft))}
                >
                  {title || `Example ${index + 1}`}
                </button>
              ))}
            </p>
          )}
          {view}
        </Tabs>
      )}
    </div>
  );
}
