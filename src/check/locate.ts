import { resolve, sep } from "node:path";
import { readText } from "../core/files.ts";
import type { ListedTool } from "../core/source.ts";
import { splitPointer } from "../schema/pointer.ts";
import { showPath } from "../sources/faults.ts";
import { CODE_FILE, scanImports } from "../sources/imports.ts";
import { LIST_KEYS, type ServerParts } from "../sources/saved.ts";
import type { Contract } from "./contract.ts";
import { createOffsetFinder } from "./json-offsets.ts";
import { INSTRUCTIONS, idOf, labelOfSubject, type Subject, subjectOf } from "./subjects.ts";
import { labelOf } from "./view.ts";

export interface FileLocation {
  file?: string;
  line?: number;
}

type Located = Pick<Contract, "listing" | "parts" | "savedIn">;

/** The file that a definition was listed from, and its place there. */
interface Origin {
  file: string;
  /** What code calls it. */
  name: string;
  key: "tools" | keyof ServerParts;
  /** Among that file's entries of the list. */
  index?: number;
}

/** The offset in a file of a definition, or of the nearest thing to `path` within it. */
type OffsetFinder = (origin: Origin, path: string) => number | undefined;

/** A name where code or YAML gives one to a tool: `name: "add"`, `registerTool("add"` or `module_id: add`. */
const NAMING = /(?:\b(?:name|id|module_id)["']?[ \t]*[:=]|[tT]ool\()\s*(?:(["'`])(.+?)\1|([\w./-]+)[ \t]*\r?$)/gm;

/** Where code gives the instructions: `instructions: "…"` or `const instructions = …`. */
const GIVES_INSTRUCTIONS = /\binstructions["']?[ \t]*[:=]/i;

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
  return ({ key, name }) => {
    if (key === "tools") return offsets.get(name);
    if (key === "instructions") return GIVES_INSTRUCTIONS.exec(text)?.index;
    const quoted = `["'\`]${RegExp.escape(name)}["'\`]`;
    // A prompt may well share its name with a tool.
    const places = key === "prompts" ? [`[pP]rompt\\(\\s*${quoted}`, `\\bname["']?\\s*[:=]\\s*${quoted}`] : [quoted];
    return name === "" ? undefined : places.map((place) => text.search(place)).find((offset) => offset >= 0);
  };
}

function findInJson(text: string): OffsetFinder {
  const find = createOffsetFinder(text);
  const tools = [["result", "tools"], ["tools"]].find((path) => find(path).depth === path.length) ?? [];
  return ({ key, index }, path) => {
    const start = [...(key === "tools" ? tools : [key]), ...(index === undefined ? [] : [String(index)])];
    const { offset, depth } = find([...start, ...splitPointer(path)]);
    return depth >= start.length ? offset : undefined;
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
    return (origin, path) => {
      const offset = find(origin, path);
      return offset === undefined ? undefined : lineAt(starts, offset);
    };
  } catch {
    // The file has gone since it was loaded. A finding stands without its line.
    return () => undefined;
  }
}

function findToolOrigins(tools: readonly ListedTool[]): Map<string, Origin> {
  const counts = new Map<string, number>();
  const origins = new Map<string, Origin>();
  for (const [position, { definition, file }] of tools.entries()) {
    if (file === undefined) continue;
    const name = labelOf(definition, position);
    const index = counts.get(file) ?? 0;
    counts.set(file, index + 1);
    origins.set(name, { file, name, key: "tools", index });
  }
  return origins;
}

/** By label. Code does not say which file has them, so the search starts at that of the first tool. */
function findSubjectOrigins({ listing, parts, savedIn }: Located): Map<string, Origin> {
  const origins = new Map<string, Origin>();
  const file = savedIn ?? listing.tools.find((tool) => tool.file !== undefined)?.file;
  if (file === undefined) return origins;
  if (parts.instructions) origins.set(labelOfSubject(INSTRUCTIONS), { file, name: "", key: "instructions" });
  for (const key of LIST_KEYS) {
    for (const [index, entry] of (parts[key] ?? []).entries()) {
      origins.set(labelOfSubject(subjectOf(key, entry, index)), { file, name: idOf(key, entry), key, index });
    }
  }
  return origins;
}

/** Gives each finding or change that has no file the one that defines what it is about, and the line if it can. */
export function locate<T extends { tool: string; subject?: Subject; path: string; file?: string }>(
  items: readonly T[],
  source: Located,
): (T & FileLocation)[] {
  const [tools, subjects] = [findToolOrigins(source.listing.tools), findSubjectOrigins(source)];
  const files = new Map<string, { file: string; findLine: OffsetFinder }>();
  const imports = new Map<string, string[]>();
  const placeIn = (path: string, home: Origin, pointer: string): FileLocation => {
    const { file, findLine } = files.getOrInsertComputed(path, () => ({
      file: toReportPath(path),
      findLine: createLineFinder(path),
    }));
    return { file, line: findLine(home, pointer) };
  };
  return items.map((item) => {
    const home = item.subject ? subjects.get(labelOfSubject(item.subject)) : tools.get(item.tool);
    if (!home || item.file !== undefined) return item;
    const own = placeIn(home.file, home, item.path);
    if (own.line !== undefined) return { ...item, ...own };
    // A server's entry seldom defines the tools itself.
    const others = imports.getOrInsertComputed(home.file, (file) =>
      [...scanImports([resolve(file)])].slice(1).filter((path) => CODE_FILE.test(path)),
    );
    for (const path of others) {
      const named = placeIn(path, home, item.path);
      if (named.line !== undefined) return { ...item, ...named };
    }
    return { ...item, ...own };
  });
}
