import { sourceOptions } from "./source.ts";
import type { Options } from "./types.ts";

export const exportOptions = {
  as: { type: "string", choices: ["openai", "anthropic", "openapi"], help: "The format to write" },
  ...sourceOptions,
} as const satisfies Options;
