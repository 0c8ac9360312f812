/** What a program's preload script tells us, as marked lines on the program's stderr. */
import { parseMessage } from "./protocol.ts";

export const REPORT_MARK = "\u001etoolpane ";

export interface Listener {
  /** Where it really listens, such as `http://127.0.0.1:40123`. */
  origin: string;
  /** The port that it asked for. */
  askedPort: string;
}

export type Report = { readsStdin: true } | { listens: Listener } | { threw: unknown };

/** Passes on a line's report, if it has one, and gives the program's own part of the line. */
export function takeReport(line: string, onReport: (report: Report) => void): string | undefined {
  const at = line.indexOf(REPORT_MARK);
  const report = at < 0 ? undefined : parseMessage(line.slice(at + REPORT_MARK.length));
  if (!report) return line;
  onReport(report as Report);
  return at === 0 ? undefined : line.slice(0, at);
}
