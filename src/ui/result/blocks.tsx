import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { isObject, type JsonObject, parseJson } from "../../schema/json.ts";
import { usePost } from "../api/use-answer.ts";
import { MAX_MARKDOWN_LENGTH, Markdown } from "../markdown/markdown.tsx";
import { asText, objectsIn } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { OutsideLink, ShowMore, TextBlock } from "../parts/text.tsx";
import { source } from "../state/source.ts";
import { JsonView } from "./json-view.tsx";
import { Media, textOfBlob } from "./media.tsx";

const BLOCKS_AT_ONCE = 25;

/** The object or array that the text spells, if it does. Other JSON reads best as it was written. */
export function parseContainer(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseJson(text) : undefined;
  } catch {
    return undefined;
  }
}

/** A heading, a fence, a table, a link or bold words. A list or a lone `#` is as likely YAML, a diff or a comment. */
const MARKDOWN_SIGN = /^(#{2,6} \S|# .+\n\r?\n|```|\|[ :]*---)|\]\(https?:|(^|\s)\*\*\w[^*\n]*\*\*/m;

/** Enough to tell, and short enough for the pattern to be quick on any text. */
const SNIFFED_LENGTH = 5_000;

function MarkdownText({ text }: { text: string }): JSX.Element {
  const [isRaw, setRaw] = useState(false);
  return (
    <div>
      <p class="caption">
        <span>Markdown</span>
        <button type="button" class="quiet" onClick={() => setRaw(!isRaw)}>
          Show {isRaw ? "rendered" : "as text"}
        </button>
      </p>
      {isRaw ? (
        <TextBlock text={text} />
      ) : (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
        <div class="scroller box prose" tabIndex={0}>
          <Markdown text={text.slice(0, MAX_MARKDOWN_LENGTH)} />
          <ShowMore left={text.length - MAX_MARKDOWN_LENGTH} onMore={() => setRaw(true)} />
        </div>
      )}
    </div>
  );
}

function Text({ text, mimeType }: { text: string; mimeType?: string }): JSX.Element {
  const value = useMemo(() => parseContainer(text), [text]);
  if (value !== undefined) return <JsonView value={value} />;
  const isMarkdown = mimeType ? /markdown/i.test(mimeType) : MARKDOWN_SIGN.test(text.slice(0, SNIFFED_LENGTH));
  return isMarkdown ? <MarkdownText text={text} /> : <TextBlock text={text} />;
}

function Resource({ resource }: { resource: JsonObject }): JSX.Element {
  const [uri, mimeType] = [asText(resource.uri), asText(resource.mimeType)];
  const { blob } = resource;
  const isBinary = typeof blob === "string";
  // SVG is text too, and is better seen as a picture.
  const blobText = useMemo(() => isBinary && !/^image/i.test(mimeType) && textOfBlob(blob), [blob]);
  return (
    <div>
      <p class="caption">
        <code>{uri}</code>
        {!isBinary && mimeType}
      </p>
      {blobText && <Text text={blobText} mimeType={mimeType} />}
      {isBinary ? (
        <Media data={asText(resource.blob)} mimeType={mimeType} name={uri.split("/").at(-1)} />
      ) : (
        <Text text={asText(resource.text)} mimeType={mimeType} />
      )}
    </div>
  );
}

/** The body of `resources/read`. */
export function ResourceContents({ body }: { body: JsonObject }): JSX.Element {
  const blocks = objectsIn(body.contents).map((resource) => ({ type: "resource", resource }));
  return blocks.length > 0 ? <Blocks blocks={blocks} /> : <p class="box muted">The resource is empty.</p>;
}

/** Nothing is fetched until it is asked for, and then by the MCP server, never by the page. */
function ResourceLink({ link }: { link: JsonObject }): JSX.Element {
  const { answer, isBusy, post } = usePost("/resources/read");
  const uri = asText(link.uri);
  return (
    <>
      <div class="box link">
        <div>
          <strong>{asText(link.title ?? link.name)}</strong> <span class="muted">{asText(link.description)}</span>
          <p class="mono">
            <OutsideLink url={uri} />
          </p>
        </div>
        {source.get().meta?.source.offers?.resources && (
          <button type="button" aria-disabled={isBusy} onClick={() => post({ uri })}>
            Read
          </button>
        )}
      </div>
      {answer &&
        (answer.status === 200 ? <ResourceContents body={answer.body as JsonObject} /> : <Failure answer={answer} />)}
    </>
  );
}

function Block({ block }: { block: unknown }): JSX.Element {
  if (isObject(block)) {
    const { type, text, data, resource } = block;
    if (type === "text" && typeof text === "string") return <Text text={text} />;
    if ((type === "image" || type === "audio") && typeof data === "string") {
      return <Media data={data} mimeType={asText(block.mimeType)} name={type} />;
    }
    if (type === "resource" && isObject(resource)) return <Resource resource={resource} />;
    if (type === "resource_link") return <ResourceLink link={block} />;
  }
  return <JsonView value={block} label="Unknown content" />;
}

/** MCP content blocks, of any kind and in any state. */
export function Blocks({ blocks }: { blocks: readonly unknown[] }): JSX.Element {
  const [limit, setLimit] = useState(BLOCKS_AT_ONCE);
  return (
    <>
      {blocks.slice(0, limit).map((block, index) => (
        <Block key={index} block={block} />
      ))}
      <ShowMore left={blocks.length - limit} onMore={() => setLimit(limit + BLOCKS_AT_ONCE)} />
    </>
  );
}
