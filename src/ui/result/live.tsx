import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { isObject, type JsonObject } from "../../schema/json.ts";
import type { Run } from "../console/run.ts";
import { asText, formatCount, formatDuration, shorten } from "../parts/format.ts";
import { Fold, JsonBlock } from "../parts/text.tsx";

const MAX_LOG_LENGTH = 2_000;
/** A request and its answer are unfolded. In a longer exchange, the reader picks. */
const MAX_UNFOLDED = 2;

/** The task that an MCP server runs the call as. Its message shows as progress. */
export function Task({ task: { taskId, status } }: { task: JsonObject }): JSX.Element {
  return (
    <p class="task">
      Task <code>{asText(taskId)}</code> <span class="badge">{asText(status).replace("_", " ")}</span>
    </p>
  );
}

export function Progress({ report }: { report: Run["progress"] }): JSX.Element {
  const { progress, total, message } = report ?? {};
  return (
    <div>
      {total ? (
        <progress aria-label="Progress" max={Number(total)} value={Number(progress)} />
      ) : (
        <progress key="unknown" aria-label="Progress" />
      )}
      <p class="caption">
        <span>{report ? asText(message) : "Waiting for the tool..."}</span>
        {/* A task's status comes with a count of 0, which says nothing. */}
        {total ? `${asText(progress)} / ${asText(total)}` : asText(progress || "")}
      </p>
    </div>
  );
}

function Dropped({ count }: { count: number }): JSX.Element | null {
  return count > 0 ? <p class="muted">{formatCount(count, "earlier message")} not kept</p> : null;
}

/** Follows the newest line, unless the reader has scrolled up. */
export function Logs({ lines, label = "Log" }: { lines: Run["logs"]; label?: string }): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const isFollowing = useRef(true);
  useLayoutEffect(() => {
    if (isFollowing.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [lines]);

  function onScroll(): void {
    const { scrollTop, clientHeight, scrollHeight } = box.current as HTMLElement;
    isFollowing.current = scrollHeight - scrollTop - clientHeight < 2;
  }

  return (
    <div>
      <p class="caption">{label}</p>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <div ref={box} class="scroller box log" role="log" aria-label={label} tabIndex={0} onScroll={onScroll}>
        <Dropped count={lines.dropped} />
        {lines.items.map(({ level, logger, data, afterMs }, index) => (
          <p key={lines.dropped + index} data-level={asText(level)} data-at={afterMs ? formatDuration(afterMs) : ""}>
            <span>{asText(level)}</span> {logger ? `${asText(logger)}: ` : ""}
            {shorten(asText(data), MAX_LOG_LENGTH)}
          </p>
        ))}
      </div>
    </div>
  );
}

function describe(message: unknown): string {
  if (!isObject(message)) return "message";
  const kind = asText(message.method) || ("error" in message ? "error" : "result");
  return message.id === undefined ? kind : `${kind} #${asText(message.id)}`;
}

export function Wire({ messages }: { messages: Run["wire"] }): JSX.Element {
  const { items, dropped } = messages;
  if (items.length === 0) return <p class="muted">No message has been sent to the server.</p>;
  return (
    <div class="wire">
      <Dropped count={dropped} />
      {items.map(({ direction, message }, index) => (
        <Fold
          key={dropped + index}
          open={items.length <= MAX_UNFOLDED}
          summary={
            <>
              <span class={direction === "sent" ? "badge accent" : "badge"}>{direction}</span>{" "}
              <code>{describe(message)}</code>
            </>
          }
        >
          <JsonBlock value={message} />
        </Fold>
      ))}
    </div>
  );
}
