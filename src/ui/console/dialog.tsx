import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { InputReply, InputRequest, SamplingRequest } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { Answer } from "../api/http.ts";
import { createDraft, readDraft } from "../form/draft.ts";
import { InputEditor } from "../form/editor.tsx";
import { asText } from "../parts/format.ts";
import { Boundary, Failure, issuesOf } from "../parts/notice.tsx";
import { isRunKey } from "../parts/shortcut.ts";
import { JsonBlock, OutsideLink } from "../parts/text.tsx";
import { createStore, useStore } from "../state/store.ts";
import { SamplingMessages } from "./sampling.tsx";

export type Subject = { isFromView?: boolean } & (
  | { type: "destructive" | "approval"; tool: string; args: JsonObject }
  | { type: "elicit"; tool: string; request: InputRequest }
  | { type: "sample"; tool: string; request: SamplingRequest }
);

/** Delivers a reply. A refusal that it returns is shown, and an accepted question stays open. */
export type Deliver = (reply: InputReply) => Promise<Answer | undefined>;

interface Question {
  subject: Subject;
  reply: Deliver;
}

/** Oldest first. One is shown at a time, since calls of several tools may be running. */
export const questions = createStore<readonly Question[]>([]);

/** Puts a question to the person. It is withdrawn when `signal` aborts, or by the function that this gives. */
export function askUser(subject: Subject, deliver: Deliver, signal?: AbortSignal): () => void {
  const withdraw = (): void => questions.set(questions.get().filter((other) => other !== question));
  const question: Question = {
    subject,
    async reply(reply) {
      // Saying no always closes the dialog, even if the server cannot be told.
      if (reply.action !== "accept") withdraw();
      const refusal = await deliver(reply);
      if (!refusal) withdraw();
      return refusal;
    },
  };
  signal?.addEventListener("abort", withdraw);
  questions.set([...questions.get(), question]);
  return withdraw;
}

interface ModalProps {
  title: ComponentChildren;
  onEscape: () => void;
  children: ComponentChildren;
}

function Modal({ title, onEscape, children }: ModalProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    const opener = document.activeElement as HTMLElement | null;
    element?.showModal();
    return () => {
      element?.close();
      opener?.focus();
    };
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby="question" onCancel={onEscape}>
      <h2 id="question">{title}</h2>
      <Boundary>{children}</Boundary>
    </dialog>
  );
}

type Reply = (action: InputReply["action"], content?: InputReply["content"]) => void;

const NO_FIELDS = { type: "object", properties: {} };

function InputForm(props: { request: InputRequest; refusal?: Answer; reply: Reply }): JSX.Element {
  const { request, refusal, reply } = props;
  const schema = request.requestedSchema ?? NO_FIELDS;
  const [draft, setDraft] = useState(() => createDraft(schema));
  const [error, setError] = useState<string>();
  const issues = issuesOf(refusal);
  const isLink = request.mode === "url";

  function submit(): void {
    const input = readDraft(draft);
    setError("error" in input ? input.error : undefined);
    if ("value" in input) reply("accept", isLink ? undefined : input.value);
  }

  return (
    <>
      <p class="message">{asText(request.message)}</p>
      {isLink ? (
        <>
          <p class="box mono">
            <OutsideLink url={asText(request.url)} />
          </p>
          <p>Open the link if you trust it, and finish there before you continue.</p>
        </>
      ) : (
        <InputEditor formOnly schema={schema} draft={draft} onChange={setDraft} issues={issues} onSubmit={submit} />
      )}
      {error && (
        <p class="input-error" role="alert">
          {error}
        </p>
      )}
      {refusal && issues.length === 0 && <Failure answer={refusal} />}
      <div class="actions">
        <button type="button" onClick={() => reply("cancel")}>
          Cancel
        </button>
        <button type="button" onClick={() => reply("decline")}>
          Decline
        </button>
        <button type="button" class="primary" onClick={submit}>
          {isLink ? "Continue" : "Submit"}
        </button>
      </div>
    </>
  );
}

function SamplingForm(props: { request: SamplingRequest; refusal?: Answer; reply: Reply }): JSX.Element {
  const { request, refusal, reply } = props;
  const [text, setText] = useState("");
  const submit = (): void => reply("accept", { text });
  return (
    <>
      <p class="message">No model is called: you answer in its place.</p>
      <SamplingMessages request={request} />
      <textarea
        autofocus
        aria-label="Reply"
        placeholder="Reply"
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={(event) => isRunKey(event) && submit()}
      />
      {refusal && <Failure answer={refusal} />}
      <div class="actions">
        <button type="button" onClick={() => reply("decline")}>
          Refuse
        </button>
        <button type="button" class="primary" onClick={submit}>
          Send
        </button>
      </div>
    </>
  );
}

const WORDING = {
  destructive: {
    verb: "Run",
    decline: "Cancel",
    reason: "This tool is marked destructive: it may delete or overwrite data.",
  },
  approval: { verb: "Approve", decline: "Deny", reason: "Each call of this tool needs a person's approval." },
};

function QuestionDialog({ question }: { question: Question }): JSX.Element {
  const { subject } = question;
  const [refusal, setRefusal] = useState<Answer>();
  const isSending = useRef(false);
  const reply: Reply = async (action, content) => {
    if (isSending.current && action === "accept") return;
    isSending.current = true;
    setRefusal(await question.reply({ action, content }));
    isSending.current = false;
  };
  const name = (
    <>
      <code>{subject.tool}</code>
      {subject.isFromView && " (from a view)"}
    </>
  );
  if (subject.type === "sample") {
    return (
      <Modal title={<>{name} asks for a model's reply</>} onEscape={() => reply("cancel")}>
        <SamplingForm request={subject.request} refusal={refusal} reply={reply} />
      </Modal>
    );
  }
  if (subject.type === "elicit") {
    const wish = subject.request.mode === "url" ? "you to open a link" : "for input";
    return (
      <Modal
        title={
          <>
            {name} asks {wish}
          </>
        }
        onEscape={() => reply("cancel")}
      >
        <InputForm request={subject.request} refusal={refusal} reply={reply} />
      </Modal>
    );
  }
  const { verb, decline, reason } = WORDING[subject.type];
  return (
    <Modal
      title={
        <>
          {verb} {name}?
        </>
      }
      onEscape={() => reply("decline")}
    >
      <p class="message">{reason}</p>
      <JsonBlock value={subject.args} />
      {refusal && <Failure answer={refusal} />}
      <div class="actions">
        {/* A stray Enter must not run the tool. */}
        <button type="button" autofocus onClick={() => reply("decline")}>
          {decline}
        </button>
        <button
          type="button"
          class={subject.type === "destructive" ? "primary danger" : "primary"}
          onClick={() => reply("accept")}
        >
          {verb}
        </button>
      </div>
    </Modal>
  );
}

export function Dialogs(): JSX.Element | null {
  const [question] = useStore(questions);
  return question ? <QuestionDialog key={question} question={question} /> : null;
}
