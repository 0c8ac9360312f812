/** What the access rules let one caller see of a server's resources and prompts. */
import type { Catalog } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { viewOf } from "../../core/visibility.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import type { Access, Decision } from "../access/rules.ts";
import { fillTemplate } from "../access/uri.ts";
import type { RequestOptions, Subject } from "./types.ts";

export type Decide = (subject: Subject) => Decision;

const TOOLS_ONLY =
  'The access rules name no resource or prompt, so the HTTP API gives all of those to whoever may call a tool. To govern them, add a rule with "resources" or "prompts".';

export function createPermissions(access: Access, catalog: Catalog): (options: RequestOptions) => Promise<Decide> {
  let hasWarned = false;
  return async ({ identity, surface }) => {
    const callable = (await catalog.load()).tools
      .map(({ definition }) => definition)
      .filter(({ name }) => access.decide({ target: name, identity, chain: [] }).allowed);
    const views = new Set(callable.map(viewOf));
    // These routes are older than rules for resources, and files from that time must not close them to their users.
    const staysOpen = surface === "http" && access.isForToolsOnly && callable.length > 0;
    return ({ kind, name }) => {
      const decision = access.decideOn(kind, name, identity);
      if (decision.allowed) return decision;
      const isView = kind === "resource" && name.startsWith("ui://") && views.has(name);
      if (staysOpen && !isView && !hasWarned) {
        hasWarned = true;
        log("warn", TOOLS_ONLY);
      }
      return { ...decision, allowed: isView || staysOpen };
    };
  };
}

function readSubject(kind: Subject["kind"], name: unknown, member: string): Subject {
  if (typeof name === "string") return { kind, name };
  throw new ToolpaneError("usage", `The request needs a "${member}".`);
}

/** What a request is about. A whole list is about nothing in particular. */
export function subjectOf(method: ExtraMethod, params: JsonObject): Subject | undefined {
  if (method.endsWith("/list")) return undefined;
  if (method === "prompts/get") return readSubject("prompt", params.name, "name");
  if (method !== "completion/complete") return readSubject("resource", params.uri, "uri");
  const { type, name, uri } = objectOr(params.ref);
  if (type === "ref/prompt") return readSubject("prompt", name, "ref.name");
  if (type === "ref/resource") return readSubject("resource", uri, "ref.uri");
  throw new ToolpaneError("usage", 'The request needs a "ref" whose "type" is "ref/prompt" or "ref/resource".');
}

/** The member of each result that lists things, and the member that names each. */
const ENTRIES: Partial<Record<ExtraMethod, [list: string, name: string]>> = {
  "resources/list": ["resources", "uri"],
  "resources/templates/list": ["resourceTemplates", "uriTemplate"],
  "resources/directory/read": ["resources", "uri"],
  // A server may answer for a folder with the files in it.
  "resources/read": ["contents", "uri"],
  "prompts/list": ["prompts", "name"],
  "skills/list": ["skills", "uri"],
};

/** Suggestions for a template would else tell the names of resources that the list hides. */
function filterCompletion(result: JsonObject, params: JsonObject, decide: Decide): JsonObject {
  const { type, uri } = objectOr(params.ref);
  const { values } = objectOr(result.completion);
  if (type !== "ref/resource" || !Array.isArray(values)) return result;
  const known = new Map(Object.entries(objectOr(objectOr(params.context).arguments)));
  const argument = String(objectOr(params.argument).name);
  const kept = values.filter(
    (value) => decide({ kind: "resource", name: fillTemplate(String(uri), known.set(argument, value)) }).allowed,
  );
  if (kept.length === values.length) return result;
  return { ...result, completion: { ...objectOr(result.completion), values: kept, total: undefined } };
}

/** The result without what the caller may not read. */
export function filterResult(method: ExtraMethod, params: JsonObject, result: JsonObject, decide: Decide): JsonObject {
  if (method === "completion/complete") return filterCompletion(result, params, decide);
  const [list, member] = ENTRIES[method] ?? [];
  const entries = list && result[list];
  if (!list || !member || !Array.isArray(entries)) return result;
  const kind = method === "prompts/list" ? "prompt" : "resource";
  const isAllowed = (entry: unknown): boolean => {
    const name = String(objectOr(entry)[member] ?? params.uri ?? "");
    return decide({ kind, name: member === "uriTemplate" ? fillTemplate(name) : name }).allowed;
  };
  // What a shared cache kept for one caller would be wrong for the next.
  return { ...result, [list]: entries.filter(isAllowed), ...("cacheScope" in result && { cacheScope: "private" }) };
}
