/** apcore's modules, registries, executors and clients. They are known by a few members, so any release will do. */

import { findGuards } from "../../core/definition.ts";
import { CACHE_HINTS } from "../../core/details.ts";
import { messageOf } from "../../core/errors.ts";
import type { ToolContext } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { hasMethods, isPlainObject, MERGES_DEEPLY } from "./adapter.ts";
import { createExecutorContext, type Pipeline } from "./apcore-context.ts";

interface Registry {
  list(): string[];
  get(id: string): JsonObject | null;
  getDefinition(id: string): JsonObject | null;
}

interface Executor extends Pipeline {
  registry: Registry;
  call(id: string, inputs: unknown, context?: unknown): Promise<unknown>;
  stream?(id: string, inputs: unknown, context?: unknown): AsyncIterable<unknown>;
}

const ANNOTATION_NAMES = new Map([
  ["readonly", "readOnlyHint"],
  ["destructive", "destructiveHint"],
  ["idempotent", "idempotentHint"],
  ["openWorld", "openWorldHint"],
  ["open_world", "openWorldHint"],
  ["requires_approval", "requiresApproval"],
  ["cache_ttl", "cacheTtl"],
  ["cache_key_fields", "cacheKeyFields"],
  ["pagination_style", "paginationStyle"],
]);

/** Annotations that are not published as such. */
const UNMAPPED = /^(streaming|discoverable|extra)$/i;

/** Where apcore stops merging chunks. */
const MAX_MERGE_DEPTH = 32;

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
  return keys.some((key) => ANNOTATION_NAMES.has(key) || CACHE_HINTS.includes(key) || UNMAPPED.test(key));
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

/** Objects are merged member by member, and anything else is replaced. Neither is changed, as a caller holds the chunks. */
export function mergeDeeply(earlier: unknown, later: unknown, depth = 1): unknown {
  if (!isPlainObject(earlier) || !isPlainObject(later) || depth >= MAX_MERGE_DEPTH) return later;
  const members = new Map(Object.entries(earlier));
  for (const [key, value] of Object.entries(later)) {
    if (value !== undefined) members.set(key, mergeDeeply(members.get(key), value, depth + 1));
  }
  return Object.fromEntries(members);
}

/** apcore fills in every cache hint, and one that is off says nothing. */
function withoutIdleHints(hints: JsonObject): JsonObject {
  const isIdle = (key: string): boolean =>
    CACHE_HINTS.includes(key) && (!hints[key] || (key === "paginationStyle" && !hints.paginated));
  return Object.fromEntries(Object.entries(hints).filter(([key]) => !isIdle(key)));
}

function aliasIn(holder: JsonObject): unknown {
  return objectOr(objectOr(holder.display).mcp).alias || undefined;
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
  const { requiresApproval, ...hints } = withoutIdleHints(toMcpAnnotations(annotations));
  return {
    execution: fields.execution,
    ...findGuards(fields),
    name: aliasIn(metadata) ?? aliasIn(fields) ?? name,
    description: [fields.description, ...guidance].filter(Boolean).join("\n\n") || undefined,
    inputSchema: fields.inputSchema,
    outputSchema: fields.outputSchema,
    annotations: { ...DEFAULT_HINTS, ...hints, requiresApproval: requiresApproval || undefined },
    tags: unlessEmpty(fields.tags),
    examples: unlessEmpty(fields.examples),
    documentation: fields.documentation,
    version: fields.version,
    dependencies: fields.dependencies ?? (Array.isArray(metadata.dependencies) ? metadata.dependencies : undefined),
    metadata: fields.metadata,
    [MERGES_DEEPLY]: true,
    _meta: annotations.streaming ? { streaming: true } : undefined,
    execute: execute && (async (...args: unknown[]) => toOutput(await execute.apply(runner, args))),
    stream: typeof stream === "function" ? stream.bind(runner) : undefined,
  };
}

/** Calls go through the executor, so that its access rules, approval and middleware still hold. */
function runThrough(executor: Executor, id: string, module: JsonObject): JsonObject {
  async function toArguments(inputs: unknown, call: ToolContext): Promise<[string, unknown, unknown?]> {
    const context = await createExecutorContext(executor, id, call);
    return context ? [id, inputs, context] : [id, inputs];
  }
  async function* stream(inputs: unknown, call: ToolContext): AsyncIterable<unknown> {
    try {
      yield* executor.stream?.(...(await toArguments(inputs, call))) ?? [];
    } catch (error) {
      maskFault(error);
    }
  }
  const execute = async (inputs: unknown, call: ToolContext): Promise<unknown> =>
    executor.call(...(await toArguments(inputs, call))).catch(maskFault);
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
    const toTool = (): JsonObject => {
      const definition = registry.getDefinition(id);
      // A definition leaves out the module's `display`.
      const fields = definition ? { display: module.display, ...definition } : module;
      return fromApcoreModule(fields, executor ? runThrough(executor, id, module) : module, id);
    };
    return [{ id, module, toTool }];
  });
}
