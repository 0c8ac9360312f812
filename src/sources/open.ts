import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { readData } from "../core/data.ts";
import { ToolpaneError } from "../core/errors.ts";
import type { Source } from "../core/source.ts";
import { nearest } from "../core/text.ts";
import type { SourceOptions } from "./options.ts";
import { findSavedTools, fromSavedTools } from "./saved.ts";

const MODULE_FILE = /\.([cm]?[jt]s|[jt]sx|binding\.ya?ml)$/i;
const SERVER_FILE = /\.(py|sh|jar|exe|rb|php)$/i;

function notFound(path: string): ToolpaneError {
  const folder = dirname(path);
  const similar = existsSync(folder) && statSync(folder).isDirectory() && nearest(basename(path), readdirSync(folder));
  let hint = "Name a module, a folder, a JSON file or a URL, or put a server's command after --.";
  if (similar) hint = `Did you mean ${join(folder, similar)}?`;
  else if (/^(localhost|[\w.-]+:\d+)(\/|$)/.test(path)) hint = `For an MCP endpoint, write http://${path}.`;
  return new ToolpaneError("source_failed", `Source not found: ${path}. ${hint}`);
}

/** A module's own process is all that `--sandbox` can give, and saying nothing would promise more. */
function refuseSandbox({ sandbox }: SourceOptions): void {
  if (sandbox)
    throw new ToolpaneError("usage", "--sandbox is for a tools module. An MCP server runs in its own process.");
}

async function openDataFile(path: string, options: SourceOptions): Promise<Source> {
  const data = await readData(path, "source_failed");
  const tools = findSavedTools(data, path);
  if (tools) return fromSavedTools(tools, path);
  const { isHostConfig, openHostConfig } = await import("./host-config.ts");
  if (isHostConfig(data)) {
    refuseSandbox(options);
    return openHostConfig(data, path, options);
  }
  const message = `${path} is neither a tool list ({"tools": [...]}, an array or a tools/list reply) nor a host's config ("mcpServers" or "servers").`;
  throw new ToolpaneError("source_failed", message);
}

async function openServer(spec: string | string[], options: SourceOptions): Promise<Source> {
  refuseSandbox(options);
  if (Array.isArray(spec) && options.watch) return (await import("./child/watch.ts")).watchCommand(spec, options);
  const { openMcp } = await import("./mcp/index.ts");
  return openMcp(Array.isArray(spec) ? { command: spec } : { url: spec }, options);
}

/** Opens a source as the user wrote it: a path or URL, or the words of a server's command. */
export async function openSource(spec: string | string[], options: SourceOptions = {}): Promise<Source> {
  if (Array.isArray(spec) || /^https?:\/\//i.test(spec)) return openServer(spec, options);
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(spec)?.[1];
  if (scheme)
    throw new ToolpaneError("source_failed", `An MCP endpoint's URL starts with http or https, not ${scheme}.`);
  if (!existsSync(spec)) throw notFound(spec);
  if (MODULE_FILE.test(spec) || statSync(spec).isDirectory()) {
    return (await import("./module/index.ts")).openModule(spec, options);
  }
  if (SERVER_FILE.test(spec)) {
    throw new ToolpaneError(
      "source_failed",
      `${spec} is not a tools module. To start it as a server, put its command after --.`,
    );
  }
  return openDataFile(spec, options);
}
