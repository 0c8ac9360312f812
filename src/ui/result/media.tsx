import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { DownloadButton } from "../parts/buttons.tsx";
import { formatBytes } from "../parts/format.ts";

const PLAYABLE = /^(image|audio)\/([\w.+-]+)/i;

function decode(base64: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
    return bytes;
  } catch {
    return undefined;
  }
}

/** The text that a blob is, whatever its type: valid UTF-8 without control characters. */
export function textOfBlob(base64: string): string | undefined {
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(decode(base64));
    return text && !/[^\P{Cc}\s]/u.test(text) ? text : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Binary content. In an `img`, SVG runs no script and fetches nothing; and a `data:` URL, unlike a blob, does not get
 * this page's origin when someone opens it in a tab.
 */
export function Media({ data, mimeType, name }: { data: string; mimeType: string; name?: string }): JSX.Element {
  const [isBroken, setBroken] = useState(false);
  const [size, setSize] = useState("");
  const bytes = useMemo(() => decode(data), [data]);
  if (!bytes) return <p class="box muted">This content is not valid base64.</p>;
  const [type, kind = "", subtype] = PLAYABLE.exec(mimeType.toLowerCase()) ?? [];
  const src = `data:${type};base64,${data}`;
  const onError = (): void => setBroken(true);
  const fileName = `${name || "resource"}${subtype && !name?.includes(".") ? `.${subtype.replace(/\+.*/, "")}` : ""}`;
  return (
    <figure>
      {isBroken && <p class="box muted">The browser cannot decode this {kind}.</p>}
      {!isBroken && kind === "image" && (
        <img
          src={src}
          alt="Returned by the server"
          onError={onError}
          onLoad={({ currentTarget }) => setSize(`${currentTarget.naturalWidth} × ${currentTarget.naturalHeight}`)}
        />
      )}
      {/* biome-ignore lint/a11y/useMediaCaption: MCP carries no captions */}
      {!isBroken && kind === "audio" && <audio controls src={src} onError={onError} />}
      <figcaption class={type ? "caption" : "caption box"}>
        <span>{[mimeType, size, formatBytes(bytes.length)].filter(Boolean).join(" · ")}</span>
        <DownloadButton name={fileName} read={() => bytes} />
      </figcaption>
    </figure>
  );
}
