/** Finds the file that starts a project's server. It reads files, and runs none. */

import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { isFile, isFolder } from "../../core/files.ts";
import { isObject } from "../../schema/json.ts";
import { CODE_FILE, NODE_SHEBANG, readCode } from "../imports.ts";
import { listFiles } from "../module/folder.ts";
import { xmcpFolder } from "../module/providers.ts";
import { readCompilerOptions } from "../module/tsconfig.ts";
import { isServerCode, speaksRpcOnStdin } from "../program/detect.ts";
import type { Program } from "../program/open.ts";
import { dependsOn, type Project, readScript, type ScriptRun, textsOf } from "./manifest.ts";

export interface Entry extends Partial<ScriptRun> {
  /** A file, or a folder of modules. */
  path: string;
  /** What led to it, such as "bin in package.json". */
  reason: string;
  /** What the user should know of this way to reach the server. */
  warning?: string;
  /** Its name in `bin` or `scripts`. */
  name?: string;
  /** The built file, where `path` is its source. */
  build?: string;
  role?: Program["role"];
}

const TYPESCRIPT = /\.[cm]?tsx?$/;
const SOURCE_ENDINGS = [".ts", ".mts", ".cts", ".tsx", ".js", ".mjs", ".cjs"];
const BUILD_FOLDER = /^\.?(dist|build|out|output)$/;

const USUAL_FOLDERS = ["src", ".", "src/mcp", "mcp", "src/server", "server", "src/mastra", "api", "dist", "build"];
const USUAL_NAMES = ["stdio", "index", "server", "main", "mcp", "mcp-server", "cli", "http", "app", "worker"];
const USUAL_MODULES = ["src/tools", "src/mastra/tools", "lib/tools", "src/extensions", "src/index"];
const ROUTE_FILES = "**/{route,+server}.{ts,js,tsx}";

const MAIN_SCRIPTS = ["start", "dev", "serve", "mcp"];
const OTHER_SCRIPT = /^(start|dev|serve)\b|mcp|stdio|server|http|sse|inspect/;
const NO_SERVER_SCRIPT = /test|build|lint|bench|example|client|gen|release/;

function withEnding(stem: string): string | undefined {
  return SOURCE_ENDINGS.map((ending) => stem + ending).find(isFile);
}

/** The source of a built file, by tsconfig's folders or else by the usual ones: `dist/esm/cli.js` may be `src/cli.ts`. */
function findSource({ folder }: Project, built: string): string | undefined {
  const configs = ["tsconfig.build.json", "tsconfig.json"].map((name) => join(folder, name)).filter(isFile);
  const { outDir, rootDir } = Object.assign({}, ...configs.reverse().map((config) => readCompilerOptions(config)));
  const parts = relative(folder, built).replace(CODE_FILE, "").split(sep);
  const isInOutDir = typeof outDir === "string" && built.startsWith(outDir + sep);
  const isBuilt = isInOutDir || BUILD_FOLDER.test(parts[0] as string) || !existsSync(built);
  const rests = parts.slice(1).map((_part, index) => parts.slice(index + 1).join(sep));
  if (isInOutDir) rests.unshift(relative(outDir, built).replace(CODE_FILE, ""));
  const roots = [rootDir ?? [], join(folder, "src"), folder].flat();
  const stems = [join(folder, ...parts), ...rests.flatMap((rest) => roots.map((root) => join(root, rest)))];
  // A bundler makes one file of a folder.
  const stem = parts.at(-1) as string;
  stems.push(...["index", stem].map((name) => join(folder, "src", stem, name)));
  // A file elsewhere, as in lib/, may be written by hand: only TypeScript shows that it is not.
  const beside = isBuilt ? stems : stems.slice(0, parts[0] === "lib" ? undefined : 1);
  return beside.map(withEnding).find((path) => path && path !== built && (isBuilt || TYPESCRIPT.test(path)));
}

