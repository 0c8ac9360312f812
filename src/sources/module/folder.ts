import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readData } from "../../core/data.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { fromApcoreModule } from "./apcore.ts";
import { sourceFailure } from "./faults.ts";
import { canRun } from "./find.ts";
import { CODE_FILE } from "./imports.ts";
import { showPath } from "./locate.ts";

export const BINDING_FILE = /\.binding\.ya?ml$/i;

/** Private files, packages, declarations and tests. */
const SKIPPED = /^[._]|^node_modules$|\.d\.[cm]?ts$|\.(test|spec)\./;

/** Deep enough for any layout, and it bounds the walk of a folder that was named by mistake. */
const MAX_FOLDER_DEPTH = 8;

export interface FolderContents {
  /** In name order, but for an index, which comes after the files whose tools it may export again. */
  files: string[];
  folders: string[];
}

export function isModuleName(name: string): boolean {
  return !SKIPPED.test(name) && (CODE_FILE.test(name) || BINDING_FILE.test(name));
}

export function scanFolder(root: string): FolderContents {
  const contents: FolderContents = { files: [], folders: [] };
  function visit(folder: string, depth: number): void {
    contents.folders.push(folder);
    const order = (name: string): string => `${Number(name.startsWith("index."))}${name}`;
    const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) =>
      order(a.name) < order(b.name) ? -1 : 1,
    );
    for (const entry of entries) {
      if (!entry.isDirectory() && isModuleName(entry.name)) contents.files.push(join(folder, entry.name));
      if (entry.isDirectory() && !SKIPPED.test(entry.name) && depth < MAX_FOLDER_DEPTH) {
        visit(join(folder, entry.name), depth + 1);
      }
    }
  }
  visit(root, 0);
  return contents;
}

/** apcore lets `send_meta.yaml` pick and describe the module of `send.ts`. It may be what asks for approval. */
export async function applyMetaFile(file: string, exports: JsonObject, read: Set<string>): Promise<JsonObject> {
  const path = file.replace(CODE_FILE, "_meta.yaml");
  if (!existsSync(path)) return exports;
  read.add(path);
  const meta = (await readData(showPath(path), "source_failed")) ?? {};
  const { entry_point: entryPoint, description, tags, annotations } = meta as JsonObject;
  const candidates = entryPoint
    ? [exports[String(entryPoint).replace(/^.*:/, "")]]
    : [exports.default, ...Object.values(exports)];
  const module = candidates.find((value) => isObject(value) && canRun(value)) as JsonObject | undefined;
  if (!module) {
    throw sourceFailure({
      message: `${showPath(file)} exports no module for it. Check its entry_point.`,
      file: showPath(path),
    });
  }
  const fields = {
    ...module,
    description: description ?? module.description,
    tags: tags ?? module.tags,
    annotations: { ...(module.annotations as object), ...(annotations as object) },
  };
  const { authHook, middleware } = exports;
  return { authHook, middleware, default: fromApcoreModule(fields, module, undefined) };
}
