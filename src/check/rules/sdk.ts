/** Asks the 1.x SDK itself. Its `listTools` parses the whole answer, then compiles every output schema with Ajv. */
import { messageOf } from "../../core/errors.ts";
import { isObject, stringifyJson } from "../../schema/json.ts";
import { compilesAsUnicode } from "../../schema/pattern.ts";
import { getPointer, joinPointer } from "../../schema/pointer.ts";
import { quote } from "../quote.ts";
import type { SchemaView, ToolView } from "../view.ts";
import { KEYWORDS } from "./keywords.ts";
import type { RuleFinding } from "./table.ts";

const DROPS = "A client on the 1.x TypeScript SDK drops the whole list";

let sdkTypes: typeof import("@modelcontextprotocol/sdk/types.js") | undefined;

const isString = (value: unknown): boolean => typeof value === "string";

function isPlainSchema(schema: unknown): boolean {
  if (!isObject(schema) || schema.type !== "object") return false;
  const { properties = {}, required = [] } = schema;
  return (
    isObject(properties) &&
    Object.values(properties).every(isObject) &&
    Array.isArray(required) &&
    required.every(isString)
  );
}

function arePlainHints(hints: unknown): boolean {
  return (
    isObject(hints) && Object.keys(hints).every((key) => typeof hints[key] === (key === "title" ? "string" : "boolean"))
  );
}

const ICON_THEMES: unknown[] = [undefined, "light", "dark"];

function isPlainIcon(icon: unknown): boolean {
  if (!isObject(icon)) return false;
  const { src, mimeType = "", sizes = [], theme } = icon;
  return Array.isArray(sizes) && [src, mimeType, ...sizes].every(isString) && ICON_THEMES.includes(theme);
}

const TASK_SUPPORTS: unknown[] = ["forbidden", "optional", "required"];

const PLAIN_FIELDS = new Map<string, (value: unknown) => boolean>([
  ["name", isString],
  ["title", isString],
  ["description", isString],
  ["inputSchema", isPlainSchema],
  ["outputSchema", isPlainSchema],
  ["annotations", arePlainHints],
  ["execution", (value) => isObject(value) && TASK_SUPPORTS.includes(value.taskSupport)],
  ["icons", (icons) => Array.isArray(icons) && icons.every(isPlainIcon)],
  ["_meta", isObject],
]);

/** Most tools have only the usual fields in their usual forms, and the SDK is loaded and asked only for the others. */
function surelyParses({ fields }: ToolView): boolean {
  const isPlain = (key: string): boolean => PLAIN_FIELDS.get(key)?.(fields[key]) ?? false;
  return "name" in fields && "inputSchema" in fields && Object.keys(fields).every(isPlain);
}

async function findRefusedFields({ raw }: ToolView): Promise<RuleFinding[]> {
  sdkTypes ??= await import("@modelcontextprotocol/sdk/types.js");
  const { ToolSchema } = sdkTypes;
  return (ToolSchema.safeParse(raw).error?.issues ?? []).map((issue) => {
    const path = joinPointer("", ...issue.path.map(String));
    const value = getPointer(raw, path);
    const finding = { rule: "sdk-v1-list", path } as const;
    if (issue.code === "custom" && typeof value === "boolean") {
      const message = `${DROPS} over a property whose schema is ${value}.`;
      return { ...finding, message, fix: `Write ${value ? "{}" : '{"not": {}}'}, which means the same.` };
    }
    const fix =
      path === "/outputSchema/type"
        ? 'Give the root "type": "object", with the result under a property.'
        : "Give it the type that MCP asks for, or leave it out.";
    return { ...finding, message: `${DROPS} over ${quote(value)} here (${issue.message}).`, fix };
  });
}

/** Ajv ignores an extension, but looks for ids inside one that is an object. */
function isScalar(value: unknown): boolean {
  return typeof value !== "object";
}

/** The uses of a keyword that Ajv is sure to compile, for the keywords where that is not all of them. */
const PLAIN_USES = new Map<string, (value: unknown, isRoot: boolean) => boolean>([
  ["$id", (id, isRoot) => isRoot && URL.canParse(String(id)) && !/#|json-schema\.org/.test(String(id))],
  ["$ref", (reference, isRoot) => !isRoot && /^#\/(\$defs|definitions)\/[\w.-]+$/.test(String(reference))],
  ["enum", (values) => Array.isArray(values) && values.length > 0],
  ["pattern", (source) => compilesAsUnicode(String(source))],
  ["patternProperties", (rules) => Object.keys(rules as object).every(compilesAsUnicode)],
  ["$anchor", () => false],
  ["$dynamicAnchor", () => false],
  ["additionalItems", () => false],
]);

/**
 * Compiling costs ten times the rest of the check. A valid schema of standard keywords and simple references always
 * compiles, so Ajv is loaded only for the others.
 */
function surelyCompiles({ schema: root, byKeyword, problems }: SchemaView): boolean {
  if (problems.length > 0) return false;
  return [...byKeyword].every(([keyword, nodes]) => {
    const isPlain = keyword.startsWith("x-") ? isScalar : PLAIN_USES.get(keyword);
    return isPlain ? nodes.every(({ schema }) => isPlain(schema[keyword], schema === root)) : KEYWORDS.has(keyword);
  });
}

async function findCompileFailure(output: SchemaView): Promise<RuleFinding[]> {
  const { AjvJsonSchemaValidator } = await import("@modelcontextprotocol/sdk/validation/ajv");
  const { warn } = console;
  // Ajv prints a line for each format that it does not know, and the SDK gives no way to stop that.
  console.warn = () => {};
  try {
    // Through text, as a client gets it: large integers are rounded.
    new AjvJsonSchemaValidator().getValidator(JSON.parse(stringifyJson(output.schema)));
    return [];
  } catch (error) {
    const message = `${DROPS}, since it cannot compile this schema: ${messageOf(error)}.`;
    return [{ rule: "sdk-v1-list", path: output.path, message, fix: "Change or remove what it names." }];
  } finally {
    console.warn = warn;
  }
}

export async function findSdkV1Rejections(tool: ToolView): Promise<RuleFinding[]> {
  const refused = surelyParses(tool) ? [] : await findRefusedFields(tool);
  const { output } = tool;
  return !output || surelyCompiles(output) ? refused : [...refused, ...(await findCompileFailure(output))];
}
