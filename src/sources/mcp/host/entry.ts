import { homedir } from "node:os";
import { resolve } from "node:path";
import { readEnvFile } from "../../../core/env.ts";
import { isObject, type JsonObject } from "../../../schema/json.ts";
import type { SourceOptions } from "../../options.ts";
import type { McpTarget, UrlTarget } from "../target.ts";
import { configError, createExpander, pluginVariablesOf, type ServerEntry, workspaceOf } from "./variables.ts";

/** VS Code falls back from `http` to SSE, so only `sse` pins the transport. */
const URL_TYPES = /^(?:sse|http|streamable[-_]?http)$/i;

interface Entry {
  target: McpTarget;
  options: SourceOptions;
}

/** Reads the fields of one entry, with variables filled in. */
interface Fields {
  text(key: string): string | undefined;
  list(key: string): string[];
  /** The entry's table under the user's own. What they replace is not expanded, so it needs no variables. */
  table(key: string, own: Record<string, string> | undefined): Record<string, string>;
}

function createFields(entry: JsonObject, server: ServerEntry, expand: (text: string) => string): Fields {
  const toText = (value: unknown, key: string): string => {
    if (typeof value === "string") return expand(value);
    // A port or a switch is often written without quotes.
    if (typeof value !== "object") return String(value);
    throw configError(server, `has a value in "${key}" that is not a string.`);
  };
  return {
    text: (key) => (entry[key] === undefined || entry[key] === null ? undefined : toText(entry[key], key)),
    list(key) {
      const values = entry[key] ?? [];
      if (!Array.isArray(values)) throw configError(server, `has "${key}" that is not an array.`);
      return values.map((value) => toText(value, key));
    },
    table(key, own = {}) {
      const values = entry[key] ?? {};
      if (!isObject(values)) throw configError(server, `has "${key}" that is not an object.`);
      const fold = (name: string): string => (key === "headers" ? name.toLowerCase() : name);
      const replaced = new Set(Object.keys(own).map(fold));
      const set = Object.entries(values).filter(([name, value]) => value !== null && !replaced.has(fold(name)));
      return { ...Object.fromEntries(set.map(([name, value]) => [name, toText(value, key)])), ...own };
    },
  };
}

function fromHome(path: string): string {
  return path.replace(/^~(?=$|[\\/])/, () => homedir());
}

function readCommand(command: string, fields: Fields, server: ServerEntry, options: SourceOptions): Entry {
  const workspace = workspaceOf(server.file);
  const envFile = fields.text("envFile");
  const fromFile = envFile ? readEnvFile(resolve(workspace, fromHome(envFile))) : {};
  const env = { ...pluginVariablesOf(server.file), ...fromFile, ...fields.table("env", options.env) };
  const cwd = options.cwd ?? resolve(workspace, fromHome(fields.text("cwd") ?? ""));
  const target = { command: [fromHome(command), ...fields.list("args")], label: server.name };
  return { target, options: { ...options, env, cwd } };
}

function readUrl(
  url: string,
  type: string | undefined,
  fields: Fields,
  server: ServerEntry,
  options: SourceOptions,
): Entry {
  if (!/^https?:$/.test(URL.parse(url)?.protocol ?? ""))
    throw configError(server, 'has a "url" that is not http or https.');
  const target: UrlTarget = { url, label: server.name, transport: type?.toLowerCase() === "sse" ? "sse" : undefined };
  return { target, options: { ...options, headers: fields.table("headers", options.headers) } };
}

/** One server of a host's config. What the user says on the command line wins over it. */
export function readEntry(entry: unknown, server: ServerEntry, options: SourceOptions): Entry {
  if (!isObject(entry)) throw configError(server, "is not an object.");
  const expand = createExpander(server, options.env ?? {});
  const fields = createFields(entry, server, expand);
  const type = fields.text("type");
  if (type !== undefined && type !== "stdio" && !URL_TYPES.test(type)) {
    throw configError(server, `has the type "${type}". We speak stdio, http and sse.`);
  }
  const command = type === undefined || type === "stdio" ? fields.text("command") : undefined;
  if (command) return readCommand(command, fields, server, options);
  const url = fields.text("url") ?? fields.text("serverUrl") ?? fields.text("httpUrl");
  if (url && type !== "stdio") return readUrl(url, type, fields, server, options);
  const needed = type === undefined ? 'a "command" or a "url"' : type === "stdio" ? 'a "command"' : 'a "url"';
  throw configError(server, `needs ${needed}.`);
}
