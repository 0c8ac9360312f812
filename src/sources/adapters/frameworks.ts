/** Knows other frameworks' tools by their shape. The code that reads one is loaded when the first is found. */

import { isClass } from "../../schema/convert.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type AdaptedTool, hasMethods, MASTRA_1_MARKER } from "./adapter.ts";

interface Framework {
  matches(value: JsonObject): boolean;
  load(): Promise<{ adapt(tool: JsonObject): AdaptedTool | Promise<AdaptedTool> }>;
  /** The name that a tool keeps wherever it is exported. Without it, the rules for any other tool name it. */
  nameOf?(tool: JsonObject): unknown;
}

const OPENAI_BUILT_IN_TYPES = new Set<unknown>(["hosted_tool", "computer", "shell", "apply_patch"]);

function isLangChainTool(value: JsonObject): boolean {
  return "lc_namespace" in value && "schema" in value && "description" in value && hasMethods(value, "invoke");
}

function isOpenAiTool(value: JsonObject): boolean {
  if (!("type" in value) || typeof value.name !== "string") return false;
  if (value.type === "function") return hasMethods(value, "invoke", "needsApproval");
  return OPENAI_BUILT_IN_TYPES.has(value.type) && ("providerData" in value || hasMethods(value, "needsApproval"));
}

/** A workflow has these fields too, and can stream. */
function isMastraTool(value: JsonObject): boolean {
  const hasFields = ["id", "mastra", "inputSchema", "outputSchema"].every((key) => Object.hasOwn(value, key));
  return MASTRA_1_MARKER in value || (hasFields && !("stream" in value));
}

function isMcpFrameworkTool(value: JsonObject): boolean {
  return "toolDefinition" in value && hasMethods(value, "toolCall");
}

/** The exports of a tool's file. */
function isXmcpTool(value: JsonObject): boolean {
  if (!("metadata" in value) || !isObject(value.metadata)) return false;
  return typeof value.metadata.name === "string" && hasMethods(value, "default");
}

const FRAMEWORKS: Framework[] = [
  { matches: isLangChainTool, load: () => import("./langchain.ts"), nameOf: (tool) => tool.name },
  { matches: isOpenAiTool, load: () => import("./openai-agents.ts"), nameOf: (tool) => tool.name },
  { matches: isMastraTool, load: () => import("./mastra.ts") },
  { matches: isMcpFrameworkTool, load: () => import("./mcp-framework.ts") },
  { matches: isXmcpTool, load: () => import("./xmcp.ts"), nameOf: (tool) => (tool.metadata as JsonObject).name },
];

export function frameworkOf(value: unknown): Framework | undefined {
  return isObject(value) ? FRAMEWORKS.find(({ matches }) => matches(value)) : undefined;
}

function extendsClass(type: unknown, name: string): boolean {
  const parent: unknown = Object.getPrototypeOf(type);
  return isClass(parent) && (parent.name === name || extendsClass(parent, name));
}

/** A class whose instance is a tool of LangChain or mcp-framework, or a LangChain toolkit. */
export function isFrameworkClass(value: unknown): value is new () => object {
  if (!isClass(value) || /^Dynamic(Structured)?Tool$/.test(value.name)) return false;
  const prototype: JsonObject = value.prototype;
  // A model has a `_call` too, and a `generate`.
  const isLangChain = "lc_namespace" in prototype && hasMethods(prototype, "_call") && !("generate" in prototype);
  if (isLangChain) return !("_chainType" in prototype);
  return (isMcpFrameworkTool(prototype) && value.name !== "MCPTool") || extendsClass(value, "BaseToolkit");
}

/** The tools of a LangChain toolkit or of an agent of OpenAI's SDK. */
export function toolsHeldBy(value: unknown): unknown[] | undefined {
  if (!isObject(value) || !("tools" in value) || !Array.isArray(value.tools)) return undefined;
  const isToolkit = hasMethods(value, "getTools") && value.tools.some(frameworkOf);
  return isToolkit || hasMethods(value, "asTool", "getAllTools") ? value.tools : undefined;
}

/** Which framework's server this is, where it is not the SDK's own. */
export function serverKindOf(value: unknown): "mastra" | "fastmcp" | "tmcp" | undefined {
  if (!isObject(value)) return undefined;
  if ("startStdio" in value && hasMethods(value, "getToolListInfo")) return "mastra";
  if ("addTool" in value && hasMethods(value, "addResourceTemplate", "start")) return "fastmcp";
  return "receive" in value && hasMethods(value, "tool", "template", "on") ? "tmcp" : undefined;
}
