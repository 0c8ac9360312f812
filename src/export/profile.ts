/** Questions to the host profiles, so that the export and `check --host` cannot disagree. */
import { applyHostRule, checkHost, rulesOf } from "../check/hosts/index.ts";
import type { Host } from "../check/hosts/names.ts";
import { type ToolView, viewTool } from "../check/view.ts";
import type { Finding } from "../core/api.ts";
import type { SchemaObject } from "../schema/types.ts";
import type { Provider } from "./providers.ts";

export function refusesKeyword(host: Host, keyword: string, value: unknown): boolean {
  const properties = { a: { [keyword]: value } };
  const inputSchema = { type: "object", properties, required: ["a"], additionalProperties: false };
  return checkHost(host, [{ name: "t", inputSchema }]).length > 0;
}

/** Returns a function that admits a tool to the request's strict ones, or says what stands against it. */
export function createStrictGate({ host, strictHost }: Provider): (inputSchema: SchemaObject) => Finding | undefined {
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
