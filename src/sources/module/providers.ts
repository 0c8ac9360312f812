/** Tells a function that gives tools or a server, which listing has to call, from one that must not be run. */
import { dirname, extname, join, parse, relative } from "node:path";
import { convertSchema } from "../../schema/convert.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { isSchemaLike } from "../adapters/lookalikes.ts";
import { findUpwards } from "../faults.ts";
import { FACTORY_NAME, readCode } from "../imports.ts";
import { outlineFunction } from "./function-outline.ts";

export type ExportedFunction = (...args: unknown[]) => unknown;

const PRIMITIVE = String.raw`(?:""|-?\d[\d.e_]*|!?(?:true|false|[01])|null|undefined)`;

/** Expressions that are neither tools nor a server, as `outlineFunction` shows them. */
const NOT_TOOLS = [
  new RegExp(`^${PRIMITIVE}?$`),
  /^void\b|^""\s*\+[^?]*$|^[^?]*\?\s*""\s*:\s*""$/,
  /^(await )?(String|JSON\.stringify|console\.\w+|(new )?(Next)?Response(\.\w+)?|jsx\w*)\([^?]*\)$/,
  /^\{(.*,)?\s*(content:\s*\[|(structuredContent|isError|statusCode)\s*[:,}])/s,
  new RegExp(String.raw`^\{(\s*(?!name\b|description\b)\w+:\s*${PRIMITIVE}\s*,?)+\s*\}$`),
];

/** A factory is given options. It is never given a request, or a server to add to. */
const HANDLER_PARAMETER = /^_?(req|request|event|server|mcp|mcpServer|app|router|fastify)\s*(,|$)/;

const MENTIONS_MCP = /mcp|modelcontextprotocol/i;
const MCP_PACKAGE = /node_modules[\\/](@modelcontextprotocol|tmcp|fastmcp|@mastra[\\/]mcp)[\\/]/;

/** The server may be made in a file that this one imports, and then its package is loaded by now. */
function concernsMcp(path: string): boolean {
  return MENTIONS_MCP.test(readCode(path) ?? "") || Object.keys(require.cache).some((file) => MCP_PACKAGE.test(file));
}

/** Whether it may be called to list tools. It may, unless something shows that it does another job. */
export function mayProvide(candidate: ExportedFunction, path: string): boolean {
  const outline = outlineFunction(String(candidate));
  if (outline && !outline.onlyThrows) {
    if (outline.returns.every((expression) => NOT_TOOLS.some((pattern) => pattern.test(expression)))) return false;
    if (HANDLER_PARAMETER.test(outline.parameters) && candidate.length > 0) return false;
  }
  return candidate.length === 0 || FACTORY_NAME.test(candidate.name) || concernsMcp(path);
}

/** Whether its own source shows that it gives tools or a server, whatever is exported beside it. */
function plainlyProvides(candidate: ExportedFunction): boolean {
  const source = String(candidate);
  if (FACTORY_NAME.test(candidate.name) || /\bnew (Mcp|MCP)?Server\b|\bnew FastMCP\b/.test(source)) return true;
  const returns = outlineFunction(source)?.returns ?? [];
  return (
    candidate.length === 0 &&
    returns.some((expression) => /^\[|^[^"{]*tool|\bexecute\b(?<!\.execute)/i.test(expression))
  );
}

/** Where an xmcp project keeps its tools, prompts or resources. Its config is read, and not run. */
export function xmcpFolder(root: string, kind: string): string {
  const config = ["ts", "json"].map((ending) => readCode(join(root, `xmcp.config.${ending}`)) ?? "").join("");
  return join(root, new RegExp(`\\b${kind}["']?\\s*:\\s*["'\`]([^"'\`]+)`).exec(config)?.[1] ?? `src/${kind}`);
}

/** Which of xmcp's folders the file is in, if its project uses xmcp. */
function xmcpFolderOf(path: string): string | undefined {
  const manifest = findUpwards(dirname(path), "package.json");
  if (!manifest || !/"xmcp"\s*:/.test(readCode(manifest) ?? "")) return undefined;
  const isIn = (kind: string): boolean => !relative(xmcpFolder(dirname(manifest), kind), path).startsWith("..");
  return ["tools", "prompts", "resources"].find(isIn);
}

function hasToolExports(handler: ExportedFunction, { metadata, schema, outputSchema }: JsonObject): boolean {
  const fields = isObject(metadata) ? metadata : {};
  const isNamed = typeof fields.name === "string";
  if (isNamed && (isObject(fields.annotations) || (fields.description && isObject(schema) && handler.length > 0)))
    return !FACTORY_NAME.test(handler.name);
  // A provider's file may export a schema of its tools. A handler that has one takes the arguments.
  const isEmpty = isObject(schema) && Object.keys(schema).length === 0;
  const hasSchema = isEmpty || (handler.length > 0 && (isSchemaLike(schema) || isSchemaLike(outputSchema)));
  return (isNamed || hasSchema) && !plainlyProvides(handler);
}

/**
 * What a file is whose default export is a function: an xmcp tool, which is given in the shape that `frameworkOf`
 * knows; `"other"` for xmcp's prompts and resources, which look the same; or `undefined` when it is not xmcp's.
 */
export function readXmcpFile(exports: JsonObject, path: string): JsonObject | "other" | undefined {
  const folder = xmcpFolderOf(path);
  if (folder !== undefined && folder !== "tools") return "other";
  if (folder === undefined && !hasToolExports(exports.default as ExportedFunction, exports)) return undefined;
  const metadata = { name: parse(path).name, ...(isObject(exports.metadata) ? exports.metadata : {}) };
  const { default: handler, schema, outputSchema } = exports;
  return { default: handler, metadata, schema, outputSchema, isComponent: extname(path) === ".tsx" };
}

/** What an empty config becomes. Where a field is required, the others still get their defaults. */
async function defaultsOf(configSchema: unknown): Promise<unknown> {
  if (!isSchemaLike(configSchema)) return {};
  const { json, parse: parseConfig } = await convertSchema(configSchema, "input");
  const outcome = await parseConfig?.({}, () => []);
  if (outcome && !outcome.issues) return outcome.value;
  const fields = Object.entries(isObject(json.properties) ? json.properties : {});
  return Object.fromEntries(
    fields.flatMap(([key, one]) => (isObject(one) && "default" in one ? [[key, one.default]] : [])),
  );
}

/** Smithery calls a factory with `{ config }`, which the file's `configSchema` describes. */
export function withConfig(factory: ExportedFunction, { configSchema }: JsonObject): ExportedFunction {
  const parameters = outlineFunction(String(factory))?.parameters ?? "";
  if (factory.length === 0 || !(configSchema || /^\{.*\bconfig\b/s.test(parameters))) return factory;
  return async (options) => factory({ ...(options as object), config: await defaultsOf(configSchema) });
}
