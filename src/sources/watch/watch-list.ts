/** Which files `--watch` watches, for a module and for a server's command. */
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isFolder } from "../../core/files.ts";
import { MAX_WATCHED_FOLDERS } from "../../core/limits.ts";
import type { SourceFault } from "../../core/source.ts";
import { scanImports } from "../imports.ts";
import { isModuleName } from "../module/folder.ts";

export interface WatchList {
  folders: Iterable<string>;
  /** The files that are known to matter. */
  files: ReadonlySet<string>;
  /** Whether a change to another path in those folders matters too. */
  alsoMatters(path: string): boolean;
}

/** Source code only. A server writes logs and data beside it, and would restart itself for ever. */
const SERVER_CODE = /\.([cm]?[jt]sx?|py|rb|go|rs|php|java|kt|cs|swift|lua|sh)$/;

/** What may repair a failed import. `package.json` changes when a package is installed. */
const MAY_REPAIR = /^[^.].*\.[cm]?[jt]sx?$|^(package|tsconfig)\.json$/;

const NOT_SOURCE = /^\.|^(node_modules|__pycache__|venv|target|vendor)$/;

/** These folders and those inside them, nearest first. */
function withSubfolders(roots: Iterable<string>): Set<string> {
  const folders = new Set(roots);
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (folders.size >= MAX_WATCHED_FOLDERS) return folders;
        if (entry.isDirectory() && !NOT_SOURCE.test(entry.name)) folders.add(join(folder, entry.name));
      }
    } catch {
      // It has gone or cannot be read, which the watcher reports.
    }
  }
  return folders;
}

/** Whether a folder has come or gone. */
function isNewFolder(path: string, folders: Set<string>): boolean {
  return !NOT_SOURCE.test(basename(path)) && folders.has(path) !== isFolder(path);
}

/** Faults widen the watch, since the repair may be a file that does not exist yet. */
export function watchListForModule(source: string, files: Set<string>, faults: readonly SourceFault[]): WatchList {
  const isBroken = faults.length > 0;
  const parents = [...files].map((file) => dirname(file));
  const inside = withSubfolders(isFolder(source) ? [source] : []);
  // The parents of the folders too, so that one that is deleted and made again is noticed.
  const above = parents.map((folder) => dirname(folder));
  const watched = new Set([...inside, ...(isBroken ? withSubfolders(parents) : parents)]);
  const alsoMatters = (path: string): boolean => {
    if (parents.includes(path)) return !isFolder(path) || isBroken;
    const name = basename(path);
    const isNamed = faults.some(({ message }) => message.includes(`/${name}"`));
    if (isBroken && watched.has(dirname(path)) && (isNamed || MAY_REPAIR.test(name) || isNewFolder(path, watched)))
      return true;
    return (
      inside.has(dirname(path)) && (isModuleName(name) || name.endsWith("_meta.yaml") || isNewFolder(path, inside))
    );
  };
  return { folders: [...watched, ...above], files, alsoMatters };
}

/** The code in and below the folders of the scripts that the command names, or else of its working directory. */
export function watchListForCommand([program = "", ...args]: string[], cwd: string): WatchList {
  const scripts = args.map((word) => resolve(cwd, word)).filter((path) => SERVER_CODE.test(path) && existsSync(path));
  const executable = /[\\/]/.test(program) ? resolve(cwd, program) : undefined;
  const isOwn = executable !== undefined && (SERVER_CODE.test(executable) || executable.startsWith(cwd + sep));
  const files = scanImports(isOwn ? [executable, ...scripts] : scripts);
  const roots = scripts.length > 0 ? scripts.map((script) => dirname(script)) : [cwd];
  const folders = withSubfolders(roots);
  for (const file of files) folders.add(dirname(file));
  return { folders, files, alsoMatters: (path) => SERVER_CODE.test(path) || isNewFolder(path, folders) };
}
