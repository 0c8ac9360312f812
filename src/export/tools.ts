/** A list of tools as a provider's `tools` array. */
import { checkHost } from "../check/hosts/index.ts";
import type { DefinitionProblem, ToolDefinition } from "../core/tool.ts";
import type { JsonObject } from "../schema/json.ts";
import type { SchemaObject } from "../schema/types.ts";
import { assignNames } from "./names.ts";
import { toPlain } from "./plain.ts";
import { createStrictCheck, type Provider } from "./providers.ts";
import { toStrict } from "./strict/convert.ts";
import { type ExportNote, toNotes, toSchema, type WorkingCopy } from "./working-copy.ts";

/** What an exported tool is called in its source. */
export interface Original {
  name: string;
  /** By their new names. Only those that have one. */
  parameters?: Record<string, string>;
}

export interface ProviderExport {
  tools: JsonObject[];
  /** By exported name. */
  originals: Map<string, Original>;
  notes: ExportNote[];
  /** How many of the tools are strict. */
  strictCount: number;
}

interface Converted {
  schema: SchemaObject;
  notes: DefinitionProblem[];
  strict?: boolean;
}

/** Returns a function that makes a tool strict if it can, and else leaves it whole and says why. */
function createStrictConverter(provider: Provider): (working: WorkingCopy) => Converted {
  const admit = createStrictCheck(provider);
  return (working) => {
    const stayPlain = (path: string, reason: string): Converted => {
      const notes = [...working.notes, { path, message: `The tool is not strict: ${reason}` }];
      return { schema: toSchema(working), notes, strict: false };
    };
    const outcome = toStrict(working, provider);
    if ("obstacle" in outcome) return stayPlain(outcome.obstacle.path, `${outcome.obstacle.message}.`);
    const finding = admit(outcome.schema);
    return finding ? stayPlain("", finding.message) : { ...outcome, strict: true };
  };
}

export function toProviderTools(
  definitions: readonly ToolDefinition[],
  provider: Provider,
  isStrict = false,
): ProviderExport {
  const names = assignNames(
    definitions.map(({ name }) => name),
    provider.toolNames,
  );
  const convertStrict = isStrict ? createStrictConverter(provider) : undefined;
  const originals = new Map<string, Original>();
  const exported = definitions.map((definition) => {
    const name = names.get(definition.name) as string;
    const { working, parameters } = toPlain(definition.inputSchema, provider);
    const { schema, notes, strict }: Converted = convertStrict?.(working) ?? {
      schema: toSchema(working),
      notes: working.notes,
    };
    const renamed = parameters.size > 0 ? Object.fromEntries(parameters) : undefined;
    originals.set(name, { name: definition.name, parameters: renamed });
    const description = definition.description || definition.title || definition.annotations?.title;
    return { name, description, schema, strict, notes: toNotes(definition.name, "inputSchema", notes) };
  });
  // What no conversion can mend, such as too many tools for one request.
  const left = checkHost(
    provider.host,
    exported.map(({ name, schema }) => ({ name, inputSchema: schema })),
  ).map(({ tool, path, message }) => ({ tool: originals.get(tool)?.name ?? "", path, message }));
  return {
    tools: exported.map(provider.wrap),
    originals,
    notes: [...exported.flatMap(({ notes }) => notes), ...left],
    strictCount: exported.filter(({ strict }) => strict).length,
  };
}
