import { relative } from "node:path";
import type { Tool } from "../../core/catalog.ts";
import { requiresApproval } from "../../core/definition.ts";
import { detailsOf } from "../../core/details.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { matchesFilter } from "../../sources/filter.ts";
import { toSnakeCase } from "../../sources/module/classes.ts";
import {
  COUNT,
  FLAG,
  listOf,
  MODULE_ID,
  objectOf,
  orNull,
  projectOf,
  READ_ONLY,
  requireTool,
  type SystemCall,
  type SystemTool,
  TEXT,
} from "./tool.ts";

interface Parts {
  include_schemas: boolean;
  include_source_paths: boolean;
}

const ANY_OBJECT = { type: "object", additionalProperties: true };

const MANIFEST = {
  module_id: TEXT,
  description: TEXT,
  documentation: orNull(TEXT),
  source_path: orNull(TEXT),
  input_schema: orNull(ANY_OBJECT),
  output_schema: orNull(ANY_OBJECT),
  annotations: objectOf({ readonly: FLAG, idempotent: FLAG, requires_approval: FLAG, destructive: FLAG }),
  tags: listOf(TEXT),
  dependencies: listOf(TEXT),
  metadata: ANY_OBJECT,
  enabled: FLAG,
};

function toManifest({ definition, listed }: Tool, toggles: SystemCall["toggles"], parts: Parts): JsonObject {
  const { name, annotations = {} } = definition;
  const { version, documentation, dependencies, metadata, ...cacheHints } = detailsOf(definition) ?? {};
  return {
    module_id: name,
    description: definition.description ?? "",
    ...(typeof version === "string" && { version }),
    documentation: typeof documentation === "string" ? documentation : null,
    source_path: parts.include_source_paths && listed.file ? relative(".", listed.file) : null,
    input_schema: parts.include_schemas ? definition.inputSchema : null,
    output_schema: parts.include_schemas ? (definition.outputSchema ?? null) : null,
    annotations: {
      readonly: annotations.readOnlyHint === true,
      idempotent: annotations.idempotentHint === true,
      requires_approval: requiresApproval(definition),
      destructive: annotations.destructiveHint === true,
      ...Object.fromEntries(Object.entries(cacheHints).map(([hint, value]) => [toSnakeCase(hint), value])),
    },
    tags: definition.tags ?? [],
    dependencies: Array.isArray(dependencies) ? dependencies.filter((each) => typeof each === "string") : [],
    metadata: { ...definition._meta, ...objectOr(metadata) },
    enabled: !toggles.isDisabled(name),
  };
}

export const manifestModule: SystemTool<{ module_id: string }> = {
  name: "system.manifest.module",
  description: "Describe one tool: its schemas, annotations, tags and source file, and whether it is enabled.",
  annotations: READ_ONLY,
  input: { module_id: MODULE_ID },
  required: ["module_id"],
  output: MANIFEST,
  run: ({ module_id }, { index, toggles }) =>
    toManifest(requireTool(index, module_id), toggles, { include_schemas: true, include_source_paths: true }),
};

export const manifestFull: SystemTool<Parts & { prefix?: string; tags?: string[] }> = {
  name: "system.manifest.full",
  description: "Describe every tool, or those with a name prefix or tags.",
  annotations: READ_ONLY,
  input: {
    include_schemas: { type: "boolean", default: true, description: "Give the input and output schemas" },
    include_source_paths: { type: "boolean", default: true, description: "Give the files that define the tools" },
    prefix: { type: "string", description: "Only tools whose name starts with this" },
    tags: { type: "array", items: TEXT, description: "Only tools that have all these tags" },
  },
  output: { project_name: TEXT, module_count: COUNT, modules: listOf(objectOf(MANIFEST)) },
  run(args, call) {
    const tools = call.index.tools.filter(({ definition }) => matchesFilter(definition, args));
    const modules = tools.map((tool) => toManifest(tool, call.toggles, args));
    return { project_name: projectOf(call), module_count: modules.length, modules };
  },
};
