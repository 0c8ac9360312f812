/** Reads what `@toolset` and `@tool` left on a class. */
import { findGuards } from "../../core/definition.ts";
import { isClass } from "../../schema/convert.ts";
import type { JsonObject } from "../../schema/json.ts";
import { IS_TOOL, TOOL_METHODS, TOOLSET, type ToolOptions, type ToolsetOptions } from "./decorators.ts";

type Method = (args: unknown, context: unknown) => unknown;
type Instance = Record<string | symbol, Method>;

interface Decorated {
  [TOOL_METHODS]: Map<string | symbol, ToolOptions>;
  constructor: { name: string; [TOOLSET]?: ToolsetOptions };
}

export function isDecorated(value: unknown): value is object {
  return typeof value === "object" && value !== null && TOOL_METHODS in value;
}

export function isToolClass(value: unknown): value is new () => object {
  if (!isClass(value)) return false;
  const members = Object.values(Object.getOwnPropertyDescriptors(value.prototype));
  return TOOLSET in value || isDecorated(value.prototype) || members.some((member) => member.value?.[IS_TOOL]);
}

export function toSnakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_").toLowerCase();
}

/** The class of the method's first parameter, which `emitDecoratorMetadata` records. */
function declaredInput(instance: object, method: string | symbol): unknown {
  const { getMetadata } = Reflect as { getMetadata?: (...args: unknown[]) => unknown[] | undefined };
  const type = getMetadata?.("design:paramtypes", instance, method)?.[0];
  return isClass(type) && Reflect.get(globalThis, type.name) !== type ? type : undefined;
}

/** The tools of an instance. `resolve` gives the instance that serves one call, where that is another each time. */
export function toolsOfInstance(instance: object, resolve?: () => Promise<object>): JsonObject[] {
  const { [TOOL_METHODS]: methods, constructor: owner } = instance as unknown as Decorated;
  const set = owner[TOOLSET];
  const namespace = set && (set.namespace ?? toSnakeCase(owner.name.replace(/(?<=.)Service$/, "")));
  return Array.from(methods, ([method, options]) => {
    const invoke = (target: object, args: unknown, context: unknown): unknown =>
      ((target as Instance)[method] as Method).call(target, args, context);
    const run: Method = (args, context) =>
      resolve ? resolve().then((target) => invoke(target, args, context)) : invoke(instance, args, context);
    const streams = (instance as Instance)[method]?.constructor.name === "AsyncGeneratorFunction";
    const tags = [...new Set([...(set?.tags ?? []), ...(options.tags ?? [])])];
    return {
      ...options,
      ...findGuards({ ...set, annotations: undefined }),
      name: options.name ?? options.id ?? [namespace, toSnakeCase(String(method))].filter(Boolean).join("."),
      inputSchema: options.inputSchema ?? declaredInput(instance, method),
      annotations: { ...set?.annotations, ...options.annotations },
      tags: tags.length > 0 ? tags : undefined,
      [streams ? "stream" : "execute"]: run,
    };
  });
}
