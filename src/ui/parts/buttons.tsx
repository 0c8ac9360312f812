import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";

const FEEDBACK_MS = 1500;

async function copyText(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A team's server on plain HTTP has no clipboard API.
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  if (!copied) throw new Error("The browser refused to copy.");
}

/** `read` runs on a click, since its text may be megabytes long. */
export function CopyButton({ label = "Copy", read }: { label?: string; read: () => string }): JSX.Element {
  const [feedback, setFeedback] = useState<{ text: string }>();
  useLayoutEffect(() => {
    const timer = feedback && setTimeout(() => setFeedback(undefined), FEEDBACK_MS);
    return () => clearTimeout(timer);
  }, [feedback]);
  const copy = (): Promise<void> =>
    copyText(read()).then(
      () => setFeedback({ text: "Copied!" }),
      () => setFeedback({ text: "Copy failed" }),
    );
  return (
    <button type="button" class="quiet" aria-live="polite" onClick={copy}>
      {feedback?.text ?? label}
    </button>
  );
}

/** The browser reads the file after the click has returned. */
const DOWNLOAD_GRACE_MS = 60_000;

export function DownloadButton({ name, read }: { name: string; read: () => BlobPart }): JSX.Element {
  function download(): void {
    // Never the server's own media type: HTML or SVG in a blob would open with this page's origin.
    const href = URL.createObjectURL(new Blob([read()], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_GRACE_MS);
  }
  return (
    <button type="button" class="quiet" onClick={download}>
      Download
    </button>
  );
}
