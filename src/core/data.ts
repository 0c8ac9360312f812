import { NumberTooLarge, parseJson } from "../schema/json.ts";
import { type ErrorCode, messageOf, ToolpaneError } from "./errors.ts";
import { readText } from "./files.ts";

/** A string is matched first, so that what looks like a comment or a comma inside one stays. */
const COMMENT = /("[^"\\]*(?:\\.[^"\\]*)*")|\/\/[^\r\n]*|\/\*.*?\*\//gs;
const TRAILING_COMMA = /("[^"\\]*(?:\\.[^"\\]*)*")|(?<![[{,]\s*),(?=\s*[\]}])/gs;

function positionOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `${lines.length}:${(lines.at(-1) as string).length + 1}`;
}

/** The engine's own error has no position, so a second parser looks for it. */
async function describeJsonError(text: string, name: string, error: unknown): Promise<string> {
  if (error instanceof NumberTooLarge) return `${name} cannot be read: ${error.message}.`;
  if (text.trim() === "") return `${name} is empty, and JSON was expected.`;
  const { printParseErrorCode, visit } = await import("jsonc-parser");
  let first: string | undefined;
  const onError = (code: number, offset: number): void => {
    const reason = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
    first ??= `${name}:${positionOf(text, offset)}: this is not valid JSON (${reason.toLowerCase()}).`;
  };
  try {
    visit(text, { onError }, { allowTrailingComma: true });
  } catch {
    // Nested too deeply for it: the engine's words will do.
  }
  return first ?? `${name} is not valid JSON: ${messageOf(error)}.`;
}

/** JSON that may have comments and trailing commas. `Bun.JSONC` would round large integers. */
export async function parseJsonText(text: string, name: string, code: ErrorCode): Promise<unknown> {
  try {
    return parseJson(text);
  } catch {
    try {
      const keepStrings = (_match: string, string?: string): string => string ?? " ";
      return parseJson(text.replace(COMMENT, keepStrings).replace(TRAILING_COMMA, keepStrings));
    } catch (cause) {
      throw new ToolpaneError(code, await describeJsonError(text, name, cause), { cause });
    }
  }
}

function narrowInteger(_key: unknown, value: unknown): unknown {
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** `Bun.YAML` would round large integers, and let a repeated key replace the first in silence. */
export async function parseYamlText(text: string, name: string, code: ErrorCode): Promise<unknown> {
  const { parseDocument } = await import("yaml");
  const source = text.replace(/\r\n?/g, "\n");
  const document = parseDocument(source, { intAsBigInt: true, merge: true, prettyErrors: false });
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const position = positionOf(source, error.pos[0]);
    throw new ToolpaneError(code, `${name}:${position}: this is not valid YAML (${error.message}).`);
  }
  try {
    return document.toJS({ reviver: narrowInteger });
  } catch (cause) {
    throw new ToolpaneError(code, `${name} is not valid YAML: ${messageOf(cause)}.`, { cause });
  }
}

/** Reads a YAML file (by its ending) or a JSON file. A failure names the file and the line, and has `code`. */
export async function readData(path: string, code: ErrorCode): Promise<unknown> {
  const parse = /\.ya?ml$/i.test(path) ? parseYamlText : parseJsonText;
  return parse(readText(path, code), path, code);
}
