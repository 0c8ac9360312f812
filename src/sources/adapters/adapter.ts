/** What adapters share: the tool that each makes, checks of an object's shape, and frameworks' content blocks as MCP's. */

import type { ContentBlock } from "../../core/tool.ts";
import type { Side } from "../../schema/convert-types.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";

/** Lists the sides on which the framework runs the schema's defaults and transforms, so that we do not run them too. */
export const PARSED_BY_FRAMEWORK = Symbol("parsedByFramework");

/** Marks a tool whose chunks are merged at every depth, as apcore merges them. */
export const MERGES_DEEPLY = Symbol("mergesDeeply");

/** A framework's tool in our terms. Its `execute` gets the whole `CallContext`. */
export type AdaptedTool = JsonObject & { [PARSED_BY_FRAMEWORK]?: Side[] };

export const MASTRA_1_MARKER = Symbol.for("mastra.core.tool.Tool");

const DATA_URL = /^data:([^;,]*)[^,]*;base64,(.*)$/s;
const MEDIA_TYPES = new Set<unknown>(["image", "image_url", "audio", "video", "file"]);

export function isPlainObject(value: unknown): value is JsonObject {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Reflect.get(value, Symbol.toStringTag) === "Module";
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return isObject(value) && names.every((name) => typeof value[name] === "function");
}

function fromBytes(type: unknown, data: string, mimeType: string, name: unknown): ContentBlock {
  const kind = type === "image_url" ? "image" : type;
  if (kind === "image" || kind === "audio") return { type: kind, data, mimeType };
  const uri = `attachment:${encodeURIComponent(String(name ?? kind))}`;
  return { type: "resource", resource: { uri, mimeType, blob: data } };
}

/** The bytes or their URL are in the block itself, or under the key that its type names. */
function fromMedia(block: JsonObject): ContentBlock | undefined {
  const inner = block[String(block.type)];
  const fields = isObject(inner) ? { ...block, ...inner } : { url: inner, ...block };
  const { data, url, filename } = fields as JsonObject;
  const mimeType = ["mimeType", "mime_type", "mediaType"].map((key) => (fields as JsonObject)[key]).find(Boolean);
  const given = data instanceof Uint8Array ? Buffer.from(data).toString("base64") : (data ?? url);
  if (typeof given !== "string") return undefined;
  const [, declared, base64] = DATA_URL.exec(given) ?? [];
  if (base64 !== undefined) return fromBytes(block.type, base64, declared || "application/octet-stream", filename);
  if (/^https?:\/\//.test(given)) return { type: "resource_link", uri: given, name: filename ?? given, mimeType };
  return data && typeof mimeType === "string" ? fromBytes(block.type, given, mimeType, filename) : undefined;
}

function toBlock(block: unknown): ContentBlock | undefined {
  if (!isObject(block)) return undefined;
  const { type, text, uri, resource } = block;
  if (type === "text") return typeof text === "string" ? { type, text } : undefined;
  const isMcp = (type === "resource_link" && typeof uri === "string") || (type === "resource" && isObject(resource));
  if (isMcp) return block as ContentBlock;
  return MEDIA_TYPES.has(type) ? fromMedia(block) : undefined;
}

/** One block or a list of them. Anything else is data, such as rows that happen to have a `type`. */
export function toContent(value: unknown): ContentBlock[] | undefined {
  const blocks = (Array.isArray(value) ? value : [value]).map(toBlock);
  return blocks.length > 0 && blocks.every((block) => block !== undefined) ? blocks : undefined;
}

/** What a tool returned, as a result when it is content and as it is otherwise. */
export function withContent(value: unknown): unknown {
  const content = toContent(value);
  return content ? { content } : value;
}
