/** Decides which of a file's exports are its tools. */

import { isClass } from "../../schema/convert.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { isPlainObject } from "../adapters/adapter.ts";
import { isExecutor, isRegistry } from "../adapters/apcore.ts";
import { frameworkOf, isFrameworkClass, serverKindOf, toolsHeldBy } from "../adapters/frameworks.ts";
import { looksLikeTool, wrappedDefinition } from "../adapters/lookalikes.ts";
import { FACTORY_NAME, RESERVED_EXPORTS } from "../imports.ts";
import { isDecorated, isToolClass } from "./classes.ts";
import { canRun, Fallback, isServer, NamedTool } from "./find.ts";
import { sameItems } from "./lister.ts";
import { type ExportedFunction, mayProvide, readXmcpFile, withConfig } from "./providers.ts";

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
  const isBundle = [...RESERVED_EXPORTS].some((key) => key in inner && !isTool(inner[key]) && !isBareTool(inner[key]));

  return isCommonJs || isBundle ? { ...namespace, default: undefined, ...inner } : namespace;
}

/** Stricter than in a list of tools: a database client has an `execute` too. */
function isTool(value: unknown): value is JsonObject {
  if (frameworkOf(value)) return true;
  if (isServer(value) || toolsHeldBy(value)) return false;
  return (isObject(value) && isPlainTool(value)) || looksLikeTool(value);
}

function isPlainTool(value: JsonObject): boolean {
  const isNamed = typeof value.description === "string" || (typeof value.name === "string" && isPlainObject(value));
  const hasSchema = Boolean(value.inputSchema ?? value.parameters);
  return canRun(value) ? isNamed || hasSchema : isNamed && Boolean(value.inputSchema);
}

/** A tool whose definition is one of its members, and so no record of tools. */
function isWrapper(value: JsonObject): boolean {
  return frameworkOf(value) !== undefined || (looksLikeTool(value) && wrappedDefinition(value) !== undefined);
}

function isCollection(value: unknown): value is object {
  const members = Array.isArray(value) ? value : isPlainObject(value) && !isWrapper(value) ? Object.values(value) : [];
  const isCertain = (member: unknown): boolean =>
    frameworkOf(member) !== undefined || isDecorated(member) || (isTool(member) && isPlainTool(member));
  // One class or lookalike among other things is more likely part of a namespace or a config.
  const isLikely = (member: unknown): boolean => isTool(member) || isFrameworkClass(member);
  const present = members.filter(Boolean);
  return present.some(isCertain) || (present.length > 0 && present.every(isLikely));
}

function isBareTool(value: unknown): value is JsonObject {
  return isPlainObject(value) && canRun(value);
}

/** A file's only tool is named by its path, unless it has a name of its own that says something else. */
function nameTools(tools: [string, JsonObject][], { id, inFolder }: FileIdentity): unknown[] {
  return tools.map(([key, tool]) => {
    if (frameworkOf(tool)?.nameOf?.(tool)) return tool;
    const isFileItself = key === "default" || (inFolder && tools.length === 1);
    const own = tool.name ?? (inFolder ? undefined : tool.moduleId);
    if (own && !(isFileItself && own === id.split(".").at(-1))) return tool;
    return new NamedTool(isFileItself ? id : inFolder ? `${id}.${key}` : key, tool);
  });
}

/** The provider or the server factory that a function is, or `undefined` when calling it would do something else. */
function toProvider(value: unknown, exports: JsonObject, { inFolder, path }: FileIdentity): unknown {
  if (typeof value !== "function" || isClass(value) || looksLikeTool(value)) return undefined;
  const candidate = value as ExportedFunction;
  // In a folder, a function that takes arguments is far more likely a helper than a factory.
  if (inFolder && candidate.length > 0 && !FACTORY_NAME.test(value.name)) return undefined;
  return value === exports.tools || mayProvide(candidate, path) ? withConfig(candidate, exports) : undefined;
}

/** A class is left alone when the source also has an instance of it, or a class that extends it. */
function unlessUsed(type: new () => object, seen: Set<unknown>): Fallback {
  const uses = (other: unknown): boolean =>
    other instanceof type || (isClass(other) && other.prototype instanceof type);
  return new Fallback(() => ([...seen].flat().some(uses) ? undefined : type));
}

/** What `findTools` should be given for these exports, or `undefined` when they have no tools. */
export function pickTools(exports: JsonObject, identity: FileIdentity): unknown {
  const { seen, inFolder, path } = identity;
  const isNew = (value: unknown): boolean => !seen.has(value) && Boolean(seen.add(value));
  const unseen = (list: object): object =>
    Array.isArray(list) ? list.filter(isNew) : Object.fromEntries(Object.entries(list).filter(([, one]) => isNew(one)));
  const main = exports.tools ?? exports.default;
  if (Array.isArray(main) && (!inFolder || isCollection(main))) return inFolder ? unseen(main) : main;
  const xmcp = typeof main === "function" && !exports.tools && !isClass(main) ? readXmcpFile(exports, path) : undefined;
  if (xmcp) return xmcp !== "other" && isNew(main) ? [xmcp] : undefined;
  const provider = toProvider(main, exports, identity);
  if (provider) return provider;
  if (main instanceof Promise || main instanceof Map || main instanceof Set) return main;
  if (isCollection(main) || (exports.tools && !isTool(main)))
    return inFolder && isPlainObject(main) ? unseen(main) : main;

  const entries = Object.entries({ ...exports, default: main }).filter(([key]) => !RESERVED_EXPORTS.has(key));
  const values = [main, ...entries.map(([, value]) => value)];
  const isMastraServer = (value: unknown): value is JsonObject => serverKindOf(value) === "mastra";
  const isWholeServer = (value: unknown): boolean => isServer(value) && !isMastraServer(value);
  // Each of these holds the tools that are exported beside it, and an executor guards those of its registry.
  const holder = [isWholeServer, isExecutor, isRegistry].map((isKind) => values.find(isKind)).find(Boolean);
  if (holder) return isNew(holder) ? holder : undefined;

  const instances = values.filter(isDecorated);
  const classes = values.filter((value) => isToolClass(value) && !instances.some((one) => one instanceof value));
  const isSingle = ([key, value]: [string, unknown]): boolean =>
    isTool(value) || (key === "default" && isBareTool(value));
  const defaultFirst = entries.toSorted(([a], [b]) => Number(b === "default") - Number(a === "default"));
  const singles = defaultFirst.filter((entry) => isSingle(entry) && isNew(entry[1])) as [string, JsonObject][];
  const held = values.map(toolsHeldBy).filter((tools) => tools?.length && isNew(tools)) as unknown[][];
  const items = [
    ...nameTools(singles, identity),
    ...[...instances, ...classes].filter(isNew),
    ...values.filter(isCollection).map(unseen),
    ...values
      .filter(isFrameworkClass)
      .filter(isNew)
      .map((type) => unlessUsed(type, seen)),
    ...held.map((tools) => new Fallback(() => unseen(tools))),
  ];
  const mastra = values.find(isMastraServer);
  if (mastra && items.length === 0 && !inFolder) return mastra;
  // Mastra's server names its tools anew, and one that is exported by itself keeps the name that it has there.
  if (mastra) items.push(new Fallback(() => unseen((mastra.originalTools ?? {}) as object)));
  if (items.length > 0) return items;
  const factories = entries.filter(([key]) => FACTORY_NAME.test(key));
  return factories.map(([, value]) => toProvider(value, exports, { ...identity, inFolder: false })).find(Boolean);
}
