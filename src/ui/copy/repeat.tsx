import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { CallToolResult } from "../../core/tool.ts";
import { authorization, BASE_URL, token } from "../api/http.ts";
import { callPath } from "../console/execute.ts";
import type { SentCall } from "../console/run.ts";
import { CopyButton } from "../parts/buttons.tsx";
import { TextBlock } from "../parts/text.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { toCase } from "./case.ts";
import { hasCommand, toCommand, toCurl } from "./shell.ts";

/** The ways to make the same call outside the page. */
export function Repeat({ sent, result }: { sent: SentCall; result?: CallToolResult }): JSX.Element {
  const info = source.get().meta?.source;
  const typed = useStore(token);
  const curl = useMemo(() => toCurl(BASE_URL + callPath(sent), sent.text, authorization()), [sent, typed]);
  return (
    <div class="repeat">
      <div class="caption">
        <h4>cURL</h4>
        <CopyButton read={() => curl} />
        {info && hasCommand(sent) && <CopyButton label="Copy as command" read={() => toCommand(info, sent)} />}
        {result && <CopyButton label="Copy as case" read={() => toCase(sent.tool, sent.value, result)} />}
      </div>
      <TextBlock text={curl} dark />
    </div>
  );
}
