import { andThen, attempt } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import type { Listing } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { convertSchema, isClass } from "../../schema/convert.ts";
import type { Converted, Side } from "../../schema/convert-types.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { type AdaptedTool, PARSED_BY_FRAMEWORK } from "../adapters/adapter.ts";
import { findInputSchema, looksLikeTool } from "../adapters/lookalikes.ts";
import { locate, sentenceOf, sourceFailure, withLocation } from "../faults.ts";
import { toDefinition } from "./definition.ts";
import { warnOfUnknownFields } from "./fields.ts";
import { canRun, type Found, type FoundTool, findTools, isServer } from "./find.ts";
import { warnOfIgnoredGuards } from "./guards.ts";
import { createCall } from "./run.ts";
import type { Root } from "./types.ts";

export function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Joins listings into one, which stays the same object for as long as they all do. */
export function createJoiner(): (parts: MaybePromise<Listing>[]) => MaybePromise<Listing> {
  let lastParts: Listing[] = [];
  let joined: Listing = { tools: [] };
  function join(parts: Listing[]): Listing {
    if (sameItems(parts, lastParts)) return joined;
    const tools = parts.flatMap((part) => part.tools);
    const faults = parts.flatMap((part) => part.faults ?? []);
    lastParts = parts;
    // The servers of a module share one list of them.
    const deviations = parts.find((part) => part.deviations)?.deviations;
    joined = { tools, ...(faults.length > 0 && { faults }), ...(deviations && { deviations }) };
    return joined;
  }
  return (parts) =>
    andThen(parts.some((part) => part instanceof Promise) ? Promise.all(parts) : (parts as Listing[]), join);
}

const NO_ARGUMENTS: Converted = { json: { type: "object", properties: {} } };

/** Gives the equal schema that the tool of this name had in the last list, so that its validator is still cached. */
type ReuseSchema = (name: unknown, field: `${Side}Schema`, schema: SchemaObject) => SchemaObject;

function convertField(tool: AdaptedTool, schema: unknown, side: Side): MaybePromise<Converted | undefined> {
  if (schema === undefined || schema === null) return undefined;
  return attempt(
    () => convertSchema(schema, side),
    (converted) => (tool[PARSED_BY_FRAMEWORK]?.includes(side) ? { json: converted.json } : converted),
    (cause) => {
      throw new TypeError(`its ${side}Schema cannot be converted to JSON Schema: ${messageOf(cause)}`, { cause });
    },
  );
}

/** One tool as a listing of its own, which has a fault in its place when the tool cannot be described. */
function listTool(found: FoundTool, { file, handleCall }: Root, reuse: ReuseSchema): MaybePromise<Listing> {
  let name: unknown = found.name;
  function toListing(tool: JsonObject, given: Converted | undefined, output: Converted | undefined): Listing {
    const input = given && Object.keys(given.json).length > 0 ? given : { ...given, ...NO_ARGUMENTS };
    const inputSchema = reuse(name, "inputSchema", input.json);
    const definition = toDefinition(tool, name, inputSchema, output && reuse(name, "outputSchema", output.json));
    const call = createCall({ tool, name: String(name), foreign: found.foreign, inputSchema, output, handleCall });
    return { tools: [{ definition, file, parse: input.parse, call }] };
  }
  function convert(tool: JsonObject): MaybePromise<Listing> {
    name ??= tool.name;
    warnOfIgnoredGuards(tool, `Tool "${String(name)}"`);
    warnOfUnknownFields(tool, name);
    // `parameters` is the AI SDK's word before its version 5.
    const schema = tool.inputSchema ?? tool.parameters ?? findInputSchema(tool, canRun(tool) || Boolean(handleCall));
    return andThen(convertField(tool, schema, "input"), (input) =>
      andThen(convertField(tool, tool.outputSchema, "output"), (output) => toListing(tool, input, output)),
    );
  }
  return attempt(
    () => andThen(found.read(), convert),
    (listing) => listing,
    (error) => {
      const message = `Tool "${String(name ?? found.label)}" is left out: ${sentenceOf(error)}`;
      return { tools: [], faults: [withLocation({ message, file })] };
    },
  );
}

export interface Lister {
  list(): MaybePromise<Listing>;
  isFixed(): boolean;
}

/** Lists the tools of an SDK server, or of the server that a factory makes. */
export type ListServer = (server: object) => MaybePromise<Listing>;

/** The first call gives the server that is already made, so that no work of the factory is done twice. */
function withFirstServer(first: object, factory: (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  const ready = [first];
  return (...args) => ready.pop() ?? factory(...args);
}

/** Lists the tools of one root, and keeps every object of the last list that it can. */
export function createLister(root: Root, listServer: ListServer): Lister {
  const { value, file } = root;
  const provider =
    typeof value === "function" && !isClass(value) && !looksLikeTool(value) ? (value as () => unknown) : undefined;
  // A provider takes nothing, so a function with parameters makes servers.
  let factory: object | undefined = provider?.length ? provider : undefined;
  const join = createJoiner();
  const parts = new WeakMap<object, Map<string | undefined, MaybePromise<Listing>>>();
  const faults = new Map<string, Listing>();
  let last: { listing: Listing; items?: unknown[]; byName?: Map<unknown, JsonObject> } | undefined;
  let fixed: Listing | undefined;

  const reuse: ReuseSchema = (name, field, schema) => {
    if (!last) return schema;
    const definitions = (): JsonObject[] => last?.listing.tools.map((tool) => tool.definition as JsonObject) ?? [];
    last.byName ??= new Map(definitions().map((definition) => [definition?.name, definition]));
    const before = last.byName.get(name)?.[field];
    return Bun.deepEquals(before, schema, true) ? (before as SchemaObject) : schema;
  };

  function toPart(found: Found): MaybePromise<Listing> {
    if ("server" in found) return listServer(found.server);
    if ("fault" in found)
      return faults.getOrInsert(found.fault, { tools: [], faults: [withLocation({ message: found.fault, file })] });
    const known = parts.getOrInsertComputed(found.identity, () => new Map());
    const key = found.name ?? found.id;
    const remember = (listing: Listing): Listing => {
      known.set(key, listing);
      return listing;
    };
    return known.getOrInsertComputed(key, () => andThen(listTool(found, root, reuse), remember));
  }

  function listValue(given: unknown): MaybePromise<Listing> {
    if (Array.isArray(given) && last?.items && sameItems(given, last.items)) return last.listing;
    if (provider && isServer(given)) {
      factory ??= withFirstServer(given, provider);
      return listServer(factory);
    }
    if (Object(given) !== given)
      throw new TypeError(`it gave ${Bun.inspect(given)}, and an array of tools was expected`);
    const { found, live } = findTools(given, root.prefix);
    // Only a flat list of tools can be compared item by item.
    const isFlat =
      Array.isArray(given) && found.every((one, index) => "identity" in one && one.identity === given[index]);
    const items = isFlat && found.length === given.length ? [...given] : undefined;
    return andThen(join(found.map(toPart)), (listing) => {
      last = { listing, items };
      if (!provider && !live) fixed = listing;
      return listing;
    });
  }

  function fail(cause: unknown): never {
    if (cause instanceof ToolpaneError) throw cause;
    throw sourceFailure({ message: `Cannot list the tools: ${sentenceOf(cause)}`, file, ...locate(cause) });
  }

  const read = (): MaybePromise<Listing> => andThen(provider ? provider() : value, listValue);
  const same = (listing: Listing): Listing => listing;
  return {
    list: () => fixed ?? (factory ? listServer(factory) : attempt(read, same, fail)),
    isFixed: () => fixed !== undefined,
  };
}
