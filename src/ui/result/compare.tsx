import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { equalJson, isObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { type Run, resultOf } from "../console/run.ts";
import { formatCount, formatTime, shorten } from "../parts/format.ts";
import { Fold } from "../parts/text.tsx";
import { parseContainer } from "./blocks.tsx";
import { isRepeatedAsText } from "./content.tsx";
import { type Difference, findDifferences, MAX_DIFFERENCES } from "./differences.ts";

const SHOWN_LENGTH = 300;
/** Of a long value, how much is shown before the place where it differs. */
const LEAD_LENGTH = 60;
/** More would push the result out of sight. */
const MAX_UNFOLDED = 4;

/** A run's outcome with JSON in text read, and without what is said twice or differs every time. */
function toComparable({ end }: Run): unknown {
  const result = resultOf(end?.answer);
  if (!result) return end?.answer?.body ?? { cancelled: true };
  const read = (holder: unknown): unknown => {
    if (!isObject(holder)) return holder;
    const { text, resource } = holder;
    return { ...holder, text: (typeof text === "string" && parseContainer(text)) || text, resource: read(resource) };
  };
  return {
    ...result,
    content: result.content.map(read),
    structuredContent: isRepeatedAsText(result) ? undefined : result.structuredContent,
    _meta: { ...objectOr(result._meta), _trace_id: undefined },
  };
}

function useResultChanges(before: Run, after: Run): Difference[] {
  return useMemo(() => findDifferences(toComparable(before), toComparable(after)), [before, after]);
}

function countChanges({ length }: Difference[]): string {
  if (length > MAX_DIFFERENCES) return `Over ${MAX_DIFFERENCES} changes`;
  return length > 0 ? formatCount(length, "change") : "No change";
}

function toItem({ path, line, before, after }: Difference, index: number, list: Difference[]): JSX.Element {
  const last = list[index - 1];
  const isNextLine = line && last?.path === path && last.line === line - 1;
  const [a = "", b = ""] = [before, after].map((value) => (line ? (value as string) : stringifyJson(value)));
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const cut = (text: string): string =>
    shorten(same > SHOWN_LENGTH / 2 ? `…${text.slice(same - LEAD_LENGTH)}` : text, SHOWN_LENGTH);
  return (
    <li>
      {!isNextLine && <span>{shorten(path, SHOWN_LENGTH) + (line ? `, line ${line}` : "")}</span>}
      {before !== undefined && <del>{cut(a)}</del>}
      {after !== undefined && <ins>{cut(b)}</ins>}
    </li>
  );
}

function Changes({ list }: { list: Difference[] }): JSX.Element | null {
  if (list.length === 0) return null;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <ul class="scroller box changes" tabIndex={0}>
      {list.slice(0, MAX_DIFFERENCES).map(toItem)}
    </ul>
  );
}

/** The last answered run before this one that had the same input. */
export function findRepeated(run: Run, others: readonly Run[]): Run | undefined {
  const isEarlier = ({ tool, number, end }: Run): unknown =>
    tool.name === run.tool.name && number < run.number && end?.answer;
  return others.find((other) => isEarlier(other) && equalJson(other.sent.value, run.sent.value));
}

/** What a rerun has changed. */
export function SinceLastRun({ before, run }: { before: Run; run: Run }): JSX.Element {
  const list = useResultChanges(before, run);
  const summary = <span role="status">{`${countChanges(list)} since run #${before.number}`}</span>;
  return (
    <div class="since">
      {list.length === 0 ? (
        summary
      ) : (
        <Fold summary={summary} open={list.length <= MAX_UNFOLDED}>
          <Changes list={list} />
        </Fold>
      )}
    </div>
  );
}

/** From any of `others`, of which there is at least one, to `run`. */
export function Compare({ run, others, first }: { run: Run; others: readonly Run[]; first?: Run }): JSX.Element {
  const [chosen, setChosen] = useState(first);
  const before = others.find((other) => other === chosen) ?? (others[0] as Run);
  const input = useMemo(() => findDifferences(before.sent.value, run.sent.value), [before, run]);
  const parts = { Input: input, Result: useResultChanges(before, run) };
  return (
    <div class="compare stack">
      <label>
        To #{run.number} from{" "}
        <select
          value={others.indexOf(before)}
          onChange={(event) => setChosen(others[event.currentTarget.selectedIndex])}
        >
          {others.map(({ tool, number, at, input }, index) => (
            <option key={index} value={index}>
              {`${tool.name === run.tool.name ? "" : tool.name} #${number} · ${formatTime(at)} · ${shorten(input, LEAD_LENGTH)}`}
            </option>
          ))}
        </select>
      </label>
      {Object.entries(parts).map(([name, list]) => (
        <div key={name}>
          <p class="caption">{`${name}: ${countChanges(list)}`}</p>
          <Changes list={list} />
        </div>
      ))}
    </div>
  );
}
