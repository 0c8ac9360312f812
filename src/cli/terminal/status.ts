/** One line at the foot of the terminal that is redrawn in place, and erased before any other write to stderr. */
import { truncate } from "./layout.ts";
import { terminalWidth } from "./output.ts";

const ERASE_LINE = "\r\x1b[K";
const CONSOLE_METHODS = ["log", "info", "debug", "warn", "error"] as const;

export interface StatusLine {
  show(text: string): void;
  hide(): void;
  close(): void;
}

export function openStatusLine(): StatusLine {
  const { stderr } = process;
  const write = stderr.write;
  let shown = false;
  let midLine = false;
  const hide = (): void => {
    if (shown) write.call(stderr, ERASE_LINE);
    shown = false;
  };
  // A module's console does not go through the stream, as our log and a server's stderr do.
  const printers = new Map(CONSOLE_METHODS.map((method) => [method, console[method]]));
  for (const [method, print] of printers) {
    console[method] = (...values): void => {
      hide();
      print(...values);
    };
  }
  stderr.write = ((...args: Parameters<typeof write>): boolean => {
    hide();
    midLine = !String(Buffer.from(args[0])).endsWith("\n");
    return write.apply(stderr, args);
  }) as typeof write;
  return {
    show(text): void {
      if (midLine) return;
      // The last cell stays empty, or some terminals would move to the next line.
      write.call(stderr, ERASE_LINE + truncate(text, terminalWidth("stderr") - 1));
      shown = true;
    },
    hide,
    close(): void {
      hide();
      stderr.write = write;
      for (const [method, print] of printers) console[method] = print;
    },
  };
}
