import { applyHostRule, checkHost, rulesOf } from "../check/hosts/index.ts";
import type { Host } from "../check/hosts/names.ts";
import { type ToolView, viewTool } from "../check/view.ts";
import type { Finding } from "../core/api.ts";
import type { JsonObject } from "../schema/json.ts";
import type { SchemaObject } from "../schema/types.ts";
import { type NameRule, NOT_WORD_DOT_OR_HYPHEN, NOT_WORD_OR_HYPHEN } from "./names.ts";

export interface ExportedTool {
  name: string;
  description: string | undefined;
  schema: SchemaObject;
  /** Absent unless strict mode was asked for. */
  strict: boolean | undefined;
}

/** How a provider's tools are written. Which keywords and sizes it refuses is for its host profiles to say. */
export interface Provider {
  label: string;
  host: Host;
  strictHost: Host;
  toolNames: NameRule;
  parameterNames?: NameRule;
  /** Whether every array must have `items`. */
  needsItems: boolean;
  /** Whether strict mode knows no optional property, no `default` and no keyword beside a `$ref`. */
  requiresAll: boolean;
  wrap(tool: ExportedTool): JsonObject;
}

export const PROVIDERS = {
  openai: {
    label: "OpenAI",
    host: "openai",
    strictHost: "openai-strict",
    toolNames: { forbidden: NOT_WORD_OR_HYPHEN, maxLength: 64 },
    needsItems: true,
    requiresAll: true,
    wrap: ({ name, description, schema, strict }): JsonObject => ({
      type: "function",
      function: { name, description, parameters: schema, strict },
    }),
  },
  anthropic: {
    label: "Anthropic",
    host: "anthropic",
    strictHost: "anthropic-strict",
    toolNames: { forbidden: NOT_WORD_OR_HYPHEN, maxLength: 128 },
    parameterNames: { forbidden: NOT_WORD_DOT_OR_HYPHEN, maxLength: 64 },
    needsItems: false,
    requiresAll: false,
    wrap: ({ name, description, schema, strict }): JsonObject => ({ name, description, input_schema: schema, strict }),
  },
} satisfies Record<string, Provider>;

/** Asks the host's rules, so that the export and `check --host` cannot disagree. */
export function refusesKeyword(host: Host, keyword: string, value: unknown): boolean {
  const properties = { a: { [keyword]: value } };
  const inputSchema = { type: "object", properties, required: ["a"], additionalProperties: false };
  return checkHost(host, [{ name: "t", inputSchema }]).length > 0;
}

/** Returns a function that admits a tool to the request's strict ones, or says what stands against it. */
export function createStrictCheck({ host, strictHost }: Provider): (inputSchema: SchemaObject) => Finding | undefined {
  const plain = new Set(rulesOf([host]));
  const rules = rulesOf([strictHost]).filter((rule) => !plain.has(rule));
  const admitted: ToolView[] = [];
  return (inputSchema) => {
    const tool = viewTool({ name: "t", inputSchema });
    const [finding] = rules.flatMap((rule) => applyHostRule(rule, rule.findInList ? [...admitted, tool] : [tool]));
    if (!finding) admitted.push(tool);
    return finding;
  };
}
