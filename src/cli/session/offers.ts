/** What a server has beside tools: its resources, prompts and skills, as the access rules let the caller see them. */
import { log } from "../../core/log.ts";
import type { ExtraMethod } from "../../core/source.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { variablesOf } from "../../schema/uri-template.ts";
import { savedOf } from "../../sources/saved.ts";

/** Each list, by its member in the result: its method, and the member that an entry must have. */
const LISTS = {
  resources: ["resources/list", "uri"],
  resourceTemplates: ["resources/templates/list", "uriTemplate"],
  prompts: ["prompts/list", "name"],
  skills: ["skills/list", "uri"],
} as const satisfies Record<string, [ExtraMethod, string]>;

export type ListName = keyof typeof LISTS;

/** Whether the source may have more than tools. One in a child process knows only once it has been listed. */
export async function takesRequests({ source, catalog }: Runtime): Promise<boolean> {
  if (!source.request) await catalog.load();
  return source.request !== undefined;
}

/** A source without such a list has an empty one. */
export async function listOffered(runtime: Runtime, list: ListName): Promise<JsonObject[]> {
  const { source } = runtime;
  if (savedOf(source) && (list === "resources" || !source.request))
    log("warn", `${source.info.label} does not record the answer to ${LISTS[list][0]}. Ask the server.`);
  if (!(await takesRequests(runtime))) return [];
  const entries = (await runtime.request(LISTS[list][0], {}, { surface: "cli" }))[list];
  return Array.isArray(entries) ? entries.filter(isObject) : [];
}

/** The word that `call` takes for an entry. */
export function keyOf(list: ListName, entry: JsonObject): string {
  const name = list === "skills" ? objectOr(entry.frontmatter).name : undefined;
  return stringOr(name) ?? stringOr(entry[LISTS[list][1]]) ?? "";
}

export function descriptionOf({ frontmatter, description, title, name, uri, uriTemplate }: JsonObject): string {
  const texts = [objectOr(frontmatter).description, description, title, (uri ?? uriTemplate) && name];
  return texts.map(stringOr).find(Boolean) ?? "";
}

/** Every argument of a prompt or a template is text. */
function withArguments(name: string, description: string, declared: readonly JsonObject[]): ToolDefinition {
  const named = declared.filter((argument) => typeof argument.name === "string");
  const properties = Object.fromEntries(
    named.map((argument) => [argument.name, { type: "string", description: descriptionOf(argument) }]),
  );
  const required = named.filter((argument) => argument.required === true).map((argument) => argument.name);
  return { name, description, inputSchema: { type: "object", properties, required } };
}

/** A prompt as a tool, so that its arguments are read, shown and completed as a tool's are. */
export function promptAsTool(prompt: JsonObject): ToolDefinition {
  const declared = Array.isArray(prompt.arguments) ? prompt.arguments.filter(isObject) : [];
  return withArguments(keyOf("prompts", prompt), descriptionOf(prompt), declared);
}

/** The same for a URI template. A plain URI has no arguments. */
export function templateAsTool(template: string, description = ""): ToolDefinition {
  return withArguments(template, description, variablesOf(template));
}
