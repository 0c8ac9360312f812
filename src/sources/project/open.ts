/** Opens a folder: as the server that it is the project of, or as a folder of modules. It installs and builds nothing. */

import { join } from "node:path";
import { isFile, isFolder } from "../../core/files.ts";
import type { Source } from "../../core/source.ts";
import { kindOf } from "../code.ts";
import { faultOf, realPathOf, showPath, sourceFailure } from "../faults.ts";
import { mapListing } from "../filter.ts";
import { downloadsPackages, scanImports } from "../imports.ts";
import { definesTools, listFiles } from "../module/folder.ts";
import { openModule } from "../module/index.ts";
import type { Choice, SourceOptions } from "../options.ts";
import { findHostServers, findPackages, readWorkspaces } from "./choices.ts";
import {
  type Entry,
  findModuleEntries,
  findServerEntries,
  findToolFolder,
  isTypeScript,
  lacksSource,
} from "./entries.ts";
import { installAdvice, type Project, readProject, textsOf } from "./manifest.ts";
import { openFirst } from "./try-entries.ts";

/** A source, or several between which only the user can choose. */
export type Opened = Source | Choice[];

interface Found {
  first: Entry[];
  all: Iterable<Entry>;
}

/** The surest group of a server's entries, and all in the order to try. */
async function findServer(project: Project): Promise<Found | undefined> {
  const groups = findServerEntries(project).filter((group) => group.length > 0);
  const first = groups.next().value;
  if (!first) return undefined;
  const rest = groups.flatMap((group) => (group.length === 1 ? group : []));
  const [entry] = first;
  if (entry && first.length === 1 && lacksSource(project, entry)) {
    for (const [source, other] of findServerEntries(project)) {
      if (!source || other || !isTypeScript(source) || (await kindOf(source.path)) === "module") continue;
      return { first: [source], all: chain([{ ...source, build: entry.path }], rest) };
    }
  }
  return { first, all: chain(first, rest) };
}

function* chain(...parts: Iterable<Entry>[]): Generator<Entry> {
  for (const part of parts) yield* part;
}

function openServer(
  project: Project,
  { first, all }: Found,
  options: SourceOptions,
): Promise<Opened | undefined> | Choice[] {
  return first.length > 1 ? first.map(({ path }) => ({ source: showPath(path) })) : openFirst(project, all, options);
}

/** A monorepo's only server needs no choice. A host's config always does: its commands may install packages. */
async function openOthers(project: Project, options: SourceOptions): Promise<Opened | undefined> {
  const workspaces = await readWorkspaces(project);
  const packages =
    workspaces || isFile(join(project.folder, "package.json")) ? await findPackages(project, workspaces) : [];
  const [only, ...more] = packages;
  if (workspaces && only && more.length === 0) return openProjectFolder(only.source, options);
  const choices = [...packages, ...(await findHostServers(project.folder))];
  return choices.length > 0 ? choices : undefined;
}

/** Whether the folder has tools of its own beside a server that can be imported, and that does not serve them. */
async function isFolderOfModules({ folder, isInstalled }: Project, { first: [entry] }: Found): Promise<boolean> {
  const kind = entry && (await kindOf(entry.path));
  if (!entry || isInstalled || kind === "stdio" || kind === "script") return false;
  const isBuild = (file: string): boolean => /^[\\/](dist|build|out)[\\/]/.test(file.slice(folder.length));
  const modules = listFiles(folder).filter((file) => !isBuild(file) && definesTools(file));
  const served = modules.length > 0 ? scanImports([entry.path]) : undefined;
  return modules.some((file) => !served?.has(file));
}

/** Where the server fails, the folder's modules still load, with the failure as a fault that `check` reports. */
async function openModulesInstead(folder: string, error: unknown, options: SourceOptions): Promise<Source> {
  const { kind, ...fault } = faultOf(error);
  if (kind === undefined || !listFiles(folder).some(definesTools)) throw error;
  const source = await openModule(folder, options).catch(() => Promise.reject(error));
  if (kind === "no_tools") return source;
  return mapListing(source, (listing) => ({ ...listing, faults: [fault, ...(listing.faults ?? [])] }));
}

/** A folder that the user has named. */
export async function openProjectFolder(path: string, options: SourceOptions): Promise<Opened> {
  const folder = realPathOf(path);
  // A broken package.json does not concern a folder of modules.
  const project = await readProject(folder).catch((error) =>
    listFiles(folder).some(definesTools) ? undefined : Promise.reject(error),
  );
  if (!project) return openModule(path, options);
  const tools = findToolFolder(project);
  if (tools) return (await openFirst(project, [tools], options)) as Source;
  const server = await findServer(project);
  if (server && isFile(join(folder, "package.json")) && !(await isFolderOfModules(project, server))) {
    const opened = await Promise.resolve(openServer(project, server, options)).catch((error) =>
      openModulesInstead(folder, error, options),
    );
    if (opened) return opened;
  }
  const inner = (await readWorkspaces(project)) && !server ? await openOthers(project, options) : undefined;
  if (inner) return inner;
  try {
    return await openModule(path, options);
  } catch (error) {
    const { kind } = faultOf(error);
    if (kind !== "no_tools" && kind !== "is_program") throw error;
    return (
      (await (server ? openServer(project, server, options) : openOthers(project, options))) ?? Promise.reject(error)
    );
  }
}

/** A library's tools are imported into this process, where Bun would download what is missing. */
async function openLibrary(project: Project, options: SourceOptions): Promise<Source | undefined> {
  const { folder, manifest } = project;
  const mayHaveTools = (path: string): boolean =>
    [...(isFolder(path) ? listFiles(path) : scanImports([path]))].some(definesTools);
  const entries: Entry[] = [];
  for (const entry of findModuleEntries(project)) {
    const isModule = isFolder(entry.path) || /module|both/.test(await kindOf(entry.path));
    if (isModule && mayHaveTools(entry.path)) entries.push(entry);
  }
  if (entries.length > 0 && textsOf(manifest.dependencies).length > 0 && downloadsPackages(folder)) {
    throw sourceFailure({ message: installAdvice(folder) });
  }
  return openFirst(project, entries, options);
}

/** Whether the working directory is a server's project. */
export async function hasServer(): Promise<boolean> {
  return (await findServer(await readProject(realPathOf(".")))) !== undefined;
}

/** The project in the working directory, when no source is named. Nothing if it has no server and no tools. */
export async function openWorkingProject(options: SourceOptions): Promise<Opened | undefined> {
  const project = await readProject(realPathOf("."));
  const tools = findToolFolder(project);
  if (tools) return openFirst(project, [tools], options);
  const server = await findServer(project);
  if (server) return openServer(project, server, options);
  return (await openLibrary(project, options)) ?? openOthers(project, options);
}
