import { toPlainText } from "../../core/text.ts";
import { stringifyJson } from "../../schema/json.ts";
import { type OutputStream, useColor } from "./output.ts";

/** Each style's opening and closing code. These colours follow the terminal's theme, light or dark. */
const CODES = {
  bold: [1, 22],
  dim: [2, 22],
  red: [31, 39],
  green: [32, 39],
  yellow: [33, 39],
  magenta: [35, 39],
  cyan: [36, 39],
} as const;

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(:)?|true|false|null|-?\d[\d.e+-]*/g;

export type Paint = (style: keyof typeof CODES, text: string) => string;

/** Styles text for this stream, or leaves it alone where colour is off. */
export function paintFor(stream: OutputStream = "stdout"): Paint {
  if (!useColor(stream)) return (_style, text) => text;
  return (style, text) => text && `\x1b[${CODES[style][0]}m${text}\x1b[${CODES[style][1]}m`;
}

/** Untrusted text on one line, with control characters escaped. */
export function toOneLine(text: string): string {
  return toPlainText(text.replace(/\s+/g, " ").trim());
}

/** JSON that is safe on a terminal and still the same value, since `toPlainText` writes JSON's own escapes. */
export function highlightJson(value: unknown, stream: OutputStream = "stdout", indent = 2): string {
  const json = toPlainText(stringifyJson(value, indent));
  if (!useColor(stream)) return json;
  const paint = paintFor(stream);
  return json.replace(JSON_TOKEN, (token, string?: string, colon?: string) => {
    if (string) return colon ? paint("cyan", string) + colon : paint("green", string);
    return paint(/\d/.test(token) ? "yellow" : "magenta", token);
  });
}