/** An entry as package.json names it, turned into files that exist. */
function locate(project: Project, named: Entry): Entry[] {
  const written = resolve(project.folder, named.path);
  const file = isFile(written) ? written : (withEnding(written) ?? withEnding(join(written, "index")));
  const keeps = file !== undefined && (TYPESCRIPT.test(file) || project.isInstalled);
  const source = keeps ? undefined : findSource(project, file ?? written);
  if (source) return [{ ...named, path: realpathSync(source), reason: `the source of ${named.reason}`, build: file }];
  const isScript = file && (CODE_FILE.test(file) || NODE_SHEBANG.test(readCode(file) ?? ""));
  return isScript ? [{ ...named, path: realpathSync(file) }] : [];
}

/** Those that pass the first test that any of them passes. */
function prefer(entries: Entry[], ...tests: ((entry: Entry) => boolean)[]): Entry[] {
  const distinct = entries.filter((entry, index) => entries.findIndex(({ path }) => path === entry.path) === index);
  const best = tests.map((test) => entries.filter(test)).find((passing) => passing.length > 0);
  return best ? prefer(best) : distinct;
}

function isServer({ path }: Entry): boolean {
  return isServerCode(path);
}

function fromBin(project: Project): Entry[] {
  const { name, bin, mcpName, keywords } = project.manifest;
  const own = basename(String(name));
  const bins = textsOf(typeof bin === "string" ? { [own]: bin } : bin);
  const entries = bins.flatMap(([name, path]) =>
    locate(project, { path, name, reason: "bin in package.json", role: "command" }),
  );
  // The server may be in another package, and then only a name says that this one starts it.
  const isNamedServer = (entry: Entry): boolean =>
    mcpName !== undefined ||
    (/mcp/i.test(entry.name ?? "") && !/client|cli\b|inspect|create|host/i.test(entry.name ?? ""));
  const servers = entries.filter(
    (entry) =>
      isNamedServer(entry) || isServer(entry) || (/\bmcp\b/.test(String(keywords)) && speaksRpcOnStdin(entry.path)),
  );
  const hasName = (pattern: RegExp) => (entry: Entry) => pattern.test(entry.name ?? "");
  return prefer(
    servers,
    (entry) => entry.name === own && /mcp/i.test(own),
    hasName(/stdio/),
    hasName(/mcp/i),
    (entry) => entry.name === own,
  );
}

function fromScripts(project: Project, isWanted: (name: string) => boolean): Entry[] {
  const scripts = textsOf(project.manifest.scripts).filter(([name]) => isWanted(name));
  const entries = scripts.flatMap(([name, script]) =>
    readScript(script, project.folder)
      .flatMap((run) => locate(project, { ...run, name, reason: `the ${name} script`, role: "command" }))
      .filter(isServer)
      .slice(0, 1),
  );
  return prefer(entries, ({ name = "" }) => name.includes("stdio"));
}

/** The first path of `exports`, however deep its conditions are nested. */
function firstExport(field: unknown): unknown {
  if (!isObject(field)) return field;
  return firstExport(field["."] ?? field.bun ?? field.import ?? field.node ?? field.default ?? field.require);
}

function fromMain(project: Project): Entry[] {
  const { main, module, exports } = project.manifest;
  return textsOf({ main, module, exports: firstExport(exports) })
    .flatMap(([field, path]) => locate(project, { path, reason: `${field} in package.json` }))
    .slice(0, 1);
}

