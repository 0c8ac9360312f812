import { isLogged, log, logSettings, logToolEvent } from "../../core/log.ts";
import type { CallEvent, LogOrigin } from "../../core/tool.ts";
import { stringifyJson } from "../../schema/json.ts";
import { isTerminal } from "../terminal/output.ts";
import { openStatusLine } from "../terminal/status.ts";
import { highlightJson, paintFor, toOneLine } from "../terminal/style.ts";

const FRAME_MS = 100;
/** A quick call that reports nothing shows nothing. */
const SPINNER_DELAY_MS = 500;
const BAR_CELLS = 24;
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

type Progress = Extract<CallEvent, { type: "progress" }>;

export interface CallDisplay {
  onStart(): void;
  onEvent(event: CallEvent, origin?: LogOrigin): void;
  /** Keeps the progress line away while a person is asked something. */
  hideDuring<T>(dialogue: () => Promise<T>): Promise<T>;
  close(): void;
}

function formatProgress(name: string, latest: Progress | undefined, elapsedMs: number): string {
  const paint = paintFor("stderr");
  const { progress, total, message } = latest ?? {};
  const tail = `${paint("dim", `${Math.floor(elapsedMs / 1000)}s`)} ${toOneLine(String(message ?? name))}`;
  const share = Math.min(1, Math.max(0, Number(progress) / Number(total)));
  if (Number.isNaN(share) || !total) {
    const spinner = SPINNER[Math.floor(elapsedMs / FRAME_MS) % SPINNER.length] as string;
    return `${paint("cyan", spinner)} ${progress ? `${Number(progress)} ` : ""}${tail}`;
  }
  const filled = Math.floor(share * BAR_CELLS);
  const bar = paint("cyan", "█".repeat(filled)) + paint("dim", "░".repeat(BAR_CELLS - filled));
  return `${bar} ${`${Math.floor(share * 100)}%`.padStart(4)} ${tail}`;
}

function logEvent(event: CallEvent, origin?: LogOrigin): void {
  if (event.type === "log") logToolEvent(event, origin);
  else if (isLogged("debug")) log("debug", stringifyJson(event));
}

function showOnTerminal(name: string): CallDisplay {
  const status = process.env.TERM === "dumb" ? undefined : openStatusLine();
  let latest: Progress | undefined;
  let startedAt: number | undefined;
  let drawnAt = Number.NEGATIVE_INFINITY;
  let dialogues = 0;
  const draw = (): void => {
    const now = performance.now();
    if (startedAt === undefined || dialogues > 0 || (!latest && now - startedAt < SPINNER_DELAY_MS)) return;
    drawnAt = now;
    status?.show(formatProgress(name, latest, now - startedAt));
  };
  const timer = setInterval(draw, FRAME_MS).unref();
  return {
    onStart(): void {
      startedAt ??= performance.now();
    },
    onEvent(event, origin): void {
      if (event.type === "chunk")
        process.stderr.write(`${paintFor("stderr")("dim", "›")} ${highlightJson(event.chunk, "stderr", 0)}\n`);
      else if (event.type !== "progress") logEvent(event, origin);
      else latest = event;
      // A module that computes without a pause lets no timer run.
      if (performance.now() - drawnAt >= FRAME_MS) draw();
    },
    async hideDuring(dialogue) {
      dialogues++;
      status?.hide();
      try {
        return await dialogue();
      } finally {
        dialogues--;
      }
    },
    close(): void {
      clearInterval(timer);
      startedAt = undefined;
      status?.close();
    },
  };
}

/** Shows a running call on stderr: its log anywhere, and on a terminal its progress and its chunks as they come. */
export function createDisplay(name: string): CallDisplay {
  if (isTerminal("stderr") && isLogged("info") && logSettings.format === "text") return showOnTerminal(name);
  return { onStart() {}, onEvent: logEvent, hideDuring: (dialogue) => dialogue(), close() {} };
}
