/** What a module's server says of itself: its `serverInfo` export, over its package.json, over its file's name. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, sep } from "node:path";
import { isFile, isFolder } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { ServerInfo } from "../../core/source.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { isPlainObject } from "../adapters/adapter.ts";
import { serverKindOf } from "../adapters/frameworks.ts";
import { looksLikeTool } from "../adapters/lookalikes.ts";
import { showPath } from "../faults.ts";
import { BINDING_FILE, CODE_FILE, readCode } from "../imports.ts";
import { canRun } from "./find.ts";
import { xmcpFolder } from "./providers.ts";

const TEXT_FIELDS = ["name", "version", "title", "description", "websiteUrl", "instructions"] as const;

const WORKSPACE_FILES = ["pnpm-workspace.yaml", "lerna.json"];

/** A comment, a member whose whole value is a string, any other string, or a brace. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?\*\/|["']?(\w+)["']?\s*:\s*(["'`])((?:\\.|(?!\2|\$\{)[^\\])*)\2(?=\s*[,}])|(["'`])(?:\\.|(?!\4)[^\\])*\4|[{}]/g;

function pickTexts(from: JsonObject, fields: readonly string[] = TEXT_FIELDS): ServerInfo {
  const texts = fields.map((field) => [field, from[field]]);
  return Object.fromEntries(texts.filter(([, text]) => typeof text === "string" && text.trim() !== ""));
}

/** The export is not reserved: a tool, or anything else that has this name, stays what it is. */
export function readServerExport({ serverInfo }: JsonObject, file: string): ServerInfo | undefined {
  if (!isPlainObject(serverInfo)) return undefined;
  const isTool: boolean = canRun(serverInfo) || "inputSchema" in serverInfo || looksLikeTool(serverInfo);
  if (isTool) return undefined;
  const info = pickTexts(serverInfo);
  const warn = (field: string, kind: string): void =>
    log("warn", `${file}: serverInfo.${field} is left out, as it must be ${kind}.`);
  if (Object.keys(info).length === 0 && serverInfo.icons === undefined) return undefined;
  for (const field of TEXT_FIELDS) if (typeof (serverInfo[field] ?? "") !== "string") warn(field, "a string");
  const { icons } = serverInfo;
  if (Array.isArray(icons) && icons.every((icon) => typeof icon?.src === "string"))
    info.icons = toPlainJson(icons) as JsonObject[];
  else if (icons != null) warn("icons", 'a list of objects with a "src"');
  return info;
}

/** Beside other tools, Mastra's server is not linked: it only adds its tools. */
export function readMastraServer(exports: JsonObject): ServerInfo | undefined {
  const server = Object.values(exports).find((value) => serverKindOf(value) === "mastra");
  return server ? pickTexts(server as JsonObject) : undefined;
}

/** The members that are plain strings, in the object literal that opens at the end of `start`. No code is run. */
function readLiteral(code: string, start: RegExp): JsonObject {
  const found = start.exec(code);
  const members: JsonObject = {};
  let depth = 1;
  for (const [token, key, , text = ""] of found ? code.slice(found.index + found[0].length).matchAll(TOKEN) : []) {
    if (token === "{") depth++;
    if (token === "}" && --depth === 0) break;
    // Other escapes would need a parser, and the next source of a name is better than a wrong one.
    if (key && depth === 1 && !/\\[^n"'`\\]/.test(text))
      members[key] = text.replace(/\\(.)/g, (_, escaped) => (escaped === "n" ? "\n" : escaped));
  }
  return members;
}

/** We load the tools of xmcp and mcp-framework without the file that names their server. */
function readFrameworkInfo(root: string, manifest: JsonObject, path: string, read: Set<string>): ServerInfo {
  const packages = { ...objectOr(manifest.dependencies), ...objectOr(manifest.devDependencies) };
  const from = (tools: string, names: string[], start: RegExp): ServerInfo => {
    const file = (path + sep).startsWith(join(tools, sep)) && names.map((name) => join(root, name)).find(isFile);
    if (!file) return {};
    read.add(file);
    return pickTexts(readLiteral(readCode(file) ?? "", start));
  };
  if ("xmcp" in packages)
    return from(xmcpFolder(root, "tools"), ["xmcp.config.ts", "xmcp.config.json"], /\btemplate["']?\s*:\s*\{/);
  return "mcp-framework" in packages ? from(join(root, "src/tools"), ["src/index.ts"], /\bnew MCPServer\(\s*\{/) : {};
}

function readManifest(file: string): JsonObject | undefined {
  try {
    const manifest: unknown = JSON.parse(readCode(file) ?? "");
    if (isObject(manifest)) return manifest;
  } catch {
    // A module does not need its package.json.
  }
  log("debug", `${showPath(file)} cannot be read, so it does not name the server.`);
  return undefined;
}

/** From the nearest package.json with a name. One without, such as `{ "type": "module" }`, only marks a folder. */
function findPackageInfo(folder: string, path: string, read: Set<string>): ServerInfo {
  // A package.json in the home folder is left by a stray install, and is no project's.
  if (basename(folder) === "node_modules" || (folder === homedir() && !existsSync(join(folder, ".git")))) return {};
  const file = join(folder, "package.json");
  if (isFile(file)) {
    const manifest = readManifest(file);
    const isMonorepo = manifest?.workspaces || WORKSPACE_FILES.some((name) => isWorkspaceFile(join(folder, name)));
    if (isMonorepo || manifest?.name === "toolpane") return {};
    read.add(file);
    if (!manifest) return {};
    const own = pickTexts(manifest, ["name", "version", "description"]);
    const info = { ...own, ...readFrameworkInfo(folder, manifest, path, read) };
    if (info.name) return info;
  }
  const isTop = dirname(folder) === folder || existsSync(join(folder, ".git"));
  return isTop ? {} : findPackageInfo(dirname(folder), path, read);
}

/** pnpm keeps the settings of a single package in its workspace file too. */
function isWorkspaceFile(file: string): boolean {
  return isFile(file) && (file.endsWith(".json") || /^packages\s*:/m.test(readCode(file) ?? ""));
}

/** For a module that says nothing itself. `path` is its real path, and `read` hears of the files that a save may change. */
export function findServerInfo(path: string, label: string, read: Set<string>): ServerInfo {
  const isOneFile = !isFolder(path);
  const name = isOneFile ? label.replace(BINDING_FILE, "").replace(CODE_FILE, "") : label;
  return { name: name || label, ...findPackageInfo(isOneFile ? dirname(path) : path, path, read) };
}
