/** apcore's modules, registries, executors and clients. They are known by a few members, so any release will do. */

import { findGuards } from "../../core/definition.ts";
import { messageOf } from "../../core/errors.ts";
import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import { hasMethods } from "./adapter.ts";

interface Registry {
  list(): string[];
  get(id: string): JsonObject | null;
  getDefinition(id: string): JsonObject | null;
}

interface Executor {
  registry: Registry;
  call(id: string, inputs: unknown): Promise<unknown>;
  stream?(id: string, inputs: unknown): AsyncIterable<unknown>;
}

const ANNOTATION_NAMES = new Map([
  ["readonly", "readOnlyHint"],
  ["destructive", "destructiveHint"],
  ["idempotent", "idempotentHint"],
  ["openWorld", "openWorldHint"],
  ["open_world", "openWorldHint"],
  ["requires_approval", "requiresApproval"],
]);

/** Annotations that MCP has no word for. */
const UNMAPPED = /^(streaming|discoverable|extra|cacheable|cache_?(ttl|key_?fields)|paginated|pagination_?style)$/i;

/** They are spelt out because MCP's own default for `destructiveHint` is the opposite. */
const DEFAULT_HINTS = { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: true };

const GUIDANCE = {
  "x-when-to-use": "When to use",
  "x-when-not-to-use": "When not to use",
  "x-common-mistakes": "Common mistakes",
  "x-workflow-hints": "Workflow hints",
};

const INTERNAL_ERROR = "Internal error occurred";

/** Errors whose own message would tell a caller about rules and call chains. */
const FIXED_TEXTS = new Map([
  ["ACL_DENIED", "Access denied"],
  ["CALL_DEPTH_EXCEEDED", INTERNAL_ERROR],
  ["CIRCULAR_CALL", INTERNAL_ERROR],
  ["CALL_FREQUENCY_EXCEEDED", INTERNAL_ERROR],
]);

/** Renames apcore's annotations, and leaves MCP's as they are. */
export function toMcpAnnotations(annotations: JsonObject): JsonObject {
  const entries = Object.entries(annotations).filter(([key]) => !UNMAPPED.test(key));
  return Object.fromEntries(entries.map(([key, value]) => [ANNOTATION_NAMES.get(key) ?? key, value]));
}

export function isRegistry(value: unknown): boolean {
  return hasMethods(value, "list", "get", "getDefinition");
}

/** An executor, or a client, which has one. */
export function isExecutor(value: unknown): boolean {
  return hasMethods(value, "call") && isRegistry((value as JsonObject).registry);
}

/** A module that `module()` made, or a plain one with annotations in apcore's words. */
export function isApcoreModule({ moduleId, name, annotations }: JsonObject): boolean {
  if (typeof moduleId === "string") return true;
  const keys = name === undefined && isObject(annotations) ? Object.keys(annotations) : [];
  return keys.some((key) => ANNOTATION_NAMES.has(key) || UNMAPPED.test(key));
}

/** Whether its code and guidance, like its message, are not for a caller. */
export function isMaskedApcoreError(error: unknown): boolean {
  return isObject(error) && "details" in error && FIXED_TEXTS.has(String(error.code));
}

/** What a caller is told of an apcore error, and `undefined` for anything else. */
export function describeApcoreError(error: unknown): string | undefined {
  if (!isObject(error) || typeof error.code !== "string" || !("details" in error)) return undefined;
  const fixed = FIXED_TEXTS.get(error.code);
  if (fixed) return fixed;
  let text = error.code === "EXECUTION_CANCELLED" ? "Execution was cancelled" : messageOf(error);
  if (error.code === "SCHEMA_VALIDATION_ERROR") {
    const { errors = [] } = (error.details ?? {}) as { errors?: JsonObject[] };
    const lines = errors.map(({ path, field, message }) => `${path || field || "(root)"}: ${message}`);
    text = ["Schema validation failed", ...lines].join("\n");
  }
  const advice = ["retryable", "aiGuidance", "userFixable", "suggestion"].filter((key) => error[key] != null);
  if (advice.length === 0) return text;
  return `${text}\n\n${stringifyJson(Object.fromEntries(advice.map((key) => [key, error[key]])))}`;
}

/** An executor wraps what a module throws, so any other error is a fault of its own, and not for a caller. */
function maskFault(error: unknown): never {
  throw describeApcoreError(error) === undefined ? new Error(INTERNAL_ERROR, { cause: error }) : error;
}

/** apcore's results are always objects. */
function toOutput(value: unknown): JsonObject {
  return isObject(value) ? value : value === null || value === undefined ? {} : { result: value };
}

/** A module as a tool. `fields` describe it, and `runner` has its `execute` and `stream`. */
export function fromApcoreModule(fields: JsonObject, runner: JsonObject, name: unknown): JsonObject {
  const metadata = isObject(fields.metadata) ? fields.metadata : {};
  const annotations = isObject(fields.annotations) ? fields.annotations : {};
  const guidance = Object.entries(GUIDANCE).flatMap(([key, label]) =>
    metadata[key] ? [`${label}: ${[metadata[key]].flat().join("; ")}`] : [],
  );
  const unlessEmpty = (list: unknown): unknown => (Array.isArray(list) && list.length === 0 ? undefined : list);
  const { execute, stream } = runner as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const { requiresApproval, ...hints } = toMcpAnnotations(annotations);
  return {
    execution: fields.execution,
    ...findGuards(fields),
    name: (metadata.display as { mcp?: { alias?: string } } | undefined)?.mcp?.alias ?? name,
    description: [fields.description, ...guidance].filter(Boolean).join("\n\n") || undefined,
    inputSchema: fields.inputSchema,
    outputSchema: fields.outputSchema,
    annotations: { ...DEFAULT_HINTS, ...hints, requiresApproval: requiresApproval || undefined },
    tags: unlessEmpty(fields.tags),
    examples: unlessEmpty(fields.examples),
    documentation: fields.documentation,
    _meta: annotations.streaming ? { streaming: true } : undefined,
    execute: execute && (async (...args: unknown[]) => toOutput(await execute.apply(runner, args))),
    stream: typeof stream === "function" ? stream.bind(runner) : undefined,
  };
}

/** Calls go through the executor, so that its access rules, approval and middleware still hold. */
function runThrough(executor: Executor, id: string, module: JsonObject): JsonObject {
  async function* stream(inputs: unknown): AsyncIterable<unknown> {
    try {
      yield* executor.stream?.(id, inputs) ?? [];
    } catch (error) {
      maskFault(error);
    }
  }
  const execute = (inputs: unknown): Promise<unknown> => executor.call(id, inputs).catch(maskFault);
  return { execute, stream: executor.stream && typeof module.stream === "function" ? stream : undefined };
}

/** The modules that a registry, an executor or a client has now, each with a way to make its tool. */
export function listApcore(holder: JsonObject): { id: string; module: JsonObject; toTool: () => JsonObject }[] {
  // A client that was given an executor has an empty registry of its own.
  const executor = [holder.executor, holder].find(isExecutor) as Executor | undefined;
  const registry = executor?.registry ?? (holder as unknown as Registry);
  return registry.list().flatMap((id) => {
    const module = registry.get(id);
    if (!module) return [];
    const toTool = (): JsonObject =>
      fromApcoreModule(registry.getDefinition(id) ?? module, executor ? runThrough(executor, id, module) : module, id);
    return [{ id, module, toTool }];
  });
}
