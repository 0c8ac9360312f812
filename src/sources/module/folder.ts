import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { readData } from "../../core/data.ts";
import { findGuards } from "../../core/definition.ts";
import { DETAIL_FIELDS } from "../../core/details.ts";
import { MAX_FOLDER_DEPTH } from "../../core/limits.ts";
import type { SourceFault } from "../../core/source.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { fromApcoreModule } from "../adapters/apcore.ts";
import { showPath, sourceFailure } from "../faults.ts";
import { BINDING_FILE, CODE_FILE, readCode, scanExports } from "../imports.ts";
import { canRun } from "./find.ts";

/** Private files, packages, declarations and tests. */
const SKIPPED = /^[._]|^node_modules$|\.d\.[cm]?ts$|\.(test|spec)\./;

/** Where a project keeps what is run for its effect, and the names of its tools' own settings. */
const SCRIPT_PATH =
  /(^|\/)(scripts?|bin|migrations?|seeds?|seeders|tasks|tests?|e2e|bench(marks?)?)\/|(^|\/)(gulpfile|gruntfile|knexfile|build|deploy|seed|migrate|setup)\.\w+$|[.-]config\.\w+$/i;

/** What a script or a config must have in its text, to be taken for a module all the same. */
const TOOL_WORDS =
  /(?<![.\w])(execute|stream)\s*[:(]|\b(inputSchema|authHook|McpServer)\b|\b\w*[tT]ools?(et)?\s*\(|\bexport (const|function|async function) (tools|middleware)\b/;

const DEFINES_TOOL =
  /(?<![.\w])(execute\s*[:(]|(tool|createTool|defineTool)\()|\*\s*stream\(|\b(new|extends) \w*Tool(kit)?\b|\bhandleCall\b/;

/** `registry.register(` or `server.tool(` on an import, which adds a tool to what another file exports. */
const REGISTERS = /^(await )?([\w$.]+\.(register\w*|addTool|tool|module)|register\w*)\(/m;
const APPENDS = /^[\w$.]+\.(push|set|add)\(/m;

const STARTS_AT_TOP = /\.start\(|Stdio|\.listen\(|\bserve\(/;

export function isModuleName(name: string): boolean {
  return !SKIPPED.test(name) && (CODE_FILE.test(name) || BINDING_FILE.test(name));
}

/** In name order, but for an index, which comes after the files whose tools it may export again. */
export function listFiles(folder: string, depth = 0): string[] {
  const order = (name: string): string => `${Number(name.startsWith("index."))}${name}`;
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (order(a.name) < order(b.name) ? -1 : 1));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return isModuleName(entry.name) ? [path] : [];
    return !SKIPPED.test(entry.name) && depth < MAX_FOLDER_DEPTH ? listFiles(path, depth + 1) : [];
  });
}

/** Whether a file's text shows a tool that can be called, of ours or of a framework's. */
export function definesTools(file: string): boolean {
  const code = CODE_FILE.test(file) ? (readCode(file) ?? "") : "";
  return BINDING_FILE.test(file) || (/\bexports?\b/.test(code) && DEFINES_TOOL.test(code));
}

export function startsServerFault(file: string): SourceFault {
  const path = showPath(file);
  const message = `It starts a server when it is imported. Name it as the source, as in "toolpane ${path}", or start it under \`if (import.meta.main)\`.`;
  return { message, file: path, kind: "is_program" };
}

export interface FolderModule {
  path: string;
  /** Why it must not be imported, though it may have tools. */
  fault?: SourceFault;
}

/** Importing a file runs it, so it is read first. One that cannot be read or parsed runs nothing, and has to be reported. */
async function readModule(path: string, folder: string): Promise<FolderModule[]> {
  const code = CODE_FILE.test(path) ? readCode(path) : undefined;
  if (code === undefined) return [{ path }];
  const isScript = code.startsWith("#!") || SCRIPT_PATH.test(relative(folder, path).replaceAll("\\", "/"));
  if (isScript && !TOOL_WORDS.test(code)) return [];
  const registers = REGISTERS.test(code) || (APPENDS.test(code) && TOOL_WORDS.test(code));
  const exports = scanExports(path, code);
  const mayBeTools = exports?.candidates.length !== 0;
  if (!mayBeTools && !(registers && /["'](\.|[@~#]\/)/.test(code))) return [];
  if (!exports || !STARTS_AT_TOP.test(code)) return [{ path }];
  const { startsOnImport } = await import("../program/detect.ts");
  const starts = await startsOnImport(path, code);
  if (!starts || (starts === "http" && mayBeTools && TOOL_WORDS.test(code))) return [{ path }];
  return starts === "stdio" && mayBeTools ? [{ path, fault: startsServerFault(path) }] : [];
}

/** The files of a folder that may have tools. Scripts, configs and plain helpers are left alone. */
export async function findModules(folder: string): Promise<FolderModule[]> {
  return (await Promise.all(listFiles(folder).map((path) => readModule(path, folder)))).flat();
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
    ...findGuards(meta as JsonObject),
    description: description ?? module.description,
    tags: tags ?? module.tags,
    ...Object.fromEntries(DETAIL_FIELDS.map((field) => [field, (meta as JsonObject)[field] ?? module[field]])),
    annotations: { ...(module.annotations as object), ...(annotations as object) },
  };
  const { authHook, middleware } = exports;
  return { authHook, middleware, default: fromApcoreModule(fields, module, undefined) };
}
