/** Finds the tools in whatever a module exports or a provider returns. */

import type { MaybePromise } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { isPlainObject } from "../adapters/adapter.ts";
import { fromApcoreModule, isApcoreModule, isExecutor, isRegistry, listApcore } from "../adapters/apcore.ts";
import { frameworkOf, isFrameworkClass, serverKindOf, toolsHeldBy } from "../adapters/frameworks.ts";
import { looksLikeTool, unwrapTool, wrappedDefinition } from "../adapters/lookalikes.ts";
import { sentenceOf } from "../faults.ts";
import { isDecorated, isToolClass, toolsOfInstance } from "./classes.ts";
import { warnOfUnknownFields } from "./fields.ts";

export interface FoundTool {
  /** The object that stays the same for as long as the tool does. */
  identity: object;
  /** Tells apart the entries of a registry that has one module under two ids. */
  id?: string;
  /** A name that was given to it from outside, which it takes. */
  name?: string;
  /** What a fault calls it when it cannot be read. */
  label?: unknown;
  /** Whether it may have been written for the AI SDK or apcore. */
  foreign: boolean;
  read(): MaybePromise<JsonObject>;
}

export type Found = FoundTool | { server: object } | { fault: string };

export interface ToolSearch {
  found: Found[];
  /** Whether something in them can change by itself, as a registry and a server can. */
  live: boolean;
}

/** A tool with the name that its file gives it. */
export class NamedTool {
  constructor(
    readonly name: string,
    readonly tool: JsonObject,
  ) {}
}

/** Tools that count only if no other export gives them, which is known once every file has been loaded. */
export class Fallback {
  #tools: { value: unknown } | undefined;

  constructor(readonly find: () => unknown) {}

  get tools(): unknown {
    this.#tools ??= { value: this.find() };
    return this.#tools.value;
  }
}

const instancesOfClasses = new WeakMap<object, object>();
const toolsOfServices = new WeakMap<object, JsonObject[]>();

/** An `McpServer` or a `Server`, of the 1.x or the 2.x SDK. */
export function isSdkServer(value: unknown): value is object {
  if (!isObject(value) || typeof value.connect !== "function") return false;
  return typeof value.setRequestHandler === "function" || isSdkServer(value.server);
}

/** A server that can be linked in memory: the SDK's, or that of a framework. */
export function isServer(value: unknown): value is object {
  return isSdkServer(value) || serverKindOf(value) !== undefined;
}

export function canRun(value: JsonObject): boolean {
  return typeof value.execute === "function" || typeof value.stream === "function";
}

/** Whether something that stands where a tool belongs is one, and not a record of them. */
function isTool(value: JsonObject): boolean {
  const isText = typeof value.name === "string" || typeof value.description === "string";
  const { inputSchema } = value;
  return canRun(value) || isText || (inputSchema !== undefined && !(isObject(inputSchema) && canRun(inputSchema)));
}

function foundTool(tool: JsonObject, key?: string, forced?: string): FoundTool {
  const framework = frameworkOf(tool);
  const own = framework?.nameOf?.(tool) ?? (tool.name || tool.moduleId);
  if (framework) {
    const read = async (): Promise<JsonObject> => (await framework.load()).adapt(tool);
    return { identity: tool, name: forced ?? (own ? undefined : key), label: own ?? tool.id, foreign: false, read };
  }
  const wrapped = wrappedDefinition(tool);
  if (wrapped) return { identity: tool, label: wrapped.name, foreign: false, read: () => unwrapTool(tool, wrapped) };
  const name = forced ?? (own ? undefined : key);
  if (!isApcoreModule(tool)) return { identity: tool, name, label: tool.id, foreign: !tool.name, read: () => tool };
  const read = (): JsonObject => {
    warnOfUnknownFields(tool, name ?? tool.moduleId);
    return fromApcoreModule(tool, tool, tool.moduleId);
  };
  return { identity: tool, name, foreign: true, read };
}

function findInService(service: object): Found[] {
  let tools = toolsOfServices.get(service);
  if (!tools) {
    if (isToolClass(service) && service.length > 0) {
      return [
        { fault: `${service.name} needs constructor arguments. Export an instance of it, or use fromNest(app).` },
      ];
    }
    const instance = isToolClass(service) ? new service() : service;
    tools = isDecorated(instance) ? toolsOfInstance(instance) : [];
    toolsOfServices.set(service, tools);
  }
  return tools.map((tool) => foundTool(tool));
}

/** The instance of a framework's class, which is made once, or what keeps it from being made. */
function instantiate(type: new () => object): { instance: object } | { fault: string } {
  const advice = "Export an instance of it.";
  if (type.length > 0) return { fault: `${type.name} needs constructor arguments. ${advice}` };
  try {
    return { instance: instancesOfClasses.getOrInsertComputed(type, () => new type()) };
  } catch (error) {
    return { fault: `${type.name} cannot be made without arguments: ${sentenceOf(error)} ${advice}` };
  }
}

/** `prefix` goes before the keys of a record, for the tools that have no name of their own. */
export function findTools(root: unknown, prefix = ""): ToolSearch {
  const search: ToolSearch = { found: [], live: false };
  const { found } = search;
  const isUnlisted = (tool: unknown): boolean => !found.some((one) => "identity" in one && one.identity === tool);
  function visitClass(type: new () => object): void {
    const made = instantiate(type);
    if ("fault" in made) found.push(made);
    // An abstract class leaves the name to those that extend it.
    else if ((made.instance as JsonObject).name || toolsHeldBy(made.instance)) visit(made.instance, undefined, false);
  }
  function visit(value: unknown, key: string | undefined, isMember: boolean): void {
    // As `isAdmin && tool` leaves behind.
    if (!value) return;
    const held = toolsHeldBy(value);
    if (value instanceof NamedTool) found.push(foundTool(value.tool, undefined, value.name));
    else if (value instanceof Fallback) visit(value.tools, undefined, false);
    else if (held) visit(held.filter(isUnlisted), undefined, false);
    else if (Array.isArray(value) || value instanceof Set) for (const item of value) visit(item, undefined, false);
    else if (value instanceof Map) for (const [name, item] of value) visit(item, prefix + name, true);
    else if (isDecorated(value) || isToolClass(value)) found.push(...findInService(value));
    else if (isFrameworkClass(value)) visitClass(value);
    else if (frameworkOf(value)) found.push(foundTool(value as JsonObject, key));
    else if (isServer(value)) {
      found.push({ server: value });
      search.live = true;
    } else if (isExecutor(value) || isRegistry(value)) {
      for (const { id, module, toTool } of listApcore(value as JsonObject)) {
        found.push({ identity: module, id, foreign: true, read: toTool });
      }
      search.live = true;
    } else if ((isObject(value) && isTool(value)) || looksLikeTool(value)) {
      const isHidden = (value.annotations as JsonObject | undefined)?.discoverable === false;
      if (!isHidden) found.push(foundTool(value, key));
    } else if (isPlainObject(value) && !isMember) {
      // A factory often returns `{ server, cleanup }`.
      const isHelper = (member: unknown): boolean =>
        isServer(value.server) && typeof member === "function" && !isToolClass(member);
      for (const name of Object.keys(value)) if (!isHelper(value[name])) visit(value[name], prefix + name, true);
    } else {
      const what = key === undefined ? Bun.inspect(value, { compact: true, depth: 0 }) : `"${key}"`;
      found.push({ fault: `${what} is not a tool. A tool is an object with a name, an inputSchema and an execute.` });
    }
  }
  visit(root, undefined, false);
  return search;
}
