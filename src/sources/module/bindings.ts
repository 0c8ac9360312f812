/** `*.binding.yaml`: functions that know nothing of us, described as tools in apcore's format. */

import { dirname, resolve } from "node:path";
import { readData } from "../../core/data.ts";
import { findGuards } from "../../core/definition.ts";
import { readText } from "../../core/files.ts";
import type { SourceFault } from "../../core/source.ts";
import { didYouMean } from "../../core/text.ts";
import { isClass } from "../../schema/convert.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { faultOf, sentenceOf, showPath, sourceFailure, withLocation } from "../faults.ts";
import { BINDING_FIELDS, warnOfUnknownFields } from "./fields.ts";

const TARGET = /^(.+):([\w$]+)(?:\.([\w$]+))?$/;

interface BindingContext {
  folder: string;
  /** Imports a file. */
  load(file: string): Promise<JsonObject>;
  /** Hears of each data file that is read. */
  read: Set<string>;
  /** One instance of each class serves all its methods, so that they share their state. */
  instances: Map<unknown, object>;
}

function resolveTarget(specifier: string, folder: string): string {
  for (const candidate of [resolve(folder, specifier), specifier]) {
    try {
      return Bun.resolveSync(candidate, folder);
    } catch {
      // A specifier without "./" may be a file beside the binding, or a package.
    }
  }
  throw new TypeError(`cannot find "${specifier}". A target is relative to the binding file`);
}

function findFunction(
  exports: JsonObject,
  name: string,
  method: string | undefined,
  { instances }: BindingContext,
): unknown {
  const exported = Object.hasOwn(exports, name) ? exports[name] : undefined;
  if (exported === undefined) {
    throw new TypeError(`its target has no export "${name}".${didYouMean(name, Object.keys(exports))}`);
  }
  const isInstanceMethod = method !== undefined && isClass(exported) && !Object.hasOwn(exported, method);
  const owner = isInstanceMethod ? instances.getOrInsertComputed(exported, () => new exported()) : exported;
  const found = method === undefined ? exported : (owner as JsonObject)[method];
  if (typeof found !== "function" || isClass(found)) throw new TypeError("its target is not a function or a method");
  return method === undefined ? found : found.bind(owner);
}

async function findSchemas(
  entry: JsonObject,
  exports: JsonObject,
  name: string,
  binder: BindingContext,
): Promise<JsonObject> {
  const isInline = entry.input_schema != null || entry.output_schema != null;
  if ([isInline, entry.schema_ref, entry.auto_schema].filter(Boolean).length > 1) {
    throw new TypeError("give only one of input_schema, schema_ref and auto_schema");
  }
  let given: unknown = isInline ? entry : undefined;
  if (entry.schema_ref) {
    const file = resolve(binder.folder, String(entry.schema_ref));
    binder.read.add(file);
    given = await readData(showPath(file), "source_failed");
    if (!isObject(given) || !(given.input_schema ?? given.output_schema)) {
      throw new TypeError(`${showPath(file)} has neither an input_schema nor an output_schema`);
    }
  }
  if (isObject(given)) return { inputSchema: given.input_schema, outputSchema: given.output_schema };
  const inputSchema = exports[`${name}InputSchema`] ?? exports.inputSchema;
  if (entry.auto_schema && !inputSchema)
    throw new TypeError(`auto_schema found no export ${name}InputSchema or inputSchema`);
  if (entry.auto_schema === false) return {};
  return { inputSchema, outputSchema: exports[`${name}OutputSchema`] ?? exports.outputSchema };
}

async function bind(entry: unknown, binder: BindingContext): Promise<JsonObject> {
  if (!isObject(entry) || typeof entry.module_id !== "string") throw new TypeError("it needs a module_id");
  const [, specifier, name = "", method] = TARGET.exec(String(entry.target)) ?? [];
  if (!specifier) throw new TypeError('it needs a target, as "./file.ts:export" or "./file.ts:Class.method"');
  const exports = await binder.load(resolveTarget(specifier, binder.folder));
  const { module_id: moduleId, description, documentation, tags, annotations, metadata, examples, execution } = entry;
  const { version, dependencies, display } = entry;
  warnOfUnknownFields(entry, moduleId, BINDING_FIELDS);
  return {
    ...findGuards(entry),
    ...{ moduleId, description, documentation, tags, annotations, metadata, examples, execution },
    ...{ version, dependencies, display },
    ...(await findSchemas(entry, exports, name, binder)),
    execute: findFunction(exports, name, method, binder),
  };
}

/** The tools of a binding file. A binding that fails is a fault, and the others work. */
export async function loadBindings(
  path: string,
  load: BindingContext["load"],
  read: Set<string>,
): Promise<{ tools: JsonObject[]; faults: SourceFault[] }> {
  const file = showPath(path);
  const data = await readData(file, "source_failed");
  if (!isObject(data) || !Array.isArray(data.bindings)) {
    throw sourceFailure({ message: 'It needs a "bindings" list, with a module_id and a target in each entry.', file });
  }
  const binder: BindingContext = { folder: dirname(path), load, read, instances: new Map() };
  const tools: JsonObject[] = [];
  const faults: SourceFault[] = [];
  for (const [index, entry] of data.bindings.entries()) {
    try {
      tools.push({ ...findGuards(data), ...(await bind(entry, binder)) });
    } catch (error) {
      const id = entry?.module_id;
      const lines = readText(path, "source_failed").split(/\r\n?|\n/);
      const line = lines.findIndex((text) => /module_id["']?:\s*["']?([^\s"',}]+)/.exec(text)?.[1] === String(id)) + 1;
      const message = `Binding ${typeof id === "string" ? `"${id}"` : index + 1} is left out: ${sentenceOf(error)}`;
      faults.push(faultOf(error).file ? faultOf(error) : withLocation({ message, file, line: line || undefined }));
    }
  }
  return { tools, faults };
}
