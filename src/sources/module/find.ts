/** Finds the tools in whatever a module exports or a provider returns. */
import { isObject, type JsonObject } from "../../schema/json.ts";
import { fromApcoreModule, isApcoreModule, isExecutor, isRegistry, listApcore } from "./apcore.ts";
import { isDecorated, isToolClass, toolsOfInstance } from "./classes.ts";

export interface FoundTool {
  /** The object that stays the same for as long as the tool does. */
  identity: object;
  /** Tells apart the entries of a registry that has one module under two ids. */
  id?: string;
  /** A name that was given to it from outside, which it takes. */
  name?: string;
  /** Whether it may have been written for the AI SDK or apcore. */
  foreign: boolean;
  read(): JsonObject;
}

export type Found = FoundTool | { server: object } | { fault: string };

export interface Findings {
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

const toolsOfServices = new WeakMap<object, JsonObject[]>();

/** An `McpServer` or a `Server`, of the 1.x or the 2.x SDK. */
export function isSdkServer(value: unknown): value is object {
  if (!isObject(value) || typeof value.connect !== "function") return false;
  return typeof value.setRequestHandler === "function" || isSdkServer(value.server);
}

export function isPlainObject(value: unknown): value is JsonObject {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Reflect.get(value, Symbol.toStringTag) === "Module";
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
  const name = forced ?? (tool.name || tool.moduleId ? undefined : key);
  if (!isApcoreModule(tool)) return { identity: tool, name, foreign: !tool.name, read: () => tool };
  return { identity: tool, name, foreign: true, read: () => fromApcoreModule(tool, tool, tool.moduleId) };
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

/** `prefix` goes before the keys of a record, for the tools that have no name of their own. */
export function findTools(root: unknown, prefix = ""): Findings {
  const findings: Findings = { found: [], live: false };
  const { found } = findings;
  function visit(value: unknown, key: string | undefined, isMember: boolean): void {
    // As `isAdmin && tool` leaves behind.
    if (!value) return;
    if (value instanceof NamedTool) found.push(foundTool(value.tool, undefined, value.name));
    else if (Array.isArray(value) || value instanceof Set) for (const item of value) visit(item, undefined, false);
    else if (value instanceof Map) for (const [name, item] of value) visit(item, prefix + name, true);
    else if (isDecorated(value) || isToolClass(value)) found.push(...findInService(value));
    else if (isSdkServer(value)) {
      found.push({ server: value });
      findings.live = true;
    } else if (isExecutor(value) || isRegistry(value)) {
      for (const { id, module, toTool } of listApcore(value as JsonObject)) {
        found.push({ identity: module, id, foreign: true, read: toTool });
      }
      findings.live = true;
    } else if (isObject(value) && isTool(value)) {
      const isHidden = (value.annotations as JsonObject | undefined)?.discoverable === false;
      if (!isHidden) found.push(foundTool(value, key));
    } else if (isPlainObject(value) && !isMember) {
      // A factory often returns `{ server, cleanup }`.
      const isHelper = (member: unknown): boolean =>
        isSdkServer(value.server) && typeof member === "function" && !isToolClass(member);
      for (const name of Object.keys(value)) if (!isHelper(value[name])) visit(value[name], prefix + name, true);
    } else {
      const what = key === undefined ? Bun.inspect(value, { compact: true, depth: 0 }) : `"${key}"`;
      found.push({ fault: `${what} is not a tool. A tool is an object with a name, an inputSchema and an execute.` });
    }
  }
  visit(root, undefined, false);
  return findings;
}
