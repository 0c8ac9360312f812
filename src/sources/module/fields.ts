/** The fields that a tool may have: its details, which are read with care, and a warning for any that is unknown. */
import { findGuards } from "../../core/definition.ts";
import { DETAIL_FIELDS } from "../../core/details.ts";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { didYouMean } from "../../core/text.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { isPlainObject } from "../adapters/adapter.ts";
import { HANDLER_KEYS, SCHEMA_KEYS } from "../adapters/lookalikes.ts";
import { HOOK_NAME } from "../imports.ts";

const SHARED_FIELDS = ["description", "annotations", "execution", "tags", "examples", ...DETAIL_FIELDS];

const TOOL_FIELDS = [
  ...["name", "title", "inputSchema", "outputSchema", "icons", "_meta", "execute", "stream"],
  ...SHARED_FIELDS,
];

export const BINDING_FIELDS = [
  ...["module_id", "target", "input_schema", "output_schema", "schema_ref", "auto_schema", "display"],
  ...SHARED_FIELDS,
];

/** Those of the AI SDK, of apcore and of OpenAI's function format, whose tools are plain objects like ours. */
const FOREIGN_FIELDS = new Set([
  ...["id", "type", "parameters", "strict", "inputExamples", "providerOptions", "contextSchema", "deferLoading"],
  ...["isProviderExecuted", "supportsDeferredResults", "needsApproval", "moduleId", "display", "sunsetDate"],
  ...SCHEMA_KEYS,
  ...HANDLER_KEYS,
]);

/** Annotations that are often written beside `name`. */
const HINT =
  /^(read_?only|idempotent|open_?world)(_?hint)?$|^(cacheable|paginated)$|^(cache|pagination)_?(ttl|key_?fields|style)$/i;

/** A provider may make its tools anew for each request. */
const warned = new Set<string>();
const MAX_WARNINGS = 1000;

function warnOnce(message: string): void {
  if (warned.has(message) || warned.size >= MAX_WARNINGS) return;
  warned.add(message);
  log("warn", message);
}

/** Warns of each field that nothing reads. An instance of a class is left alone, since its fields are its state. */
export function warnOfUnknownFields(tool: JsonObject, name: unknown, known = TOOL_FIELDS): void {
  if (!isPlainObject(tool)) return;
  for (const key of Object.keys(tool)) {
    if (known.includes(key) || (known === TOOL_FIELDS && FOREIGN_FIELDS.has(key))) continue;
    if (/^(x-|[_$~])/.test(key) || HOOK_NAME.test(key) || Object.keys(findGuards({ [key]: true })).length > 0) continue;
    // A getter is not run for the sake of a warning.
    const value: unknown = Object.getOwnPropertyDescriptor(tool, key)?.value;
    const unused = known.filter((field) => !Object.hasOwn(tool, field));
    const hint = HINT.test(key) ? ' Put it under "annotations".' : didYouMean(key, unused);
    if (value === undefined || value === null || (typeof value === "function" && !hint)) continue;
    const advice = hint || ' To publish it, put it under "metadata".';
    warnOnce(`Tool "${String(name)}" has an unknown field "${key}", which is ignored.${advice}`);
  }
}

/** A dependency is a tool's name, or apcore's `{ module_id, version }`. */
function toDependency(given: unknown): unknown {
  return isObject(given) ? (given.module_id ?? given.moduleId) : given;
}

function readDetail(field: string, value: unknown): unknown {
  if (field === "version") {
    // YAML reads `version: 2` as a number.
    if (typeof value === "string" || typeof value === "number") return String(value);
    throw new TypeError("it must be a string");
  }
  if (field === "dependencies") {
    const names = Array.isArray(value) ? value.map(toDependency) : undefined;
    if (names?.every((name) => typeof name === "string")) return names.length > 0 ? names : undefined;
    throw new TypeError("it must be a list of names");
  }
  if (!isPlainObject(value)) throw new TypeError("it must be a plain object");
  return Object.keys(value).length > 0 ? toPlainJson(value) : undefined;
}

/** One of the wrong kind may be the tool's own state, as injected `dependencies` are, so it is never published. */
export function readDetails(tool: JsonObject, name: unknown): JsonObject {
  const details: JsonObject = {};
  for (const field of ["version", "dependencies", "metadata"]) {
    const value = tool[field];
    try {
      if (value !== undefined && value !== null) details[field] = readDetail(field, value);
    } catch (error) {
      if (isPlainObject(tool)) warnOnce(`The "${field}" of tool "${String(name)}" is ignored: ${messageOf(error)}.`);
    }
  }
  return details;
}
