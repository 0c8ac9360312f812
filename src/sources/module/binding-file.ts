/** Reads a `*.binding.yaml`, in apcore's format. Its caller knows what a target names. */

import { dirname, resolve } from "node:path";
import { readData } from "../../core/data.ts";
import { findGuards } from "../../core/definition.ts";
import { readText } from "../../core/files.ts";
import type { SourceFault } from "../../core/source.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { faultOf, sentenceOf, showPath, sourceFailure, withLocation } from "../faults.ts";
import { BINDING_FIELDS, warnOfUnknownFields } from "./fields.ts";

/** A function, and where to look for the schemas that its binding does not give. */
export interface Target {
  execute: unknown;
  name: string;
  exports: JsonObject;
}

export interface Binder {
  /** Throws a reason, to follow the words "is left out:". */
  findTarget(target: string): Target | Promise<Target>;
  /** Hears of each data file that is read. */
  read?: Set<string>;
}

export interface Bindings {
  tools: JsonObject[];
  faults: SourceFault[];
}

async function findSchemas(
  entry: JsonObject,
  { name, exports }: Target,
  folder: string,
  binder: Binder,
): Promise<JsonObject> {
  const isInline = entry.input_schema != null || entry.output_schema != null;
  if ([isInline, entry.schema_ref, entry.auto_schema].filter(Boolean).length > 1) {
    throw new TypeError("give only one of input_schema, schema_ref and auto_schema");
  }
  let given: unknown = isInline ? entry : undefined;
  if (entry.schema_ref) {
    const file = resolve(folder, String(entry.schema_ref));
    binder.read?.add(file);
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

async function bind(entry: unknown, folder: string, binder: Binder): Promise<JsonObject> {
  if (!isObject(entry) || typeof entry.module_id !== "string") throw new TypeError("it needs a module_id");
  const target = await binder.findTarget(String(entry.target));
  const { module_id: moduleId, description, documentation, tags, annotations, metadata, examples, execution } = entry;
  const { version, dependencies, display } = entry;
  warnOfUnknownFields(entry, moduleId, BINDING_FIELDS);
  return {
    ...findGuards(entry),
    ...{ moduleId, description, documentation, tags, annotations, metadata, examples, execution },
    ...{ version, dependencies, display },
    ...(await findSchemas(entry, target, folder, binder)),
    execute: target.execute,
  };
}

/** The tools of a binding file. A binding that fails is a fault, and the others work. */
export async function readBindings(path: string, binder: Binder): Promise<Bindings> {
  const file = showPath(path);
  const data = await readData(file, "source_failed");
  if (!isObject(data) || !Array.isArray(data.bindings)) {
    throw sourceFailure({ message: 'It needs a "bindings" list, with a module_id and a target in each entry.', file });
  }
  const tools: JsonObject[] = [];
  const faults: SourceFault[] = [];
  for (const [index, entry] of data.bindings.entries()) {
    try {
      tools.push({ ...findGuards(data), ...(await bind(entry, dirname(path), binder)) });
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
