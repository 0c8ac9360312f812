import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { CallToolResult } from "../../core/tool.ts";
import { type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { bytesIn, tokensIn } from "../../schema/tokens.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { CopyButton } from "../parts/buttons.tsx";
import { asText, formatBytes, formatCount, objectsIn } from "../parts/format.ts";
import { IssueList, Notice } from "../parts/notice.tsx";
import { Blocks, parseContainer } from "./blocks.tsx";
import { JsonView } from "./json-view.tsx";

/** Servers are asked to repeat structured content as text, and it is worth showing only once. */
export function isRepeatedAsText({ content, structuredContent }: CallToolResult): boolean {
  if (structuredContent === undefined) return false;
  const json = stringifyJson(structuredContent);
  const repeats = (text: unknown): boolean =>
    text === json || (typeof text === "string" && stringifyJson(parseContainer(text)) === json);
  return objectsIn(content).some(({ text }) => repeats(text));
}

/** What a model reads of a result as text. */
function textOf(result: CallToolResult): string {
  const texts = objectsIn(result.content).map(({ text, resource, uri }) => text ?? objectOr(resource).text ?? uri);
  return [...texts, isRepeatedAsText(result) ? "" : result.structuredContent].map(asText).filter(Boolean).join("\n");
}

export function ResultFacts({ result }: { result: CallToolResult }): JSX.Element {
  return useMemo(() => {
    const text = textOf(result);
    const { content, structuredContent } = result;
    return (
      <p class="caption facts">
        <span title="The size of the content as JSON. Tokens are estimated from its text, without images or audio.">
          {formatBytes(bytesIn(stringifyJson({ content, structuredContent })))}
          {text && ` · about ${formatCount(tokensIn(text), "token")}`}
        </span>
        <CopyButton label="Copy result" read={() => text || stringifyJson(content)} />
      </p>
    );
  }, [result]);
}

/** What a tool has said of its own failure. */
function ToolErrorFacts({ error: { code, guidance, retryable } }: { error: JsonObject }): JSX.Element | undefined {
  const advice = retryable === undefined ? "" : retryable ? "Retryable" : "Not retryable";
  if (!(code || guidance || advice)) return undefined;
  return (
    <p>
      {code && <span class="badge danger">{asText(code)}</span>} {advice && <span class="badge">{advice}</span>}{" "}
      {asText(guidance)}
    </p>
  );
}

export function ResultContent({ result }: { result: CallToolResult }): JSX.Element {
  // The same element lets Preact pass over a large result while its input is being edited.
  return useMemo(() => {
    const { content, structuredContent, isError, _meta } = result;
    const mismatches = objectsIn(_meta?._output_errors) as unknown as ValidationIssue[];
    const isMismatch = isError && mismatches.length > 0;
    // The first block then says in words what the notice lists, and the rest is the tool's own, which did not fail.
    const blocks = isMismatch ? content.slice(1) : content;
    const showsStructured = structuredContent !== undefined && !isRepeatedAsText(result);
    return (
      <div class={isError && !isMismatch ? "result stack failed" : "result stack"}>
        {isMismatch && (
          <Notice tone="danger" title="The result does not match the output schema">
            <IssueList issues={mismatches} />
          </Notice>
        )}
        <Blocks blocks={blocks} />
        {isError && <ToolErrorFacts error={objectOr(_meta?.["toolpane/toolError"])} />}
        {showsStructured && <JsonView value={structuredContent} label="Structured content" />}
        {blocks.length === 0 && !showsStructured && (
          <p class="box muted">The tool {isError && !isMismatch ? "failed, and " : ""}returned no content.</p>
        )}
      </div>
    );
  }, [result]);
}
