import type { Tool } from "../../core/catalog.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { MAX_DELAY_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import type { ToolAnnotations } from "../../core/tool.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import type { RuntimeEvent } from "../options.ts";
import { callerId, roundMs } from "../outcome.ts";
import { TOGGLE_TOOL } from "../toggles.ts";
import {
  FLAG,
  type LiveSettings,
  MODULE_ID,
  NUMBER,
  orNull,
  requireTool,
  type SystemCall,
  type SystemTool,
  TEXT,
} from "./tool.ts";

interface Change {
  reason: string;
  module_id?: string;
}

/** All that can be changed at run time, with its bounds. None of it decides what runs, or for whom. */
const KEYS = {
  "executor.default_timeout": ["timeoutMs", 100, MAX_DELAY_MS],
  "executor.global_timeout": ["maxTimeMs", 60_000, MAX_DELAY_MS],
  "events.thresholds.error_rate": ["errorRate", 0.001, 1],
  "events.thresholds.latency_p99_ms": ["latencyP99Ms", 1, MAX_DELAY_MS],
} as const satisfies Record<string, [keyof LiveSettings, minimum: number, maximum: number]>;

const CONTROLS: ToolAnnotations = {
  requiresApproval: true,
  readOnlyHint: false,
  destructiveHint: false,
  openWorldHint: false,
};

const REASON = { type: "string", pattern: "\\S", maxLength: 1_000, description: "Why, for the audit log" };

/** Logs a change and tells the subscribers. It gives the tool's result. */
function announce(type: RuntimeEvent["type"], args: Change, facts: JsonObject, call: SystemCall): JsonObject {
  const { module_id, reason } = args;
  const { identity, traceId } = call.context;
  const data = { ...facts, reason, caller: callerId(identity) };
  log("info", `${type} ${stringifyJson({ tool: module_id, ...data })}`, { trace_id: traceId });
  call.emit?.({ type, tool: module_id, trace_id: traceId, data });
  return { success: true, ...(module_id !== undefined && { module_id }), ...facts };
}

/** MCP gives a tool no version, so one without its own has its server's. */
function versionOf(tool: Tool | undefined, { catalog }: SystemCall): string | null {
  if (!tool) return null;
  const version = tool.definition.version ?? tool.definition._meta?.version ?? catalog.source.info.server?.version;
  return typeof version === "string" ? version : null;
}

export const updateConfig: SystemTool<Change & { key: keyof typeof KEYS; value: number }> = {
  name: "system.control.update_config",
  description: "Change a timeout or an event threshold until the server stops.",
  annotations: { ...CONTROLS, idempotentHint: true },
  input: {
    key: { type: "string", enum: Object.keys(KEYS), description: "The setting" },
    value: { type: "number", description: "Its new value: milliseconds, or for error_rate a share up to 1" },
    reason: REASON,
  },
  required: ["key", "value", "reason"],
  output: { success: FLAG, key: TEXT, old_value: NUMBER, new_value: NUMBER },
  run(args, call) {
    const { key, value } = args;
    const [field, minimum, maximum] = KEYS[key];
    if (value < minimum || value > maximum) {
      throw new ToolpaneError("failed", `${key} must be from ${minimum} to ${maximum}, not ${value}.`);
    }
    const old_value = call.settings[field];
    call.settings[field] = value;
    return announce("config.updated", args, { key, old_value, new_value: value }, call);
  },
};

export const reloadModule: SystemTool<Required<Change>> = {
  name: "system.control.reload_module",
  description: "Load the source of a tool again. Calls in flight finish, and a load that fails changes nothing.",
  annotations: { ...CONTROLS, idempotentHint: false },
  input: { module_id: MODULE_ID, reason: REASON },
  required: ["module_id", "reason"],
  output: {
    success: FLAG,
    module_id: TEXT,
    previous_version: orNull(TEXT),
    new_version: orNull(TEXT),
    reload_duration_ms: NUMBER,
  },
  async run(args, call) {
    const { catalog, index } = call;
    const { label } = catalog.source.info;
    const previous_version = versionOf(requireTool(index, args.module_id), call);
    if (!catalog.source.reload) throw new ToolpaneError("failed", `${label} is not a source that can be loaded again.`);
    const began = performance.now();
    await catalog.source.reload().catch((cause) => {
      throw new ToolpaneError("failed", `Could not reload ${label}: ${messageOf(cause)}`, { cause });
    });
    const new_version = versionOf((await catalog.load()).byName.get(args.module_id), call);
    const reload_duration_ms = roundMs(performance.now() - began);
    return announce("tool.reloaded", args, { previous_version, new_version, reload_duration_ms }, call);
  },
};

export const toggleFeature: SystemTool<Required<Change> & { enabled: boolean }> = {
  name: TOGGLE_TOOL,
  description: "Disable a tool, or enable it again. A disabled tool stays listed, and its calls are refused.",
  annotations: { ...CONTROLS, idempotentHint: true },
  input: {
    module_id: MODULE_ID,
    enabled: { type: "boolean", description: "False to disable the tool, true to enable it" },
    reason: REASON,
  },
  required: ["module_id", "enabled", "reason"],
  output: { success: FLAG, module_id: TEXT, enabled: FLAG },
  run(args, call) {
    const { module_id, enabled } = args;
    if (!call.toggles.isDisabled(module_id)) requireTool(call.index, module_id);
    if (!enabled && module_id === TOGGLE_TOOL)
      throw new ToolpaneError("failed", `${module_id} cannot be disabled: nothing could enable it again.`);
    call.toggles.set(module_id, enabled);
    return announce("tool.toggled", args, { enabled }, call);
  },
};
