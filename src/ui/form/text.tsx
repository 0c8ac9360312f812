import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Ties } from "./choice.tsx";
import type { TextField } from "./field.ts";

/** A browser takes seconds to lay out a text box of megabytes, such as a file in base64. */
const MAX_SHOWN_LENGTH = 100_000;

/** The height of a box where the browser cannot fit it to its content. */
const MAX_ROWS = 12;

interface TextProps {
  ties: Ties;
  type: TextField["type"];
  text: string;
  placeholder: string;
  secret: boolean;
  onChange: (text: string) => void;
}

/**
 * A string, a number or JSON, always as typed. Strings get a textarea, since an input drops newlines, and numbers a
 * plain input, since `type="number"` rounds long integers and reports half-typed text as empty.
 */
export function TextBox({ ties, type, text, placeholder, secret, onChange }: TextProps): JSX.Element {
  const [revealed, setRevealed] = useState(false);
  const typed = useRef("");
  const masked = secret && !revealed;
  const change = (next: string): void => {
    typed.current = next;
    onChange(next);
  };
  const shared = {
    ...ties,
    value: text,
    placeholder,
    spellcheck: false,
    autocomplete: "off",
    autocapitalize: "off" as const,
    onInput: (event: Event) => change((event.currentTarget as HTMLInputElement).value),
  };

  function keepLines(event: ClipboardEvent): void {
    const pasted = event.clipboardData?.getData("text").replace(/\r\n?/g, "\n") ?? "";
    if (type !== "string" || !pasted.includes("\n")) return;
    event.preventDefault();
    const { selectionStart, selectionEnd } = event.currentTarget as HTMLInputElement;
    change(text.slice(0, selectionStart ?? 0) + pasted + text.slice(selectionEnd ?? 0));
  }

  /** A required number starts as 0, which the first key should replace. */
  function selectZero(event: Event): void {
    if (text === "0") (event.currentTarget as HTMLInputElement).select();
  }

  const folded = text.length > MAX_SHOWN_LENGTH && text !== typed.current && !revealed;
  let box = <input {...shared} onFocus={selectZero} />;
  if (folded) box = <input {...ties} readOnly value={`${text.length.toLocaleString("en")} characters`} />;
  else if (masked && type !== "json" && !text.includes("\n")) {
    box = <input {...shared} type="password" autocomplete="new-password" onPaste={keepLines} />;
  } else if (type !== "number") {
    box = <textarea {...shared} class={masked ? "masked" : undefined} rows={text.split("\n", MAX_ROWS).length} />;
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
