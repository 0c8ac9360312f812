/** Adds to a file of cases, and leaves its comments and its other cases as they are. */
import { parseJsonText, parseYamlText } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { isFile, isFolder, readText, writeAtomically } from "../../core/files.ts";
import { equalJson, isObject, stringifyJson, toWire } from "../../schema/json.ts";
import { type Case, readCases } from "../smoke/cases.ts";
import type { RecordedCase } from "./to-case.ts";

export interface CasesFile {
  path: string;
  text: string;
  /** The way to the list: it is the whole file, or its member `cases`. */
  listPath: string[];
  cases: Case[];
}

/** A value to put at a path in the list. An index past its end adds a case. */
type Edit = [path: (string | number)[], value: unknown];

function isYaml(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}

/** Call it before any tool runs too, so that a wrong name costs nothing and no other kind of file is overwritten. */
export async function openCasesFile(path: string): Promise<CasesFile> {
  if (isFolder(path) || !(isYaml(path) || /\.jsonc?$/i.test(path))) {
    throw new ToolpaneError("usage", `Cases cannot be saved to "${path}". Name a .yaml or .json file.`);
  }
  const text = isFile(path) ? readText(path, "bad_config") : "";
  const data =
    text.trim() === "" ? null : await (isYaml(path) ? parseYamlText : parseJsonText)(text, path, "bad_config");
  const listPath = isObject(data) && "cases" in data ? ["cases"] : [];
  const list = isObject(data) && listPath.length > 0 ? data.cases : data;
  const isEmpty = list === null || (Array.isArray(list) && list.length === 0);
  return { path, text, listPath, cases: isEmpty ? [] : await readCases(path) };
}

async function editYaml({ text, listPath, cases }: CasesFile, edits: readonly Edit[]): Promise<string> {
  const { parseDocument } = await import("yaml");
  const document: import("yaml").Document = parseDocument(text.replace(/\r\n?/g, "\n"), {
    intAsBigInt: true,
    merge: true,
  });
  if (cases.length === 0 && listPath.length > 0) document.setIn(listPath, document.createNode([]));
  else if (cases.length === 0) document.contents = document.createNode([]);
  for (const [path, value] of edits) {
    const node = document.createNode(value, { aliasDuplicateObjects: false });
    document.setIn([...listPath, ...path], node);
  }
  return document.toString({ lineWidth: 0 });
}

async function editJson({ text, listPath, cases }: CasesFile, edits: readonly Edit[]): Promise<string> {
  if (text.trim() === "")
    return `${stringifyJson(
      edits.map(([, value]) => value),
      2,
    )}\n`;
  const { applyEdits, modify } = await import("jsonc-parser");
  const formattingOptions = { insertSpaces: !/^\t/m.test(text), tabSize: /^ +/m.exec(text)?.[0].length ?? 2 };
  const all: readonly Edit[] = cases.length === 0 ? [[[], []], ...edits] : edits;
  return all.reduce(
    (current, [path, value]) =>
      applyEdits(current, modify(current, [...listPath, ...path], toWire(value), { formattingOptions })),
    text,
  );
}

/** A case of the same call gets the new expectation, and one of the same name is replaced. The others are added. */
function planUpdates(cases: readonly Case[], recorded: readonly RecordedCase[]): Edit[] {
  const free = new Set(cases);
  let length = cases.length;
  return recorded.map(({ written, sent }): Edit => {
    const isSameCall = ({ tool, input }: Case): boolean =>
      tool === written.tool && (equalJson(input, sent) || equalJson(input, written.input));
    const known = [...free].find((one) => one.title === written.name && (one.title !== undefined || isSameCall(one)));
    if (!known) return [[length++], written];
    free.delete(known);
    const index = cases.indexOf(known);
    return isSameCall(known) ? [[index, "expect"], written.expect ?? {}] : [[index], written];
  });
}

export async function saveCases(
  path: string,
  recorded: readonly RecordedCase[],
  mode: "append" | "update",
): Promise<void> {
  const file = await openCasesFile(path);
  const appended = recorded.map(({ written }, index): Edit => [[file.cases.length + index], written]);
  const edits = mode === "append" ? appended : planUpdates(file.cases, recorded);
  const text = await (isYaml(path) ? editYaml : editJson)(file, edits);
  writeAtomically(path, file.text.includes("\r\n") ? text.replace(/\r?\n/g, "\r\n") : text);
}
