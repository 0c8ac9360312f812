import { isAbsolute, relative, sep } from "node:path";
import type { Node } from "jsonc-parser";
import { readText } from "../core/files.ts";
import type { ListedTool } from "../core/source.ts";
import { splitPointer } from "../schema/pointer.ts";
import { labelOf } from "./view.ts";

export interface Place {
  file?: string;
  line?: number;
}

/** The offset in a file of a tool, or of the nearest thing to `path` within it. `index` counts that file's tools. */
type OffsetFinder = (tool: { label: string; index: number }, path: string) => number | undefined;

/** A name where code or YAML gives one to a tool: `name: "add"`, `registerTool("add"` or `module_id: add`. */
const NAMING = /(?:\b(?:name|id|module_id)["']?[ \t]*[:=]|[tT]ool\()\s*(?:(["'`])(.+?)\1|([\w./-]+)[ \t]*\r?$)/gm;

/** As CI services want it: from the working folder, with forward slashes. */
export function toReportPath(file: string): string {
  const path = relative(process.cwd(), file);
  return (path.startsWith(`..${sep}`) || isAbsolute(path) ? file : path).replaceAll(sep, "/");
}

function findByName(text: string): OffsetFinder {
  const offsets = new Map<string, number>();
  for (const match of text.matchAll(NAMING)) {
    const name = (match[2] ?? match[3]) as string;
    if (!offsets.has(name)) offsets.set(name, match.index);
  }
  return ({ label }) => offsets.get(label);
}

async function findInJson(text: string): Promise<OffsetFinder> {
  const { parseTree, findNodeAtLocation } = await import("jsonc-parser");
  const root = parseTree(text) as Node;
  const list = [["tools"], ["result", "tools"]].map((path) => findNodeAtLocation(root, path)).find(Boolean) ?? root;
  return ({ index }, path) => {
    let node = list.type === "array" ? list.children?.[index] : undefined;
    for (const segment of splitPointer(path)) {
      const child = node && findNodeAtLocation(node, [node.type === "array" ? Number(segment) : segment]);
      if (!child) break;
      node = child;
    }
    return (node?.parent?.type === "property" ? node.parent : node)?.offset;
  };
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

async function createLineFinder(file: string): Promise<OffsetFinder> {
  try {
    const text = readText(file, "failed");
    const find = /\.jsonc?$/i.test(file) ? await findInJson(text) : findByName(text);
    const starts = Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length);
    return (tool, path) => {
      const offset = find(tool, path);
      return offset === undefined ? undefined : lineAt(starts, offset);
    };
  } catch {
    // The file has changed since it was loaded, or is nested too deeply to scan. A finding stands without its line.
    return () => undefined;
  }
}

/** Gives each finding or change that has no file the one that defines its tool, and the line if it can. */
export async function locate<T extends { tool: string; path: string; file?: string }>(
  items: readonly T[],
  tools: readonly ListedTool[],
): Promise<(T & Place)[]> {
  const counts = new Map<string, number>();
  const homes = new Map<string, { file: string; label: string; index: number }>();
  for (const [position, { definition, file }] of tools.entries()) {
    if (file === undefined) continue;
    const label = labelOf(definition, position);
    const index = counts.get(file) ?? 0;
    counts.set(file, index + 1);
    homes.set(label, { file, label, index });
  }
  const files = new Map<string, { file: string; findLine: OffsetFinder }>();
  const located: (T & Place)[] = [];
  for (const item of items) {
    const home = item.file === undefined ? homes.get(item.tool) : undefined;
    if (home && !files.has(home.file)) {
      files.set(home.file, { file: toReportPath(home.file), findLine: await createLineFinder(home.file) });
    }
    const found = home && files.get(home.file);
    located.push(found ? { ...item, file: found.file, line: found.findLine(home, item.path) } : item);
  }
  return located;
}
