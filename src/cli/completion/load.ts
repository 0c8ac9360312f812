import { readFileSync, statSync } from "node:fs";
import { writeAtomically } from "../../core/files.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { parseJson, stringifyJson } from "../../schema/json.ts";
import { findConfigFile, resolveInvocation } from "../config/resolve.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import type { readOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { stateFileFor, wasUsed } from "./trust.ts";

/** The longest that Tab waits for a source. */
const LOAD_TIMEOUT_MS = 5_000;
/** A source that is slower than this is not loaded for each Tab. A quick one is, so that edits show at once. */
const CACHE_THRESHOLD_MS = 150;
/** Long enough to type one command. */
const CACHE_TTL_MS = 60_000;

type ToolsInvocation = Invocation<typeof readOptions>;

/** The source to load, if Tab may: one that was used here before, or else one that the user has named themselves. */
async function findTrusted(line: CommandLine): Promise<ToolsInvocation | undefined> {
  const configured = await resolveInvocation<typeof readOptions>(line, findConfigFile(line)).catch(() => undefined);
  if (configured && wasUsed(configured)) return configured;
  const named = await resolveInvocation<typeof readOptions>(line, undefined);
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

async function loadDefinitions(invocation: ToolsInvocation): Promise<ToolDefinition[]> {
  const { tools } = await (await import("../session/tools.ts")).loadTools(invocation);
  return tools.map(({ definition: { name, description, inputSchema } }) => ({ name, description, inputSchema }));
}

/** The tools to complete. A source that fails or is too slow gives those that it last had, or none. */
export async function loadForCompletion(line: CommandLine): Promise<ToolDefinition[]> {
  const invocation = await findTrusted(line).catch(() => undefined);
  if (!invocation) return [];
  const file = stateFileFor(invocation, "json");
  const cached = readCache(file);
  if (cached?.fresh) return cached.tools;
  const began = performance.now();
  const tools = await Promise.race([loadDefinitions(invocation).catch(() => undefined), Bun.sleep(LOAD_TIMEOUT_MS)]);
  if (!tools) return cached?.tools ?? [];
  try {
    if (performance.now() - began > CACHE_THRESHOLD_MS) writeAtomically(file, stringifyJson(tools), 0o600);
  } catch {
    // Without the cache, the next Tab just loads the source again.
  }
  return tools;
}
