import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Shape } from "../../schema/shape.ts";

/** Well past what a call takes by default, and well short of what would crash the tab. */
const MAX_FILE_MB = 48;

/** The alphabet that a string is in, if its schema says so. Most say it only in words. */
export function encodingOf(name: string, { kind, keywords, description = "" }: Shape): string | undefined {
  if (kind !== "string") return undefined;
  if (keywords.format === "byte") return "base64";
  // Later sentences speak of other things, and "do not base64-encode it" means the opposite.
  const [opening = ""] = description.split(/\.\s/, 1);
  const hints = [keywords.contentEncoding, keywords.format, name, /\bnot\b/i.test(opening) ? "" : opening].join(" ");
  return /base64(url)?/i.exec(hints)?.[0].toLowerCase();
}

interface FileProps {
  encoding: string;
  mediaType: unknown;
  onChange: (text: string) => void;
}

export function FilePicker(props: FileProps): JSX.Element {
  const [failure, setFailure] = useState("");
  // The user may edit other fields while the file is read, and an old `onChange` would undo that.
  const latest = useRef(props);
  latest.current = props;

  function read(event: Event): void {
    const input = event.currentTarget as HTMLInputElement;
    const file = input.files?.[0];
    input.value = "";
    if (!file) return;
    const tooLarge = file.size > MAX_FILE_MB * 2 ** 20;
    setFailure(tooLarge ? `${file.name} is over ${MAX_FILE_MB} MB. Choose a smaller file.` : "");
    if (tooLarge) return;
    const reader = new FileReader();
    reader.onerror = () => setFailure(`Could not read ${file.name}. Choose it again.`);
    reader.onload = () => {
      const text = String(reader.result).split(",").slice(1).pop() ?? "";
      const urlSafe = props.encoding === "base64url";
      latest.current.onChange(urlSafe ? text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "") : text);
    };
    reader.readAsDataURL(file);
  }

  const accept = typeof props.mediaType === "string" ? props.mediaType : undefined;
  return (
    <>
      <label class="field-file">
        File…
        <input type="file" class="unseen" accept={accept} onChange={read} />
      </label>
      {failure && (
        <p class="field-errors" role="alert">
          {failure}
        </p>
      )}
    </>
  );
}
