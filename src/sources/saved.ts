import { basename } from "node:path";
import { ToolpaneError } from "../core/errors.ts";
import type { Listing, Source } from "../core/source.ts";
import { isObject, stringifyJson } from "../schema/json.ts";

/** The format that `toolpane snapshot` writes, and the newest that we read. */
export const SNAPSHOT_VERSION = 1;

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

export function fromSavedTools(definitions: unknown[], file: string): Source {
  const listing: Listing = { tools: definitions.map((definition) => ({ definition, file })) };
  return { info: { label: basename(file), remote: false }, list: () => listing, close: async () => {} };
}
