import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Shape } from "../../schema/shape.ts";
import type { Ties } from "./choice.tsx";
import { readJson, type TextField } from "./field.ts";

/** A browser takes seconds to lay out a text box of megabytes, such as a file in base64. */
const MAX_SHOWN_LENGTH = 100_000;

/** The height of a box where the browser cannot fit it to its content. */
const MAX_ROWS = 12;

/** The `enterkeyhint` of a box in which Enter runs. It also labels that key on a phone. */
export const RUNS = "go" as const;

/** Names that end in a word for a document or a program. `message`, `text` and `query` are as often a few words. */
const LONG_NAME = /(^|_)(body|contents?|script|markdown|html|sql|yaml)$|^(source_)?code$/;

/** Limits on a string's length: under the first it is a line whatever its name, and over the second it is no URL. */
const LINE_LENGTH = 256;
const DOCUMENT_LENGTH = 8192;

/** Whether the schema leads one to expect several lines. */
export function expectsLines(name: string, { kind, keywords }: Shape): boolean {
  const words = name.replace(/-|\B(?=[A-Z][a-z])/g, "_").toLowerCase();
  const limit = Number(keywords.maxLength);
  if (kind !== "string" || keywords.pattern || limit < LINE_LENGTH) return false;
  return limit > DOCUMENT_LENGTH || "contentMediaType" in keywords || LONG_NAME.test(words);
}

/** Values to offer for what has been typed so far. It is asked as the user types, and must not reject. */
type Suggest = (text: string, signal: AbortSignal) => Promise<string[]>;

const SUGGEST_PAUSE_MS = 150;

function useSuggestions(text: string, suggest: Suggest | undefined): string[] {
  const [values, setValues] = useState<string[]>([]);
  useEffect(() => {
    if (!suggest) return;
    const controller = new AbortController();
    const { signal } = controller;
    const ask = (): unknown => suggest(text, signal).then((fresh) => signal.aborted || setValues(fresh));
    const timer = setTimeout(ask, SUGGEST_PAUSE_MS);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [text, !suggest]);
  return values;
}

interface TextProps {
  ties: Ties;
  type: TextField["type"];
  text: string;
  placeholder: string;
  secret: boolean;
  /** Starts several lines high, and Enter adds one. */
  tall: boolean;
  suggest: Suggest | undefined;
  onChange: (text: string) => void;
}

/**
 * A string, a number or JSON, always as typed. Strings get a textarea, since an input drops newlines, and numbers a
 * plain input, since `type="number"` rounds long integers and reports half-typed text as empty.
 */
export function TextBox({ ties, type, text, placeholder, secret, tall, suggest, onChange }: TextProps): JSX.Element {
  const [focused, setFocused] = useState(false);
  const suggestions = useSuggestions(text, focused && !secret ? suggest : undefined);
  const isOneLine = !tall && !text.includes("\n");
  // Enter after an opening brace means a new line.
  const runs = isOneLine && !(type === "json" && text && "error" in readJson(text));
  const [revealed, setRevealed] = useState(false);
  const typed = useRef("");
  const caret = useRef<number | null>(null);
  const masked = secret && !revealed;
  const change = (next: string, at: number | null): void => {
    caret.current = at;
    typed.current = next;
    onChange(next);
  };
  // A line break turns an input into a textarea, and erasing it turns that back. Typing goes on in the new element.
  useLayoutEffect(() => {
    if (caret.current !== null && document.activeElement === document.body) {
      const element = document.getElementById(ties.id) as HTMLInputElement | null;
      element?.focus();
      element?.setSelectionRange(caret.current, caret.current);
    }
    caret.current = null;
  }, [text]);
  const shared = {
    ...ties,
    value: text,
    placeholder,
    spellcheck: false,
    autocomplete: "off",
    autocapitalize: "off" as const,
    enterkeyhint: runs ? RUNS : undefined,
    onInput(event: Event) {
      const { value, selectionEnd } = event.currentTarget as HTMLInputElement;
      change(value, selectionEnd);
    },
  };

  /** An input drops line breaks, whether pasted or typed. */
  function keepLines(event: ClipboardEvent | KeyboardEvent): void {
    const added =
      "key" in event
        ? event.key === "Enter" && event.shiftKey && "\n"
        : event.clipboardData?.getData("text").replace(/\r\n?/g, "\n");
    if (type !== "string" || !added || !added.includes("\n")) return;
    event.preventDefault();
    const { selectionStart, selectionEnd } = event.currentTarget as HTMLInputElement;
    const start = text.slice(0, selectionStart ?? 0) + added;
    change(start + text.slice(selectionEnd ?? 0), start.length);
  }

  /** A required number starts as 0, which the first key should replace. */
  function selectZero(event: Event): void {
    if (text === "0") (event.currentTarget as HTMLInputElement).select();
  }

  const folded = text.length > MAX_SHOWN_LENGTH && text !== typed.current && !revealed;
  let box = <input {...shared} onFocus={selectZero} />;
  if (folded) box = <input {...ties} readOnly value={`${text.length.toLocaleString("en")} characters`} />;
  else if (masked && type !== "json" && !text.includes("\n")) {
    box = <input {...shared} type="password" autocomplete="new-password" onPaste={keepLines} onKeyDown={keepLines} />;
  } else if (suggest && type === "string" && isOneLine) {
    const list = `${ties.id}-list`;
    // Only an input can have a list.
    box = (
      <>
        <input
          {...shared}
          list={list}
          onPaste={keepLines}
          onKeyDown={keepLines}
          onFocus={() => setFocused(true)}
          onBlur={() => setFocused(false)}
        />
        <datalist id={list}>
          {suggestions.map((value) => (
            <option key={value} value={value} />
          ))}
        </datalist>
      </>
    );
  } else if (type !== "number") {
    box = (
      <textarea
        {...shared}
        class={masked ? "masked" : tall ? "tall" : undefined}
        rows={text.split("\n", MAX_ROWS).length}
      />
    );
  }
  return (
    <>
      {box}
      {(secret || folded || revealed) && (
        <button type="button" class="quiet" onClick={() => setRevealed(!revealed)}>
          {revealed ? "Hide" : "Show"}
        </button>
      )}
    </>
  );
}
