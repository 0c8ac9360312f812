/** A host's list of MCP servers, as Claude, Cursor and VS Code keep it. Only a chosen server is read and started. */
import { ToolpaneError } from "../core/errors.ts";
import type { Source } from "../core/source.ts";
import { didYouMean } from "../core/text.ts";
import { getOwn, isObject, type JsonObject, objectOr } from "../schema/json.ts";
import { listOf } from "../schema/read.ts";
import { warnOfUnusedCertificate } from "./client-certificate.ts";
import type { SourceOptions } from "./options.ts";

/** The objects that hold `servers` and `inputs`. VS Code's settings have them under `mcp`. */
function sectionsOf(data: JsonObject): JsonObject[] {
  // Claude Code keeps a folder's own servers in ~/.claude.json, and they win over the general ones.
  const project = isObject(data.projects) ? getOwn(data.projects, process.cwd()) : undefined;
  return [data, data.mcp, project].filter(isObject);
}

/** A plugin's `.mcp.json` may be the table itself. */
function isBareTable(data: JsonObject): boolean {
  const isServer = (entry: unknown): boolean => isObject(entry) && typeof (entry.command ?? entry.url) === "string";
  const entries = Object.values(data);
  return entries.length > 0 && entries.every(isServer);
}

function tablesOf(data: JsonObject): JsonObject[] {
  const { $schema, ...table } = data;
  if (isBareTable(table)) return [table];
  return sectionsOf(data)
    .flatMap(({ mcpServers, servers }) => [servers, mcpServers])
    .filter(isObject);
}

export function isHostConfig(data: unknown): boolean {
  return isObject(data) && tablesOf(data).length > 0;
}

function serversOf(data: unknown): Map<string, unknown> {
  return new Map(tablesOf(isObject(data) ? data : {}).flatMap((table) => Object.entries(table)));
}

/** The names of the servers that are not disabled. */
export function listHostServers(data: unknown): string[] {
  return [...serversOf(data)]
    .filter(([, server]) => (server as JsonObject | null)?.disabled !== true)
    .map(([name]) => name);
}

/** Those that the host would start. Some hosts write `enabled: false`, and Claude Code keeps a list for each folder. */
export function listEnabledServers(data: unknown): string[] {
  const servers = serversOf(data);
  const turnedOff = sectionsOf(objectOr(data)).flatMap((section) => listOf(section.disabledMcpServers));
  return listHostServers(data).filter(
    (name) => objectOr(servers.get(name)).enabled !== false && !turnedOff.includes(name),
  );
}

function chooseServer(data: unknown, file: string, wanted: string | undefined): string {
  const servers = serversOf(data);
  const names = [...servers.keys()];
  if (names.length === 0) throw new ToolpaneError("source_failed", `${file} lists no MCP servers.`);
  if (wanted !== undefined) {
    if (servers.has(wanted)) return wanted;
    const message = `${file} has no server "${wanted}".${didYouMean(wanted, names)} Its servers: ${names.join(", ")}.`;
    throw new ToolpaneError("source_failed", message);
  }
  const [only, ...others] = listHostServers(data);
  if (only !== undefined && others.length === 0) return only;
  throw new ToolpaneError("usage", `Choose a server of ${file} with --server NAME: ${names.join(", ")}.`);
}

export async function openHostConfig(data: unknown, file: string, options: SourceOptions): Promise<Source> {
  const config = isObject(data) ? data : {};
  const name = chooseServer(data, file, options.server);
  const inputs = sectionsOf(config).flatMap((section) => (Array.isArray(section.inputs) ? section.inputs : []));
  const [{ readEntry }, { openMcp }] = await Promise.all([import("./mcp/host/entry.ts"), import("./mcp/index.ts")]);
  const entry = readEntry(serversOf(data).get(name), { file, name, inputs: inputs.filter(isObject) }, options);
  if ("command" in entry.target) warnOfUnusedCertificate(options, name);
  return openMcp(entry.target, entry.options);
}
