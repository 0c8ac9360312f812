import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readData } from "../core/data.ts";
import { warnOfIgnoredSettings } from "../core/env.ts";
import { ToolpaneError } from "../core/errors.ts";
import { isFile, isFolder, readText } from "../core/files.ts";
import type { Source } from "../core/source.ts";
import { nearest } from "../core/text.ts";
import { warnOfUnusedCertificate } from "./client-certificate.ts";
import { DEFAULT_SOURCES, findDefaultSource } from "./default.ts";
import { faultOf, sourceFailure } from "./faults.ts";
import { BINDING_FILE, NODE_SHEBANG } from "./imports.ts";
import type { Choice, SourceOptions } from "./options.ts";
import { findSavedTools, fromSavedTools } from "./saved.ts";

const CODE_FILE = /\.([cm]?[jt]s|[jt]sx)$/i;
const SERVER_FILE = /\.(py|sh|jar|exe|rb|php)$/i;

function linkTargetOf(path: string): string | undefined {
  try {
    return readlinkSync(path.replace(/[\\/]+$/, ""));
  } catch {
    return undefined;
  }
}

function notFound(path: string): ToolpaneError {
  const target = linkTargetOf(path);
  const folder = dirname(path);
  const similar = isFolder(folder) && nearest(basename(path), readdirSync(resolve(folder)));
  let hint = "Name a module, a folder, a JSON file or a URL, or put a server's command after --.";
  if (target) hint = `It is a link to ${target}, which is not there.`;
  else if (similar) hint = `Did you mean ${join(folder, similar)}?`;
  else if (/^(localhost|[\w.-]+:\d+)(\/|$)/.test(path)) hint = `For an MCP endpoint, write http://${path}.`;
  return new ToolpaneError("source_failed", `Source not found: ${path}. ${hint}`);
}

/** `--sandbox` does nothing for a server, and accepting it would suggest that the server is isolated. */
function requireNoSandbox({ sandbox }: SourceOptions): void {
  if (sandbox)
    throw new ToolpaneError("usage", "--sandbox is for a tools module. An MCP server runs in its own process.");
}

async function openDataFile(path: string, options: SourceOptions): Promise<Source> {
  const data = await readData(path, "source_failed");
  const tools = findSavedTools(data, path);
  if (tools) return fromSavedTools(tools, path, data);
  const { isHostConfig, openHostConfig } = await import("./host-config.ts");
  if (isHostConfig(data)) {
    requireNoSandbox(options);
    return openHostConfig(data, path, options);
  }
  const message = `${path} is neither a tool list ({"tools": [...]}, an array or a tools/list reply) nor a host's config ("mcpServers" or "servers").`;
  throw new ToolpaneError("source_failed", message);
}

async function openServer(spec: string | string[], options: SourceOptions): Promise<Source> {
  requireNoSandbox(options);
  if (Array.isArray(spec)) warnOfUnusedCertificate(options, "a command");
  if (Array.isArray(spec) && options.watch) return (await import("./watch/watch.ts")).watchCommand(spec, options);
  const { openMcp } = await import("./mcp/index.ts");
  return openMcp(Array.isArray(spec) ? { command: spec } : { url: spec }, options);
}

async function openChosen(opened: Source | Choice[], options: SourceOptions): Promise<Source> {
  if (!Array.isArray(opened)) {
    warnOfUnusedCertificate(options, opened.info.label);
    return opened;
  }
  const names = opened.map(({ source }) => source).join(", ");
  if (!options.choose) throw new ToolpaneError("source_failed", `There are several servers here. Name one: ${names}.`);
  const { source, server } = await options.choose(opened);
  return openSource(source, { ...options, server });
}

async function openFolder(path: string, options: SourceOptions): Promise<Source> {
  const asProject = async (): Promise<Source> =>
    openChosen(await (await import("./project/open.ts")).openProjectFolder(path, options), options);
  if (existsSync(join(path, "package.json"))) return asProject();
  const { openModule } = await import("./module/index.ts");
  return openModule(path, options).then(
    (source) => openChosen(source, options),
    (error) => (/no_tools|is_program/.test(faultOf(error).kind ?? "") ? asProject() : Promise.reject(error)),
  );
}

/** Such as a package's command in node_modules/.bin. */
function isNodeScript(path: string): boolean {
  return !basename(path).includes(".") && isFile(path) && NODE_SHEBANG.test(readText(path, "source_failed"));
}

/** Opens a source as the user wrote it: a path or URL, or the words of a server's command. */
export async function openSource(spec: string | string[], options: SourceOptions = {}): Promise<Source> {
  warnOfIgnoredSettings();
  if (Array.isArray(spec) || /^https?:\/\//i.test(spec)) return openServer(spec, options);
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(spec)?.[1];
  if (scheme)
    throw new ToolpaneError("source_failed", `An MCP endpoint's URL starts with http or https, not ${scheme}.`);
  if (!existsSync(spec)) throw notFound(spec);
  if (isFolder(spec)) return openFolder(spec, options);
  const isCode = CODE_FILE.test(spec) || isNodeScript(spec);
  if (isCode || BINDING_FILE.test(spec)) warnOfUnusedCertificate(options, spec);
  if (BINDING_FILE.test(spec)) return (await import("./module/index.ts")).openModule(spec, options);
  if (isCode) return (await import("./code.ts")).openCode(spec, options);
  if (SERVER_FILE.test(spec)) {
    throw new ToolpaneError(
      "source_failed",
      `${spec} is not a tools module. To start it as a server, put its command after --.`,
    );
  }
  return openDataFile(spec, options);
}

/** With no source named: one of the default modules, else the project in the working directory. */
export async function openDefaultSource(options: SourceOptions): Promise<Source> {
  warnOfIgnoredSettings();
  const path = findDefaultSource();
  const message = `No source was named, and there is no ${DEFAULT_SOURCES.join(" or ")} here, nor a project with an MCP server.\nName a file, a folder or a URL, put a server's command after --, or start with toolpane init.`;
  let failure: unknown = sourceFailure({ message, kind: "no_source" });
  let empty: Source | undefined;
  try {
    empty = path === undefined ? undefined : await openSource(path, options);
    if (empty && (!isFolder(path as string) || (await empty.list()).tools.length > 0)) return empty;
  } catch (error) {
    if (faultOf(error).kind !== "no_tools") throw error;
    failure = error;
  }
  // Many a server has a tools/ folder of its own, which only it can read.
  const { hasServer, openWorkingProject } = await import("./project/open.ts");
  if (empty && !(await hasServer())) return empty;
  await empty?.close();
  const opened = await openWorkingProject(options);
  if (!opened) throw failure;
  return openChosen(opened, options);
}
