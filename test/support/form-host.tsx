/** Runs in the browser: the editor and the table on their own, with whatever a test gives them. */
import "../../src/ui/styles/tokens.css";
import "../../src/ui/styles/base.css";
import { render } from "preact";
import { useState } from "preact/hooks";
import { parseJson } from "../../src/schema/json.ts";
import { createDraft, draftFromValue, readDraft } from "../../src/ui/form/draft.ts";
import { InputEditor } from "../../src/ui/form/editor.tsx";
import { Markdown } from "../../src/ui/markdown/markdown.tsx";
import { ParamTable } from "../../src/ui/params/table.tsx";

const main = document.querySelector("main");
const host = {
  submits: 0,
  show(text) {
    const { schema = {}, value, ...rest } = parseJson(text);
    const draft = value ? draftFromValue(value) : createDraft(schema);
    render(<Host key={draft.id} first={{ schema, draft, ...rest }} />, main);
  },
};

function Host({ first }) {
  const [state, setState] = useState(first);
  const { table, markdown, words, ...props } = state;
  if (words) props.suggest = async (name, text) => words[name].filter((word) => word.startsWith(text));
  host.update = (text) => setState({ ...state, ...parseJson(text) });
  host.read = () => {
    const { text, error } = readDraft(state.draft);
    return { text, error };
  };
  if (table) return <ParamTable schema={props.schema} />;
  if (markdown) return <Markdown text={markdown} />;
  return <InputEditor {...props} onSubmit={() => host.submits++} onChange={(draft) => setState({ ...state, draft })} />;
}

window.host = host;
