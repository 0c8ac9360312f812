import type { JSX } from "preact";
import type { SaveChanges } from "../../core/api.ts";
import { stringifyJson } from "../../schema/json.ts";
import { useAnswer } from "../api/use-answer.ts";
import { encodeSegment, formatCount, shorten } from "../parts/format.ts";
import { route } from "../state/route.ts";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";

const TONES = { breaking: "danger", unknown: "warn", compatible: "ok" };
const SHOWN_LENGTH = 160;

function Contract({ since, saves }: { since: number; saves: number }): JSX.Element {
  const { view, item = "" } = useStore(route);
  const open = view === "tools" ? item : "";
  const [answer] = useAnswer(`/changes?since=${since}&tool=${encodeSegment(open)}`, saves);
  const { tools, changes = [], saves: judged } = (answer?.body ?? {}) as Partial<SaveChanges>;
  // What is known of the save before must not be read out as this one's.
  if (!tools || Number(judged) < saves) return <>loaded.</>;
  return (
    <>
      {tools.length === 0
        ? "loaded. No tool's definition changed."
        : `changed ${formatCount(tools.length, "tool")}: ${shorten(tools.join(", "), SHOWN_LENGTH)}`}
      {changes.map(({ verdict, message, witness }, index) => (
        <p key={index}>
          <span class={`badge ${TONES[verdict]}`}>{verdict}</span> {message}{" "}
          {witness !== undefined && <code title="An example">{shorten(stringifyJson(witness), SHOWN_LENGTH)}</code>}
        </p>
      ))}
    </>
  );
}

/** Under `--watch`: the last save, and what it did to the open tool's contract. It is there before, or it would not be read out. */
export function SaveNotice(): JSX.Element | null {
  const { meta, save } = useStore(source);
  const { saves, failed } = meta?.revision ?? {};
  if (saves === undefined) return null;
  return (
    <div class="saves" role="status">
      <span class={`dot ${failed ? "danger" : "ok"}`} />
      {save ? <b>{`Save ${saves} at ${new Date(save.at).toLocaleTimeString()} `}</b> : "Watching for saves."}
      {save &&
        (failed ? "did not load. The code from before it still runs." : <Contract since={save.since} saves={saves} />)}
    </div>
  );
}