function* fromUsualNames(project: Project): Generator<Entry> {
  const { folder } = project;
  const wrangler = ["toml", "jsonc", "json"]
    .map((ending) => readCode(join(folder, `wrangler.${ending}`)))
    .find(Boolean);
  const worker = /^\s*"?main"?\s*[=:]\s*["'](.+?)["']/m.exec(wrangler ?? "")?.[1];
  if (worker) yield* locate(project, { path: worker, reason: "main in Wrangler's config" });
  const { rootDir } = readCompilerOptions(join(folder, "tsconfig.json"));
  const folders = new Set([rootDir ?? [], USUAL_FOLDERS].flat().map((name) => resolve(folder, String(name))));
  for (const parent of [...folders].filter(isFolder)) {
    const files = USUAL_NAMES.map((name) => withEnding(join(parent, name))).filter((path) => path !== undefined);
    yield* files.map((path) => ({ path: realpathSync(path), reason: "found by its name", role: "entry" as const }));
  }
}

function fromRoutes({ folder }: Project): Entry[] {
  const roots = ["app", "src/app", "src/routes"].map((name) => join(folder, name)).filter(isFolder);
  const files = roots.flatMap((cwd) => [...new Bun.Glob(ROUTE_FILES).scanSync({ cwd, absolute: true })]);
  return files
    .sort()
    .map((path) => ({ path, reason: "a route file" }))
    .filter(isServer);
}

/** These frameworks take a file for each tool. xmcp has no entry, and mcp-framework's would load a build that may be stale. */
export function findToolFolder(project: Project): Entry | undefined {
  const framework = ["xmcp", "mcp-framework"].find((name) => dependsOn(project, name));
  if (!framework || project.isInstalled) return undefined;
  const folderOf = (kind: string): string =>
    resolve(framework === "xmcp" ? xmcpFolder(project.folder, kind) : join(project.folder, "src", kind));
  const path = folderOf("tools");
  if (!isFolder(path)) return undefined;
  const missed = ["prompts", "resources"].filter(
    (kind) => isFolder(folderOf(kind)) && listFiles(folderOf(kind)).length > 0,
  );
  const how = framework === "xmcp" ? "start it and give its URL, or put" : "put";
  const command = `node dist/${framework === "xmcp" ? "stdio" : "index"}.js`;
  const warning = `Only the tools of this ${framework} project are loaded. For its ${missed.join(" and ")}, build it, and ${how} its command after --, as in "toolpane -- ${command}".`;
  return { path, reason: `where ${framework} keeps its tools`, ...(missed.length > 0 && { warning }) };
}

/**
 * The entries of a server, in groups from the surest sign to the weakest. A group with several has servers that the
 * project itself does not rank. Each group is looked for only when it is asked for.
 */
export function* findServerEntries(project: Project): Generator<Entry[]> {
  yield fromBin(project);
  for (const script of MAIN_SCRIPTS) yield fromScripts(project, (name) => name === script);
  yield fromMain(project)
    .filter(isServer)
    .map((entry) => ({ ...entry, role: "entry" as const }));
  for (const entry of fromUsualNames(project)) if (isServer(entry)) yield [entry];
  yield fromScripts(project, (name) => OTHER_SCRIPT.test(name) && !NO_SERVER_SCRIPT.test(name));
  yield fromRoutes(project);
}

/** Where a library of tools, which starts no server, exports them. */
export function findModuleEntries(project: Project): Entry[] {
  const { bin } = project.manifest;
  const bins = textsOf(isObject(bin) ? bin : { bin }).flatMap(([, path]) =>
    locate(project, { path, reason: "bin in package.json" }),
  );
  const usual = USUAL_MODULES.map((name) => join(project.folder, name)).flatMap(
    (stem) => withEnding(stem) ?? (isFolder(stem) ? stem : []),
  );
  return [...fromMain(project), ...usual.map((path) => ({ path, reason: "found by its name" })), ...bins];
}

/** Whether an entry is JavaScript that a TypeScript project has built, or wraps its build, with no source that we know. */
export function lacksSource({ folder, isInstalled }: Project, { path }: Entry): boolean {
  return !isInstalled && !TYPESCRIPT.test(path) && dirname(path) !== folder && isFile(join(folder, "tsconfig.json"));
}

export function isTypeScript({ path }: Entry): boolean {
  return TYPESCRIPT.test(path);
}
