import { readFileSync, statSync } from "node:fs";
import { ignore, LATE, within } from "../../core/async.ts";
import { writeAtomically } from "../../core/files.ts";
import { COMPLETION_TIMEOUT_MS } from "../../core/limits.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { parseJson, stringifyJson } from "../../schema/json.ts";
import { findConfigFile, resolveInvocation } from "../config/resolve.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import type { callOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { stateFileFor, wasUsed } from "./trust.ts";

/** A source that is slower than this is not loaded for each Tab. A quick one is, so that edits show at once. */
const CACHE_THRESHOLD_MS = 150;
/** Long enough to type one command. */
const CACHE_TTL_MS = 60_000;

/** Only a line of `call` has all these settings, and only there are more than tools loaded. */
export type TabInvocation = Invocation<typeof callOptions>;

type Load<T> = (invocation: TabInvocation) => Promise<T>;

/** The source to load, if Tab may: one that was used here before, or else one that the user has named themselves. */
async function findTrusted(line: CommandLine): Promise<TabInvocation | undefined> {
  const configured = await resolveInvocation<typeof callOptions>(line, findConfigFile(line)).catch(() => undefined);
  if (configured && wasUsed(configured)) return configured;
  const named = await resolveInvocation<typeof callOptions>(line, undefined);
  const isNamed = line.source === undefined ? named.source !== undefined : typeof line.source === "string";
  return isNamed ? named : undefined;
}

function readCache(file: string): { tools: ToolDefinition[]; fresh: boolean } | undefined {
  try {
    const tools = parseJson(readFileSync(file, "utf8")) as ToolDefinition[];
    return { tools, fresh: Math.abs(Date.now() - statSync(file).mtimeMs) < CACHE_TTL_MS };
  } catch {
    return undefined;
  }
}

async function loadDefinitions(invocation: TabInvocation): Promise<ToolDefinition[]> {
  const { tools } = await (await import("../session/tools.ts")).loadTools(invocation);
  return tools.map(({ definition: { name, description, inputSchema } }) => ({ name, description, inputSchema }));
}

/** Tab must not replace the recording of the last command. A source that fails or is too slow gives nothing. */
async function loadInTime<T>(invocation: TabInvocation, load: Load<T>): Promise<T | undefined> {
  const settings = { ...invocation.settings, wire: undefined };
  const outcome = await within(load({ ...invocation, settings }).catch(ignore), COMPLETION_TIMEOUT_MS);
  return outcome === LATE ? undefined : outcome;
}

/** For an answer that depends on what is typed, and so is never kept. */
export async function loadOnce<T>(line: CommandLine, load: Load<T>): Promise<T | undefined> {
  const invocation = await findTrusted(line).catch(ignore);
  return invocation && loadInTime(invocation, load);
}

/** A list to complete from. A source that fails or is too slow gives the one that it last had, or an empty one. */
export async function loadCached(
  line: CommandLine,
  extension: string,
  load: Load<ToolDefinition[]>,
): Promise<ToolDefinition[]> {
  const invocation = await findTrusted(line).catch(ignore);
  if (!invocation) return [];
  // A server may show more to a client that has roots.
  const file = stateFileFor(invocation, invocation.settings.root.length > 0 ? `roots.${extension}` : extension);
  const cached = readCache(file);
  if (cached?.fresh) return cached.tools;
  const began = performance.now();
  const tools = await loadInTime(invocation, load);
  if (!tools) return cached?.tools ?? [];
  try {
    if (performance.now() - began > CACHE_THRESHOLD_MS) writeAtomically(file, stringifyJson(tools), 0o600);
  } catch {
    // Without the cache, the next Tab just loads the source again.
  }
  return tools;
}

export function loadForCompletion(line: CommandLine): Promise<ToolDefinition[]> {
  return loadCached(line, "json", loadDefinitions);
}
