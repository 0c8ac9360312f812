import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { JsonObject } from "../../schema/json.ts";
import { formatCount } from "../parts/format.ts";
import { ShowMore } from "../parts/text.tsx";
import { keysOf } from "./tabulate.ts";

const MEMBERS_AT_ONCE = 100;
const STRING_AT_ONCE = 2_000;
/** The lines that are unfolded at first: all of an ordinary result, and the top levels of a huge one. */
const UNFOLDED_LINES = 400;
const UNFOLDED_DEPTH = 20;

function isContainer(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null;
}

function firstMembers(container: JsonObject, count: number): [string, unknown][] {
  if (Array.isArray(container)) return Object.entries(container.slice(0, count));
  return keysOf(container)
    .slice(0, count)
    .map((key) => [key, container[key]]);
}

/** The containers that start unfolded, level by level while they fit. */
function pickUnfolded(root: unknown): Set<unknown> {
  const unfolded = new Set<unknown>();
  let lines = 0;
  let level = [root];
  for (let depth = 0; depth < UNFOLDED_DEPTH; depth++) {
    level = level.filter(isContainer).flatMap((container) => {
      if (lines > UNFOLDED_LINES) return [];
      const members = firstMembers(container, MEMBERS_AT_ONCE);
      lines += members.length + 1;
      unfolded.add(container);
      return members.map(([, member]) => member);
    });
  }
  return unfolded;
}

function LongString({ text, class: kind }: { text: string; class: string }): JSX.Element {
  const [limit, setLimit] = useState(STRING_AT_ONCE);
  const json = JSON.stringify(text.slice(0, limit));
  return (
    <span class={kind}>
      {text.length > limit ? json.slice(0, -1) : json}
      <ShowMore left={text.length - limit} onMore={() => setLimit(limit + STRING_AT_ONCE * 25)} />
    </span>
  );
}

interface NodeProps {
  value: unknown;
  name?: string;
  indent: string;
  unfolded: Set<unknown>;
}

function Container({ value, name, indent, unfolded }: NodeProps & { value: JsonObject }): JSX.Element {
  const [choice, setChoice] = useState<boolean>();
  const [limit, setLimit] = useState(MEMBERS_AT_ONCE);
  const isList = Array.isArray(value);
  const size = (isList ? value : keysOf(value)).length;
  const [opening, closing] = isList ? "[]" : "{}";
  if (size === 0) return <>{`${opening}${closing}`}</>;
  const isOpen = choice ?? unfolded.has(value);
  const inner = `${indent}  `;
  return (
    <>
      <button
        type="button"
        class="twist"
        aria-expanded={isOpen}
        aria-label={name?.slice(0, 80) || "JSON"}
        onClick={() => setChoice(!isOpen)}
      />
      {opening}
      {isOpen ? (
        <>
          {firstMembers(value, limit).map(([key, member], index) => (
            <span key={key}>
              {`\n${inner}`}
              {!isList && <LongString class="key" text={key} />}
              {!isList && ": "}
              <Node value={member} name={key} indent={inner} unfolded={unfolded} />
              {index < size - 1 && ","}
            </span>
          ))}
          {size > limit && `\n${inner}`}
          <ShowMore left={size - limit} onMore={() => setLimit(limit + MEMBERS_AT_ONCE)} />
          {`\n${indent}`}
        </>
      ) : (
        <span class="muted"> {formatCount(size, isList ? "item" : "key")} </span>
      )}
      {closing}
    </>
  );
}

function Node(props: NodeProps): JSX.Element {
  const { value } = props;
  if (isContainer(value)) return <Container {...props} value={value} />;
  return typeof value === "string" ? (
    <LongString class="string" text={value} />
  ) : (
    <span class="literal">{String(value)}</span>
  );
}

/** Unfolded, its text is the value as pretty-printed JSON, so a selection of it can be pasted as such. */
export function JsonTree({ value }: { value: unknown }): JSX.Element {
  const unfolded = useMemo(() => pickUnfolded(value), [value]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <pre class="scroller box tree" tabIndex={0}>
      <Node value={value} indent="" unfolded={unfolded} />
    </pre>
  );
}
