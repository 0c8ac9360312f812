import { sourceOptions } from "./source.ts";
import { listOptions } from "./tools.ts";
import type { Options } from "./types.ts";

export const exportOptions = {
  as: { type: "string", choices: ["openai", "anthropic", "openapi"], help: "The format to write" },
  strict: { type: "boolean", help: "Write for the provider's strict mode, each tool that can be" },
  output: { type: "string", short: "o", value: "FILE", path: true, help: "Write to this file, not stdout" },
  nameMap: { type: "string", value: "FILE", path: true, help: "Save the original of each exported name to this file" },
  tag: listOptions.tag,
  prefix: listOptions.prefix,
  title: { type: "string", value: "TEXT", help: "The OpenAPI document's title" },
  baseUrl: { type: "string", value: "URL", help: "Where the OpenAPI routes are served (default: beside the document)" },
  bearer: { type: "boolean", help: "Say in the OpenAPI document that calls need a bearer token" },
  ...sourceOptions,
} as const satisfies Options;
