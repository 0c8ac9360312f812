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
          {witness !== undefined && `Example: ${shorten(stringifyJson(witness), SHOWN_LENGTH)}`}
        </p>
      ))}
    </>
  );
}

/** Under `--watch`: the last save, and what it did to the open tool's contract. It is there before, or it would not be read out. */
export function SaveNotice(): JSX.Element | null {
  const { meta, savesBefore = 0 } = useStore(source);
  const { saves, failed, saved_at } = meta?.revision ?? {};
  if (saves === undefined) return null;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <div class="saves" role="status" tabIndex={0}>
      <span class={`dot ${failed ? "danger" : "ok"}`} />
      {saved_at ? <b>{`Save ${saves} at ${new Date(saved_at).toLocaleTimeString()} `}</b> : "Watching for saves."}
      {failed
        ? "did not load. The code from before it still runs."
        : saved_at && <Contract since={savesBefore} saves={saves} />}
    </div>
  );
}
