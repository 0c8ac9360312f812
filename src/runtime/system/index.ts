/** The `system.*` tools. They are listed and called like any other, so access rules and approval hold for them too. */
import type { CallRecord } from "../../core/call-types.ts";
import type { Tool } from "../../core/catalog.ts";
import { requiresApproval } from "../../core/definition.ts";
import type { ListedTool, Listing, Source } from "../../core/source.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { invalidArguments, parseArguments } from "../../core/validation.ts";
import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import { mapListing } from "../../sources/filter.ts";
import type { RuntimeOptions } from "../options.ts";
import { approvalDecide, approvalList } from "./approval.ts";
import { reloadModule, toggleFeature, updateConfig } from "./control.ts";
import { healthModule, healthSummary } from "./health.ts";
import { manifestFull, manifestModule } from "./manifest.ts";
import { objectOf, type System, type SystemTool } from "./tool.ts";
import { usageModule, usageSummary } from "./usage.ts";

const TOOLS: SystemTool[] = [
  ...[healthSummary, healthModule, manifestModule, manifestFull, usageSummary, usageModule],
  ...[updateConfig, reloadModule, toggleFeature],
];

const APPROVAL_TOOLS: SystemTool[] = [approvalList, approvalDecide];

const NAMES = new Set([...TOOLS, ...APPROVAL_TOOLS].map(({ name }) => name));

export function isSystemTool({ name }: ToolDefinition): boolean {
  return NAMES.has(name);
}

function toListed(own: SystemTool, getSystem: () => System): ListedTool {
  const { name, description, annotations, input, required, output } = own;
  const inputSchema = { type: "object", properties: input, ...(required && { required }), additionalProperties: false };
  const definition = { name, description, inputSchema, outputSchema: objectOf(output), annotations, tags: ["system"] };
  const defaults = Object.fromEntries(Object.entries(input).map(([key, schema]) => [key, schema.default]));
  const tool: Tool = { definition, problems: [], listed: { definition } };
  return {
    definition,
    async call(args, context) {
      // A caller may leave validation to the MCP server behind us, which never sees this call.
      const { issues } = await parseArguments(tool, args);
      if (issues) throw invalidArguments(tool, issues);
      const system = getSystem();
      const call = { ...system, index: await system.catalog.load(), context };
      const structuredContent = await own.run({ ...defaults, ...(args as JsonObject) } as never, call);
      return { content: [{ type: "text", text: stringifyJson(structuredContent) }], structuredContent };
    },
  };
}

/** The source with the system tools after its own. `getSystem` is asked late, since its catalog is of this source. */
export function withSystemTools(source: Source, getSystem: () => System, options: RuntimeOptions): Source {
  const wanted = [...(options.systemTools ? TOOLS : []), ...(options.approverRole ? APPROVAL_TOOLS : [])];
  const added = wanted.map((tool) => toListed(tool, getSystem));
  const names = new Set<unknown>(wanted.map(({ name }) => name));
  const isOwn = ({ definition }: ListedTool): boolean => !(isObject(definition) && names.has(definition.name));
  return mapListing(source, ({ tools, faults = [] }): Listing => {
    const own = tools.filter(isOwn);
    const hidden =
      own.length < tools.length ? [{ message: "Tools that are named like system tools are left out." }] : [];
    return { tools: [...own, ...added], faults: [...faults, ...hidden] };
  });
}

/** What a control tool changed, and why: the only part of any input that the audit log holds. */
export function controlOf({ tool, status, args, result }: CallRecord): JsonObject | undefined {
  if (status !== "success" || !tool || !isSystemTool(tool) || !requiresApproval(tool)) return undefined;
  const { success: _always, ...change } = isObject(result?.structuredContent)
    ? result.structuredContent
    : ({} as JsonObject);
  return { reason: args.reason, ...change };
}
