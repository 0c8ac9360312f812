/** Writes toolpane.schema.json from the option tables: `bun scripts/config-schema.ts`. */
import { join } from "node:path";
import { keysOf } from "../src/cli/config/layer.ts";
import { pairSeparator } from "../src/cli/config/values.ts";
import { COMMANDS, type Command } from "../src/cli/grammar/command-table.ts";
import type { Option } from "../src/cli/grammar/flags.ts";
import { canonicalJson } from "../src/schema/json.ts";
import type { SchemaObject } from "../src/schema/types.ts";

export const SCHEMA_FILE = join(import.meta.dir, "../toolpane.schema.json");

const SOURCE: SchemaObject = {
  description: "A module, a program, a folder, a JSON file or a URL; or the words of a stdio server's command",
  anyOf: [
    { type: "string", minLength: 1 },
    { type: "array", items: { type: "string" }, minItems: 1 },
  ],
};

function toSchema(option: Option): SchemaObject {
  const { type, help, choices, schema } = option;
  const text = choices ? { enum: choices } : { type: "string" };
  const pairs = pairSeparator(option) ? [{ type: "object", additionalProperties: text }] : [];
  const list = { anyOf: [{ type: "array", items: text, ...schema }, text, ...pairs] };
  const value = type === "list" ? list : { ...(type === "string" ? text : { type }), ...schema };
  return { description: help, ...value, ...(option.default !== undefined && { default: option.default }) };
}

function anyOf(schemas: SchemaObject[]): SchemaObject {
  const distinct = [...new Map(schemas.map((schema) => [canonicalJson(schema), schema])).values()];
  return distinct.length === 1 ? (distinct[0] as SchemaObject) : { anyOf: distinct };
}

/** `allow-execute`, `allow_execute`, `allowExecute`. */
function spellingPattern(key: string): string {
  return `^${key.replace(/-(.)/g, (_dash, letter: string) => `(_${letter}|${letter.toUpperCase()})`)}$`;
}

export function createConfigSchema(): SchemaObject {
  const definitions: Record<string, SchemaObject> = {};
  const names = new Map<string, string>();
  // Most options belong to many commands, and are written once.
  const refer = (schema: SchemaObject, name: string): SchemaObject => {
    const identity = canonicalJson(schema);
    if (!names.has(identity)) {
      names.set(identity, name);
      definitions[name] = schema;
    }
    return { $ref: `#/definitions/${names.get(identity)}` };
  };
  const mapOf = (section?: Command): { properties: Record<string, SchemaObject> } & SchemaObject => {
    const entries = [...keysOf(section && [section])].map(([key, targets]) => {
      const schema = anyOf(targets.map(({ option }) => toSchema(option)));
      return [key, refer(schema, section ? `${section.name}.${key}` : key)] as const;
    });
    const patterns = entries
      .filter(([key]) => key.includes("-"))
      .map(([key, schema]) => [spellingPattern(key), schema]);
    const properties = Object.fromEntries(entries);
    return { type: "object", properties, patternProperties: Object.fromEntries(patterns), additionalProperties: false };
  };
  const root = mapOf();
  root.properties = { $schema: { type: "string" }, source: SOURCE, ...root.properties };
  for (const command of COMMANDS) {
    const section = { description: `Settings for toolpane ${command.name} alone`, ...mapOf(command) };
    const namesake = root.properties[command.name];
    root.properties[command.name] = namesake ? { anyOf: [namesake, section] } : section;
  }
  return { $schema: "http://json-schema.org/draft-07/schema#", title: "toolpane.yaml", ...root, definitions };
}

export function formatConfigSchema(): string {
  return `${JSON.stringify(createConfigSchema(), undefined, 2)}\n`;
}

if (import.meta.main) await Bun.write(SCHEMA_FILE, formatConfigSchema());
