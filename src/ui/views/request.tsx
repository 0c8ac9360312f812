/** Reading a resource or a skill, or getting a prompt: the input beside what the server answers. */
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { type Answer, ask, askStream } from "../api/http.ts";
import { postAsking } from "../console/asking.ts";
import { createDraft, type Draft, readDraft } from "../form/draft.ts";
import { InputEditor } from "../form/editor.tsx";
import { Panes, revealResult } from "../list/panes.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { CopyButton } from "../parts/buttons.tsx";
import { asText, formatDuration } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { isRunKey, useShortcut } from "../parts/shortcut.ts";
import { Fold, JsonBlock } from "../parts/text.tsx";
import { source } from "../state/source.ts";
import { createStore, type Store, useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import type { OfferedRow } from "./offered.tsx";

/** Inputs are all kept, and answers only for this many rows: one may be many megabytes. */
const MAX_ANSWERS = 10;

interface Work {
  draft: Draft;
  /** Of the request that is on its way. */
  controller?: AbortController;
  /** The resource has changed while it was being read. */
  isStale?: boolean;
  answer?: Answer;
  /** When the answer came, and how long it took. */
  note?: string;
}

/** By route and row, so that they outlast another row, another view and a reload of the source. */
const works = new Map<string, Store<Work>>();
let answered: Store<Work>[] = [];

function change(work: Store<Work>, changes: Partial<Work>): void {
  work.set({ ...work.get(), ...changes });
}

/** It takes the place of a request that is on its way. The last answer stays until the next is in. */
async function request(work: Store<Work>, path: string, body: JsonObject): Promise<void> {
  const [controller, startedAt] = [new AbortController(), performance.now()];
  work.get().controller?.abort();
  change(work, { controller, isStale: false });
  const answer = await postAsking(path, body, controller.signal);
  if (work.get().controller !== controller) return;
  change(work, { controller: undefined });
  if (controller.signal.aborted) return;
  change(work, {
    answer,
    note: `${new Date().toLocaleTimeString()} · ${formatDuration(performance.now() - startedAt)}`,
  });
  answered = [work, ...answered.filter((other) => other !== work)];
  for (const old of answered.splice(MAX_ANSWERS)) change(old, { answer: undefined });
  if (work.get().isStale) void request(work, path, body);
}

interface RequestProps {
  row: OfferedRow;
  path: string;
  verb: string;
  /** As a prompt lists its arguments. All of them are text. */
  fields: JsonObject[];
  /** What the server is asked to complete them for. */
  reference?: JsonObject;
  canFollow?: boolean;
  toBody: (values: JsonObject) => JsonObject;
  show: (body: JsonObject) => ComponentChildren;
  /** Stands under the fields, and can send other values than theirs. */
  shortcuts?: (send: (values: JsonObject) => void) => ComponentChildren;
  children?: ComponentChildren;
}

function toSchema(fields: JsonObject[]): JsonObject {
  const properties = fields.map(({ name, description }) => [asText(name), { type: "string", description }]);
  const required = fields.filter((field) => field.required).map(({ name }) => asText(name));
  return { type: "object", properties: Object.fromEntries(properties), required, additionalProperties: false };
}

const TABS = ["Result", "Raw"] as const;

export function RequestPanes(props: RequestProps): JSX.Element {
  const { row, path, fields, reference } = props;
  const schema = useMemo(() => toSchema(fields), [asText(fields)]);
  const work = works.get(path + row.id) ?? createStore<Work>({ draft: createDraft(schema) });
  works.set(path + row.id, work);
  const { draft, controller, answer, note } = useStore(work);
  const [tab, setTab] = useState<(typeof TABS)[number]>("Result");
  const [followed, setFollowed] = useState<JsonObject>();
  const valuesOf = (): JsonObject => objectOr(objectOr(readDraft(work.get().draft)).value);

  function submit(values = valuesOf()): void {
    const body = props.toBody(values);
    if (followed && followed.uri !== body.uri) setFollowed(undefined);
    void request(work, path, body).then(revealResult);
  }
  useShortcut(isRunKey, () => submit());

  useEffect(() => {
    if (!followed) return;
    const following = new AbortController();
    // The first event says that the subscription holds, so no change can fall between it and the first read.
    const read = (): unknown =>
      work.get().controller ? change(work, { isStale: true }) : request(work, path, followed);
    void askStream("/resources/subscribe", { body: stringifyJson(followed), signal: following.signal }, read).then(
      (end) => {
        if (following.signal.aborted) return;
        setFollowed(undefined);
        change(work, { answer: end, note: "" });
      },
    );
    return () => following.abort();
  }, [followed]);

  async function suggest(name: string, value: string, signal: AbortSignal): Promise<string[]> {
    const others = Object.entries(valuesOf()).filter(([key, given]) => given && key !== name);
    const asked = { ref: reference, argument: { name, value }, context: { arguments: Object.fromEntries(others) } };
    const { body } = await ask("/complete", { body: stringifyJson(asked), signal });
    return [objectOr(objectOr(body).completion).values ?? []].flat().map(asText);
  }

  const aside = (
    <span class="caption">
      {note} <CopyButton read={() => stringifyJson(answer?.body, 2)} />
    </span>
  );
  const result = answer ? (
    <Tabs label="Answer" tabs={TABS} active={tab} onSelect={setTab} aside={aside}>
      <div class="result stack">
        {tab === "Raw" ? (
          <JsonBlock value={answer.body} />
        ) : answer.status === 200 ? (
          props.show(objectOr(answer.body))
        ) : (
          <Failure answer={answer} />
        )}
      </div>
    </Tabs>
  ) : (
    <p class="placeholder">{controller ? "Waiting for the server..." : "The result will appear here."}</p>
  );

  return (
    <Panes result={answer ? <div class="outcome stack">{result}</div> : result}>
      <h3 class="pane-title">{row.name}</h3>
      <div class="about">
        <Markdown text={row.description} />
      </div>
      {props.children}
      {fields.length > 0 && (
        <InputEditor
          formOnly
          schema={schema}
          draft={draft}
          onChange={(draft) => change(work, { draft })}
          onSubmit={submit}
          suggest={reference && source.get().meta?.source.capabilities?.completions ? suggest : undefined}
        />
      )}
      {props.shortcuts?.(submit)}
      <Fold summary="Definition">
        <JsonBlock value={row.entry} dark />
      </Fold>
      <div class="run-bar">
        <div class="actions">
          <button type="button" class="primary" aria-disabled={!!controller} onClick={() => controller || submit()}>
            {props.verb}
          </button>
          {props.canFollow && (
            <button type="button" onClick={() => setFollowed(followed ? undefined : props.toBody(valuesOf()))}>
              {followed ? "Stop following" : "Follow"}
            </button>
          )}
          {controller && (
            <button type="button" onClick={() => controller.abort()}>
              Cancel
            </button>
          )}
        </div>
      </div>
    </Panes>
  );
}
