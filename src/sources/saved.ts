import { basename } from "node:path";
import { SKILLS_EXTENSION } from "../core/capabilities.ts";
import { ToolpaneError } from "../core/errors.ts";
import type { ExtraMethod, Listing, Source, SourceInfo } from "../core/source.ts";
import { isObject, type JsonObject, objectOr, stringifyJson, stringOr } from "../schema/json.ts";

/** The format that `toolpane snapshot` writes, and the newest that we read. A member that readers may skip is no new format. */
export const SNAPSHOT_VERSION = 1;

/** The lists that a snapshot has beside the tools, each with the method that gives it. */
export const LIST_METHODS = {
  prompts: "prompts/list",
  resourceTemplates: "resources/templates/list",
  skills: "skills/list",
} as const;

export type ListKey = keyof typeof LIST_METHODS;

export const LIST_KEYS = Object.keys(LIST_METHODS) as ListKey[];

/** What a server offers beside its tools. `null` and `[]` mean none, and a member that is absent is not known. */
export interface ServerParts extends Partial<Record<ListKey, unknown[]>> {
  instructions?: string | null;
}

export interface Saved {
  file: string;
  parts: ServerParts;
  /** The client capabilities with which the server was listed, by name. */
  declared?: string[];
}

function checkVersion(header: unknown, file: string): void {
  const version = isObject(header) ? header.snapshot : undefined;
  if (version === undefined || (typeof version === "number" && version <= SNAPSHOT_VERSION)) return;
  const message = `${file} is a snapshot of format ${stringifyJson(version)}, and this toolpane reads up to ${SNAPSHOT_VERSION}. Upgrade toolpane.`;
  throw new ToolpaneError("source_failed", message);
}

/** The tools of a snapshot or a saved `tools/list` answer: `{"tools": []}`, a bare array or a JSON-RPC reply. */
export function findSavedTools(data: unknown, file: string): unknown[] | undefined {
  if (Array.isArray(data)) return data;
  if (!isObject(data)) return undefined;
  checkVersion(data.toolpane, file);
  const { tools } = isObject(data.result) ? data.result : data;
  return Array.isArray(tools) ? tools : undefined;
}

function readSaved(snapshot: JsonObject, file: string): Saved {
  const damaged = (key: string, kind: string): ToolpaneError =>
    new ToolpaneError("source_failed", `In the snapshot ${file}, "${key}" must be ${kind}. Take the snapshot again.`);
  const { instructions } = snapshot;
  if (instructions !== undefined && instructions !== null && typeof instructions !== "string")
    throw damaged("instructions", "a text or null");
  const parts: ServerParts = { instructions };
  for (const key of LIST_KEYS) {
    const entries = snapshot[key];
    if (entries !== undefined && !Array.isArray(entries)) throw damaged(key, "a list");
    parts[key] = entries;
  }
  const { declared } = objectOr(snapshot.toolpane);
  if (declared !== undefined && !Array.isArray(declared)) throw damaged("declared", "a list");
  return { file, parts, declared: declared?.filter((name) => typeof name === "string") };
}

function describeParts({ instructions, prompts, resourceTemplates, skills }: ServerParts): Partial<SourceInfo> {
  const offers = { resources: Boolean(resourceTemplates?.length || skills?.length), prompts: Boolean(prompts?.length) };
  const capabilities = {
    tools: {},
    ...(offers.resources && { resources: {} }),
    ...(offers.prompts && { prompts: {} }),
    ...(skills?.length && { extensions: { [SKILLS_EXTENSION]: {} } }),
  };
  return { offers, capabilities, ...(instructions && { server: { instructions } }) };
}

function answer({ file, parts }: Saved, method: ExtraMethod, params: JsonObject): JsonObject {
  const label = basename(file);
  const key = LIST_KEYS.find((one) => LIST_METHODS[one] === method);
  if (key && parts[key]) return { [key]: parts[key] };
  if (key) throw new ToolpaneError("source_failed", `${label} did not record the answer to ${method}. Ask the server.`);
  // Single resources are a server's data, which a snapshot leaves out.
  if (method === "resources/list") return { resources: [] };
  if (method === "completion/complete") return { completion: { values: [] } };
  const skill = method === "skills/get" && parts.skills?.find((entry) => objectOr(entry).uri === params.uri);
  if (skill) return { skill };
  const name = stringOr(params.uri ?? params.name) ?? "It";
  const reason = method === "skills/get" ? "has no such skill" : "only describes the server";
  throw new ToolpaneError("not_callable", `${name} cannot be read: ${label} ${reason}.`);
}

export function fromSavedTools(definitions: unknown[], file: string, data?: unknown): Source {
  const listing: Listing = { tools: definitions.map((definition) => ({ definition, file })) };
  // In anyone else's file, "prompts" may mean anything.
  const saved = readSaved(isObject(data) && isObject(data.toolpane) ? data : {}, file);
  const info = { label: basename(file), remote: false };
  const source: Source & { saved: Saved } = { info, saved, list: () => listing, close: async () => {} };
  if (Object.values(saved.parts).every((part) => part === undefined)) return source;
  return {
    ...source,
    info: { ...info, ...describeParts(saved.parts) },
    request: async (method, params) => answer(saved, method, params),
  };
}

/** What the file holds beside its tools, if the source is a saved list. */
export function savedOf(source: Source): Saved | undefined {
  return (source as Source & { saved?: Saved }).saved;
}
