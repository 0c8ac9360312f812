/** What the page says with each call, task and read, beside its input. It is kept nowhere else. */
import { createStore } from "../state/store.ts";

/** `meta` is JSON as it was typed. The server refuses a request for text that is none, so nothing is left out in silence. */
export const settings = createStore({ logLevel: "", meta: "" });

const RUNS_SOMETHING = /\/(call|tasks|read|get)(\?|$)/;

/** The path with the log level. The `_meta` goes into `headers`, which take only ASCII and no line break. */
export function applySettings(path: string, headers: Record<string, string>): string {
  const { logLevel, meta } = settings.get();
  if (!RUNS_SOMETHING.test(path)) return path;
  const toEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  if (meta.trim()) headers["Toolpane-Meta"] = meta.replace(/[\t\r\n]/g, " ").replace(/[^ -~]/g, toEscape);
  return logLevel ? `${path}${path.includes("?") ? "&" : "?"}log_level=${logLevel}` : path;
}
