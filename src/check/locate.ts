import { resolve, sep } from "node:path";
import { readText } from "../core/files.ts";
import type { ListedTool } from "../core/source.ts";
import { splitPointer } from "../schema/pointer.ts";
import { showPath } from "../sources/faults.ts";
import { CODE_FILE, scanImports } from "../sources/imports.ts";
import { createOffsetFinder } from "./json-offsets.ts";
import { labelOf } from "./view.ts";

export interface FileLocation {
  file?: string;
  line?: number;
}

/** The file that a tool was listed from, and its position among that file's tools. */
interface ToolOrigin {
  file: string;
  label: string;
  index: number;
}

/** The offset in a file of a tool, or of the nearest thing to `path` within it. `index` counts that file's tools. */
type OffsetFinder = (tool: { label: string; index: number }, path: string) => number | undefined;

/** A name where code or YAML gives one to a tool: `name: "add"`, `registerTool("add"` or `module_id: add`. */
const NAMING = /(?:\b(?:name|id|module_id)["']?[ \t]*[:=]|[tT]ool\()\s*(?:(["'`])(.+?)\1|([\w./-]+)[ \t]*\r?$)/gm;

/** From the working folder, with forward slashes. */
export function toReportPath(file: string): string {
  return showPath(file).replaceAll(sep, "/");
}

function findByName(text: string): OffsetFinder {
  const offsets = new Map<string, number>();
  for (const match of text.matchAll(NAMING)) {
    const name = (match[2] ?? match[3]) as string;
    if (!offsets.has(name)) offsets.set(name, match.index);
  }
  return ({ label }) => offsets.get(label);
}

function findInJson(text: string): OffsetFinder {
  const find = createOffsetFinder(text);
  const list = [["result", "tools"], ["tools"]].find((path) => find(path).depth === path.length) ?? [];
  return ({ index }, path) => {
    const { offset, depth } = find([...list, String(index), ...splitPointer(path)]);
    return depth > list.length ? offset : undefined;
  };
}

function findLineStarts(text: string): number[] {
  const starts: number[] = [];
  const ending = text.includes("\n") ? "\n" : "\r";
  for (let at = text.indexOf(ending); at >= 0; at = text.indexOf(ending, at + 1)) starts.push(at + 1);
  return starts;
}

function lineAt(starts: readonly number[], offset: number): number {
  let [low, high] = [0, starts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((starts[middle] as number) <= offset) low = middle + 1;
    else high = middle;
  }
  return low + 1;
}

function createLineFinder(file: string): OffsetFinder {
  try {
    const text = readText(file, "failed");
    const find = /\.jsonc?$/i.test(file) ? findInJson(text) : findByName(text);
    const starts = findLineStarts(text);
    return (tool, path) => {
      const offset = find(tool, path);
      return offset === undefined ? undefined : lineAt(starts, offset);
    };
  } catch {
    // The file has gone since it was loaded. A finding stands without its line.
    return () => undefined;
  }
}

/** Gives each finding or change that has no file the one that defines its tool, and the line if it can. */
export function locate<T extends { tool: string; path: string; file?: string }>(
  items: readonly T[],
  tools: readonly ListedTool[],
): (T & FileLocation)[] {
  const counts = new Map<string, number>();
  const homes = new Map<string, ToolOrigin>();
  for (const [position, { definition, file }] of tools.entries()) {
    if (file === undefined) continue;
    const label = labelOf(definition, position);
    const index = counts.get(file) ?? 0;
    counts.set(file, index + 1);
    homes.set(label, { file, label, index });
  }
  const files = new Map<string, { file: string; findLine: OffsetFinder }>();
  const imports = new Map<string, string[]>();
  const placeIn = (path: string, home: ToolOrigin, pointer: string): FileLocation => {
    const { file, findLine } = files.getOrInsertComputed(path, () => ({
      file: toReportPath(path),
      findLine: createLineFinder(path),
    }));
    return { file, line: findLine(home, pointer) };
  };
  return items.map((item) => {
    const home = item.file === undefined ? homes.get(item.tool) : undefined;
    if (!home) return item;
    const own = placeIn(home.file, home, item.path);
    if (own.line !== undefined) return { ...item, ...own };
    // A server's entry seldom defines the tools itself.
    const others = imports.getOrInsertComputed(home.file, (file) =>
      [...scanImports([resolve(file)])].slice(1).filter((path) => CODE_FILE.test(path)),
    );
    const named = others
      .values()
      .map((path) => placeIn(path, home, item.path))
      .find(({ line }) => line !== undefined);
    return { ...item, ...(named ?? own) };
  });
}
