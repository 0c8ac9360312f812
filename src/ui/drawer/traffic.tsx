import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { TrafficEvent } from "../../core/api.ts";
import { type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { type Answer, askStream, token } from "../api/http.ts";
import { DownloadButton } from "../parts/buttons.tsx";
import { asText, formatDuration, shorten } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { Fold, JsonBlock, ShowMore, TextBlock } from "../parts/text.tsx";
import { createStore, useStore } from "../state/store.ts";

const MAX_KEPT = { lines: 2_500, characters: 10_000_000 };
const ROWS_AT_ONCE = 100;
const SUMMARY_LENGTH = 200;

/** Lines are drawn together this often. A token that is being typed is waited for as long. */
const PAUSE_MS = 100;

type Item = Extract<TrafficEvent, { type: "line" }> & {
  /** In lower case, for the search. */
  text: string;
  answer?: Item;
  /** It shows in the row of its request. */
  isPaired?: boolean;
};

/** How the server has opened the stream. */
export const opening = createStore<Partial<Extract<TrafficEvent, { type: "open" }>>>({});

const SCOPES = {
  all: "",
  own: "Only your own calls are shown.",
  none: "The server cannot tell your calls from other people's, so it shows none.",
};

const FILTERS: Record<string, (line: JsonObject, message: JsonObject, item: Item) => unknown> = {
  Everything: () => true,
  Requests: (_line, message) => "id" in message,
  Notifications: (_line, message) => message.method && !("id" in message),
  Logs: (_line, message) => message.method === "notifications/message",
  "Stderr and prints": (line) => line.stderr ?? line.print,
  Errors: (_line, _message, item) => isFailure(item.answer ?? item),
};

function isFailure({ line }: Item): boolean {
  const { error, result, params } = objectOr(line.message);
  const isSerious = /^(error|critical|alert|emergency)$/.test(asText(objectOr(params).level));
  return Boolean(error ?? line.failed ?? line.ended ?? (objectOr(result).isError || isSerious));
}

function Row({ item }: { item: Item }): JSX.Element {
  const { answer } = item;
  const { version: _version, source: _source, time, direction, message, id: _id, ...rest } = item.line;
  const { id, method, params, result, error } = objectOr(message);
  const { _meta, name, uri, level, arguments: args, data, ...more } = objectOr(params);
  // A line that is no message has one member more, which says what it is.
  const [kind = "answer", text] = Object.entries(rest)[0] ?? [];
  const subject = name ?? uri ?? level;
  const detail = text ?? args ?? data ?? result ?? error ?? (Object.keys(more).length > 0 ? more : "");
  const hasFailed = isFailure(answer ?? item);
  const summary = (
    <>
      <time>{new Date(time as string).toTimeString().slice(0, 8)}</time>
      <code title={direction as string}>{direction === "sent" ? "→" : direction ? "←" : "·"}</code>
      <b>{asText(method ?? kind)}</b>
      <span>{shorten(`${asText(subject)} ${asText(detail)}`, SUMMARY_LENGTH)}</span>
      {hasFailed && <b class="badge danger">error</b>}
      <time>{answer ? formatDuration(Number(answer.duration_ms)) : !!method && id !== undefined && "no answer"}</time>
    </>
  );
  return (
    <Fold summary={summary}>
      {message ? (
        <div class="columns">
          <JsonBlock value={message} />
          {answer && <JsonBlock value={answer.line.message ?? answer.line} />}
        </div>
      ) : (
        <TextBlock text={asText(text)} />
      )}
    </Fold>
  );
}

function revealRow(row: Element): void {
  requestAnimationFrame(() => row.firstElementChild?.scrollIntoView({ block: "nearest" }));
}

/** Follows the traffic for as long as it is drawn. Another token is another caller, and starts anew. */
export function useTraffic(): { items: Item[]; failure?: Answer; retry: () => void; clear: () => void } {
  const [attempt, setAttempt] = useState(0);
  const [state, setState] = useState<{ items: Item[]; failure?: Answer }>({ items: [] });
  const [cleared, setCleared] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const kept = new Map<number, Item>();
    let size = 0;
    let timer: Timer | undefined;
    const show = (failure?: Answer): void => {
      clearTimeout(timer);
      timer = undefined;
      if (!controller.signal.aborted) setState({ items: [...kept.values()], failure });
    };
    function keep(event: TrafficEvent): void {
      if (event.type === "open") return void opening.set(event);
      const text = stringifyJson(event.line).toLowerCase();
      const request = kept.get(event.answers as number);
      const item = { ...event, text, isPaired: !!request };
      if (request) request.answer = item;
      kept.set(event.seq, item);
      size += text.length;
      for (const oldest of kept.values()) {
        if (kept.size <= MAX_KEPT.lines && size <= MAX_KEPT.characters) break;
        kept.delete(oldest.seq);
        size -= oldest.text.length;
        if (oldest.answer) oldest.answer.isPaired = false;
      }
      timer ??= setTimeout(show, PAUSE_MS);
    }
    show();
    setCleared(0);
    opening.set({});
    const start = setTimeout(() => askStream("/traffic", controller, keep).then(show), PAUSE_MS);
    return () => {
      clearTimeout(start);
      controller.abort();
    };
  }, [useStore(token), attempt]);
  return {
    items: state.items.filter(({ seq, answers = seq }) => answers > cleared),
    failure: state.failure,
    retry: () => setAttempt(attempt + 1),
    clear: () => setCleared(state.items.at(-1)?.seq ?? 0),
  };
}

export function Traffic({ items, failure, retry, clear }: ReturnType<typeof useTraffic>): JSX.Element {
  const [query, setQuery] = useState("");
  const [filter, setFilter] = useState("Everything");
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  const { scope = "all" } = useStore(opening);
  const words = query.toLowerCase().split(" ");
  const found = items.filter(
    (item) =>
      !item.isPaired &&
      FILTERS[filter]?.(item.line, objectOr(item.line.message), item) &&
      words.every((word) => item.text.includes(word) || item.answer?.text.includes(word)),
  );
  const toFile = (): string =>
    found
      .flatMap((item) => (item.answer ? [item, item.answer] : item))
      .sort((one, other) => one.seq - other.seq)
      .map(({ line }) => `${stringifyJson(line)}\n`)
      .join("");
  return (
    <>
      <div class="actions">
        <input
          aria-label="Search the traffic"
          placeholder="Search the traffic..."
          onInput={(event) => setQuery(event.currentTarget.value)}
        />
        <select aria-label="Show" onChange={(event) => setFilter(event.currentTarget.value)}>
          {Object.keys(FILTERS).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
        <DownloadButton name="wire.jsonl" read={toFile} />
        <button type="button" class="quiet" onClick={clear}>
          Clear
        </button>
        <span class="muted">{SCOPES[scope]}</span>
      </div>
      {failure && <Failure answer={failure} onRetry={retry} />}
      {/* A row opens upwards, since the list holds on to its end. */}
      <div class="traffic" onToggleCapture={({ target }) => revealRow(target as Element)}>
        <div>
          <ShowMore left={found.length - limit} onMore={() => setLimit(limit + ROWS_AT_ONCE)} />
          {found.slice(-limit).map((item) => (
            <Row key={item.seq} item={item} />
          ))}
          {found.length === 0 && <p class="muted">Nothing to show.</p>}
        </div>
      </div>
    </>
  );
}
