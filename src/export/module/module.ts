/** A tools module with a source's definitions, and bodies that are left to write. */
import { quoteSome } from "../../check/quote.ts";
import { deepFields, labelOf } from "../../check/view.ts";
import type { ServerInfo } from "../../core/source.ts";
import { equalJson, getOwn, isObject, type JsonObject, MAX_NESTING } from "../../schema/json.ts";
import { toDefinition } from "../../sources/module/definition.ts";
import { indent, toListLines, toMembers, toStringLiteral } from "./literal.ts";
import { createNamer, declareTypes, type Namer, toPascalCase } from "./types.ts";

const HEADER = `// Write the body of each \`execute\`. Its arguments have passed \`inputSchema\`, with no defaults filled in.
// Return a string, an object or a whole MCP result. To fail, throw.`;

const RESULT_TYPE = `/** The structured content alone, or a whole MCP result. */
type Result<Output> = Output | { content: object[]; structuredContent?: Output; isError?: boolean };`;

const SERVER_FIELDS = ["name", "version", "title", "description", "websiteUrl", "icons", "instructions"] as const;

export interface WrittenModule {
  text: string;
  tools: number;
  /** What the definitions have and the module does not, as sentences. */
  losses: string[];
}

/** A field that is null or empty says nothing, and nor does a hint that is null. */
function meaningOf(value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).filter(([, one]) => one !== null)) : (value ?? {});
}

/** What a module would publish for this tool. So no field of a server's can become one that a module runs or obeys. */
function toPublished(tool: JsonObject): JsonObject {
  const input = isObject(tool.inputSchema) ? tool.inputSchema : { type: "object", properties: {} };
  return toDefinition(tool, tool.name, input, isObject(tool.outputSchema) ? tool.outputSchema : undefined);
}

function writeTool(tool: JsonObject, nameFor: Namer): { constant: string; code: string } {
  const stem = toPascalCase(tool.name as string).replace(/^(?=\d|$)/, "The");
  const constant = nameFor(`${stem.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (start) => start.toLowerCase())}Tool`);
  const args = nameFor(`${stem}Args`);
  const output = tool.outputSchema ? nameFor(`${stem}Output`) : undefined;
  const types = [
    ...declareTypes(tool.inputSchema as JsonObject, args, stem, nameFor),
    ...(output ? declareTypes(tool.outputSchema as JsonObject, output, stem, nameFor) : []),
  ];
  const execute = `async execute(_args: ${args}): Promise<${output ? `Result<${output}>` : "unknown"}> {
  throw new Error(${toStringLiteral(`The body of ${tool.name} is not written yet.`)});
},`;
  const definition = `const ${constant} = {\n${indent(`${toMembers(tool)}\n${execute}`)}\n};`;
  return { constant, code: [...types, definition].join("\n\n") };
}

export function toModule(definitions: readonly unknown[], server: ServerInfo = {}): WrittenModule {
  const losses: string[] = [];
  const changed = new Map<string, string[]>();
  const tools = definitions.flatMap((definition, index) => {
    const label = labelOf(definition, index);
    const isNamed = isObject(definition) && typeof definition.name === "string" && definition.name !== "";
    if (!isNamed || deepFields(definition).length > 0) {
      losses.push(
        `${label} is left out: it ${isNamed ? `is nested more than ${MAX_NESTING} levels deep` : "has no name"}.`,
      );
      return [];
    }
    const published = toPublished(definition);
    for (const field of new Set([...Object.keys(definition), ...Object.keys(published)])) {
      const [before, after] = [getOwn(definition, field), getOwn(published, field)];
      if (!equalJson(meaningOf(before), meaningOf(after))) changed.getOrInsert(field, []).push(label);
    }
    return [published];
  });
  for (const [field, labels] of changed)
    losses.push(`A module cannot publish ${quoteSome([field])} as it is in ${quoteSome(labels)}.`);

  const nameFor = createNamer(["Error", "Promise", "Result"]);
  const written = tools.map((tool) => writeTool(tool, nameFor));
  const info = SERVER_FIELDS.filter((field) => server[field]).map((field) => [field, server[field]]);
  const parts = [
    HEADER,
    info.length > 0 && `export const serverInfo = {\n${indent(toMembers(Object.fromEntries(info)))}\n};`,
    tools.some(({ outputSchema }) => outputSchema) && RESULT_TYPE,
    ...written.map(({ code }) => code),
    `export default ${toListLines(written.map(({ constant }) => constant))};`,
  ];
  return { text: `${parts.filter(Boolean).join("\n\n")}\n`, tools: tools.length, losses };
}
