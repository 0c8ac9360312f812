/** Decides which of a file's exports are its tools. */
import { isClass } from "../../schema/convert.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { isExecutor, isRegistry } from "./apcore.ts";
import { isDecorated, isToolClass } from "./classes.ts";
import { canRun, isPlainObject, isSdkServer, NamedTool } from "./find.ts";
import { sameItems } from "./join.ts";

const RESERVED = new Set(["tools", "handleCall", "authHook", "middleware"]);

/** A function is called only when its name says that it makes the server. */
const FACTORY_NAME = /^(create|make|build|get)(Mcp|MCP)?Server$/;

export interface FileIdentity {
  /** The file's absolute path. */
  path: string;
  /** The file's path within a folder of modules, with dots; or its stem, when it is the whole source. */
  id: string;
  inFolder: boolean;
  /** Tools that other files of the folder have given, which an index may export again. */
  seen: Set<unknown>;
}

/** A CommonJS module, or a default export of `{ tools, authHook }`, has its exports one level down. */
export function unwrapExports(namespace: JsonObject): JsonObject {
  const inner = namespace.default as JsonObject;
  // What tsc, Babel and esbuild make of an ES module. Bun sees through it only outside a `"type": "module"` package.
  if (isPlainObject(inner) && inner.__esModule === true) {
    const { __esModule, ...compiled } = inner;
    return unwrapExports(compiled);
  }
  const mayWrap: boolean = isPlainObject(inner) && !isTool(inner);
  if (!mayWrap) return namespace;
  const named = Object.keys(namespace).filter((key) => key !== "default");
  const isCommonJs = sameItems(named.sort(), Object.keys(inner).sort());
  const isBundle = [...RESERVED].some((key) => key in inner && !isTool(inner[key]) && !isBareTool(inner[key]));

  return isCommonJs || isBundle ? { ...namespace, default: undefined, ...inner } : namespace;
}

/** Stricter than in a list of tools: a database client has an `execute` too. */
function isTool(value: unknown): value is JsonObject {
  if (!isObject(value)) return false;
  const isNamed = typeof value.description === "string" || (typeof value.name === "string" && isPlainObject(value));
  const hasSchema = Boolean(value.inputSchema ?? value.parameters);
  return canRun(value) ? isNamed || hasSchema : isNamed && Boolean(value.inputSchema);
}

function isCollection(value: unknown): value is object {
  const members = Array.isArray(value) ? value : isPlainObject(value) ? Object.values(value) : [];
  return members.some((member) => isTool(member) || isDecorated(member));
}

function isBareTool(value: unknown): value is JsonObject {
  return isPlainObject(value) && canRun(value);
}

/** A file's only tool is named by its path, unless it has a name of its own that says something else. */
function nameTools(tools: [string, JsonObject][], { id, inFolder }: FileIdentity): unknown[] {
  return tools.map(([key, tool]) => {
    const isFileItself = key === "default" || (inFolder && tools.length === 1);
    const own = tool.name ?? (inFolder ? undefined : tool.moduleId);
    if (own && !(isFileItself && own === id.split(".").at(-1))) return tool;
    return new NamedTool(isFileItself ? id : inFolder ? `${id}.${key}` : key, tool);
  });
}

function isProvider(value: unknown, inFolder: boolean): boolean {
  if (typeof value !== "function" || isClass(value)) return false;
  // In a folder, a function that takes arguments is far more likely a helper than a factory.
  return !inFolder || value.length === 0 || FACTORY_NAME.test(value.name);
}

/** What `findTools` should be given for these exports, or `undefined` when they have no tools. */
export function pickTools(exports: JsonObject, identity: FileIdentity): unknown {
  const { seen, inFolder } = identity;
  const isNew = (value: unknown): boolean => !seen.has(value) && Boolean(seen.add(value));
  const unseen = (list: object): object =>
    Array.isArray(list) ? list.filter(isNew) : Object.fromEntries(Object.entries(list).filter(([, one]) => isNew(one)));
  const main = exports.tools ?? exports.default;
  if (Array.isArray(main) && (!inFolder || isCollection(main))) return inFolder ? unseen(main) : main;
  if (isProvider(main, inFolder) || main instanceof Promise || main instanceof Map || main instanceof Set) return main;
  if (isCollection(main) || (exports.tools && !isTool(main)))
    return inFolder && isPlainObject(main) ? unseen(main) : main;

  const entries = Object.entries({ ...exports, default: main }).filter(([key]) => !RESERVED.has(key));
  const values = [main, ...entries.map(([, value]) => value)];
  // Each of these holds the tools that are exported beside it, and an executor guards those of its registry.
  const holder = [isSdkServer, isExecutor, isRegistry].map((isKind) => values.find(isKind)).find(Boolean);
  if (holder) return isNew(holder) ? holder : undefined;

  const instances = values.filter(isDecorated);
  const classes = values.filter((value) => isToolClass(value) && !instances.some((one) => one instanceof value));
  const isSingle = ([key, value]: [string, unknown]): boolean =>
    isTool(value) || (key === "default" && isBareTool(value));
  const defaultFirst = entries.toSorted(([a], [b]) => Number(b === "default") - Number(a === "default"));
  const singles = defaultFirst.filter((entry) => isSingle(entry) && isNew(entry[1])) as [string, JsonObject][];
  const items = [
    ...nameTools(singles, identity),
    ...[...instances, ...classes].filter(isNew),
    ...values.filter(isCollection).map(unseen),
  ];
  if (items.length > 0) return items;
  return entries.find(([key, value]) => FACTORY_NAME.test(key) && typeof value === "function")?.[1];
}
