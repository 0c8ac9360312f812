/** Loads a file, a folder or a binding file in this process. */
import { statSync } from "node:fs";
import { basename, dirname, relative } from "node:path";
import { log } from "../../core/log.ts";
import type { ServerInfo, SourceFault } from "../../core/source.ts";
import type { JsonObject } from "../../schema/json.ts";
import { faultOf, HOW_TO_EXPORT, realPathOf, showPath, sourceFailure } from "../faults.ts";
import { BINDING_FILE, CODE_FILE, readCode } from "../imports.ts";
import type { LinkOptions } from "../options.ts";
import { pickTools, unwrapExports } from "./exports.ts";
import { applyMetaFile, findModules } from "./folder.ts";
import { fromRoots } from "./from-tools.ts";
import { addGuards, type Guards, MENTIONS_GUARD, warnOfIgnoredGuards } from "./guards.ts";
import { type ImportOptions, importFile, readsStdin, stopOwnServer } from "./import-file.ts";
import { findServerInfo, readMastraServer, readServerExport } from "./server-info.ts";
import { noteLoading } from "./throw-site.ts";
import type { HandleCall, ModuleSource, Root } from "./types.ts";

interface Loader {
  options: ImportOptions;
  /** The folder of modules, when the source is one. */
  folder: string | undefined;
  roots: Root[];
  faults: SourceFault[];
  guards: Guards;
  seen: Set<unknown>;
  read: Set<string>;
  /** Each `serverInfo` export, by the path of its file. */
  declared: Map<string, ServerInfo>;
  mastra?: ServerInfo;
}

function usesSdk(): boolean {
  return Object.keys(require.cache).some((file) => file.includes("@modelcontextprotocol"));
}

async function loadCode(path: string, loader: Loader): Promise<void> {
  const { folder, options, seen } = loader;
  const file = showPath(path);
  let exports = unwrapExports(await importFile(path, options));
  const declared = readServerExport(exports, file);
  if (declared) loader.declared.set(path, declared);
  loader.mastra ??= readMastraServer(exports);
  if (folder) exports = await applyMetaFile(path, exports, loader.read);
  const id = (folder ? relative(folder, path) : basename(path)).replace(CODE_FILE, "").replace(/[\\/]/g, ".");
  const value = pickTools(exports, { path, id, inFolder: folder !== undefined, seen });
  if (options.isFirstLoad && ((value === undefined && !folder) || usesSdk())) {
    // A `main()` that nobody awaits connects a moment after the import has ended.
    await new Promise(setImmediate);
    if (readsStdin()) {
      options.isFirstLoad = false;
      throw stopOwnServer(path);
    }
  }
  loader.guards = addGuards(loader.guards, exports, file);
  const handleCall = exports.handleCall as HandleCall | undefined;
  if (value !== undefined) loader.roots.push({ value, file, handleCall, prefix: folder ? `${id}.` : undefined });
  else if (!folder) throw noTools(file, exports);
}

function noTools(file: string, exports: JsonObject): Error {
  const names = Object.keys(exports).filter((name) => exports[name] !== undefined);
  const has = names.length > 0 ? ` (only ${names.slice(0, 5).join(", ")}${names.length > 5 ? " and more" : ""})` : "";
  const message = `It exports no tools${has}. ${HOW_TO_EXPORT}.`;
  return sourceFailure({ message, file, kind: "no_tools" });
}

async function loadFile(path: string, loader: Loader): Promise<void> {
  loader.read.add(path);
  if (!BINDING_FILE.test(path)) return loadCode(path, loader);
  const { loadBindings } = await import("./bindings.ts");
  const load = async (target: string): Promise<JsonObject> => {
    const isNew = !loader.read.has(target);
    loader.read.add(target);
    const exports = await importFile(target, loader.options);
    // In a folder, the target may be one of its modules too, whose guards are in force.
    if (isNew && !loader.folder) warnOfIgnoredGuards(exports, showPath(target));
    return exports;
  };
  const { tools, faults } = await loadBindings(path, load, loader.read);
  loader.faults.push(...faults);
  if (tools.length > 0 || faults.length === 0) loader.roots.push({ value: tools, file: showPath(path) });
}

async function loadFolder(folder: string, loader: Loader): Promise<void> {
  for (const { path, fault: known } of await findModules(folder)) {
    try {
      if (known) throw sourceFailure(known);
      await loadFile(path, loader);
    } catch (error) {
      // Without that file's guards, the other tools would be open to calls that it refuses.
      if (mayExportGuard(path)) throw error;
      const fault = faultOf(error);
      const isKnown = loader.faults.some((other) => Bun.deepEquals(other, fault));
      if (!isKnown) loader.faults.push(fault);
    }
  }
}

function mayExportGuard(path: string): boolean {
  const code = CODE_FILE.test(path) ? readCode(path) : "";
  // A file that cannot be read, such as a link to nothing, is known by its name alone.
  return code === undefined ? /auth|middleware/i.test(basename(path)) : MENTIONS_GUARD.test(code);
}

/** In a folder, that of its own index, else the first. */
function chooseDeclared({ declared, folder }: Loader): ServerInfo | undefined {
  const isIndex = ([path]: [string, ServerInfo]): boolean =>
    dirname(path) === folder && basename(path).startsWith("index.");
  const all = [...declared];
  const [path, info] = all.find(isIndex) ?? all[0] ?? [];
  if (path && all.some(([, other]) => !Bun.deepEquals(other, info)))
    log("warn", `Several files export a serverInfo. That of ${showPath(path)} is used.`);
  return info;
}

/** `read` collects the files that were asked for by name, also when loading fails. */
export async function loadModule(
  path: string,
  label: string,
  options: ImportOptions,
  read: Set<string>,
  link: LinkOptions,
): Promise<ModuleSource> {
  noteLoading();
  const real = realPathOf(path);
  const folder = statSync(real).isDirectory() ? real : undefined;
  const loader: Loader = {
    options: { ...options },
    folder,
    roots: [],
    faults: [],
    guards: {},
    seen: new Set(),
    read,
    declared: new Map(),
  };
  await (folder ? loadFolder(folder, loader) : loadFile(real, loader));
  const { roots, faults, guards } = loader;
  if (roots.length === 0) {
    const message = `No file in it exports a tool. ${HOW_TO_EXPORT} to one.`;
    throw sourceFailure(faults[0] ?? { message, file: showPath(real), kind: "no_tools" });
  }
  const named = {
    declared: chooseDeclared(loader),
    findServerInfo: () => loader.mastra ?? findServerInfo(real, label, read),
  };
  return Object.assign(fromRoots(roots, label, { ...link, faults, ...named }), guards);
}
