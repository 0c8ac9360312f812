/** What we tell a client that we can do: all that the source has and that we can carry, and nothing else. */
import { ignore } from "../../core/async.ts";
import { APPS_EXTENSION, hasExtension, SKILLS_EXTENSION, TASKS_EXTENSION } from "../../core/capabilities.ts";
import type { ToolIndex } from "../../core/catalog.ts";
import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { Source } from "../../core/source.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { hasView, publishTools, takesTasks } from "./publish.ts";

export interface OfferPolicy {
  allowExecute: boolean;
  /** Whether callers can be told apart, so that each can be given a list of their own tasks. */
  listsTasks(): boolean;
}

export interface Offer {
  /** Beside `tools` and `logging`, which we always have. */
  capabilities: Record<"legacy" | "modern", JsonObject>;
  /** The methods that are ours to answer, beside those for tools. Each needs what a call needs. */
  methods: ReadonlySet<unknown>;
  hasTasks: boolean;
  tools(): ToolDefinition[];
}

export interface Offers {
  /** It is the same while the tools and the source's capabilities are. */
  of(index: ToolIndex | undefined): Offer;
  /** A source that is down offers what it last had. */
  load(): Promise<Offer>;
}

const CARRIED = ["tools", "logging", "resources", "prompts", "completions", "tasks", "extensions", "experimental"];
const CARRIED_EXTENSIONS = [APPS_EXTENSION, SKILLS_EXTENSION, TASKS_EXTENSION];

/** Whether a method could be in any offer. */
export function mayBeOffered(method: unknown): boolean {
  return typeof method === "string" && /^(resources|prompts|completion|skills|tasks)\//.test(method);
}

/** The source's capabilities for what is read from it. */
function readableOf({ info, request, subscribe, onNotice }: Source): JsonObject {
  const { resources, prompts, completions, extensions } = (request && info.capabilities) ?? {};
  const changes = (of: unknown): JsonObject => (onNotice && objectOr(of).listChanged ? { listChanged: true } : {});
  const readable: JsonObject = {};
  if (resources)
    readable.resources = {
      ...changes(resources),
      ...(subscribe && objectOr(resources).subscribe ? { subscribe: true } : {}),
    };
  if (prompts) readable.prompts = changes(prompts);
  // 2024-11-05 has completion, and no capability for it.
  if (completions || (info.server?.protocol === "2024-11-05" && (resources || prompts))) readable.completions = {};
  const skills = objectOr(extensions)[SKILLS_EXTENSION];
  if (resources && skills) readable.skills = objectOr(skills).directoryRead ? { directoryRead: true } : {};
  return readable;
}

function methodsOf({ resources, prompts, completions, skills }: JsonObject, tasks: unknown): string[] {
  const groups: [unknown, string[]][] = [
    [resources, ["resources/list", "resources/templates/list", "resources/read"]],
    [objectOr(resources).subscribe, ["resources/subscribe", "resources/unsubscribe"]],
    [prompts, ["prompts/list", "prompts/get"]],
    [completions, ["completion/complete"]],
    [skills, ["skills/list", "skills/get"]],
    [objectOr(skills).directoryRead, ["resources/directory/read"]],
    [tasks, ["tasks/get", "tasks/result", "tasks/update", "tasks/cancel"]],
    [objectOr(tasks).list, ["tasks/list"]],
  ];
  return groups.flatMap(([isThere, methods]) => (isThere ? methods : []));
}

/** What the source has and a client of ours will not get, each with its reason. */
function describeLosses(given: JsonObject, readable: JsonObject, withheld: string[], viewers: string[]): string[] {
  const unknown = [
    ...Object.keys(given).filter((name) => !CARRIED.includes(name)),
    ...Object.keys(objectOr(given.extensions)).filter((name) => !CARRIED_EXTENSIONS.includes(name)),
    ...Object.keys(objectOr(given.experimental)).map((name) => `experimental.${name}`),
    ...(hasExtension(given, SKILLS_EXTENSION) && !readable.skills ? [SKILLS_EXTENSION] : []),
  ];
  const names = (all: string[]): string => excerptOf(all.join(", "));
  const views = `the view of ${names(viewers)}`;
  const off = readable.resources && viewers.length > 0 ? [...withheld, views] : withheld;
  return [
    unknown.length > 0 && `${names(unknown)}, which toolpane cannot pass on`,
    off.length > 0 && `${off.join(", ")}, since execution is off (see --allow-execute)`,
    viewers.length > 0 && !readable.resources && `${views}, since the source has no resources to read it from`,
  ].filter((loss) => loss !== false);
}

export function createOffers({ source, catalog }: Runtime, { allowExecute, listsTasks }: OfferPolicy): Offers {
  let latest: { index: ToolIndex | undefined; given: unknown; offer: Offer } | undefined;
  let warned = "";
  // Tasks outlast their tool, which a reload may take away.
  let takesAnyTask = false;

  function create(index: ToolIndex | undefined): Offer {
    const given = source.info.capabilities ?? {};
    const definitions = index?.tools.map(({ definition }) => definition) ?? [];
    const readable = readableOf(source);
    const { skills, ...plain } = allowExecute ? readable : ({} as JsonObject);
    takesAnyTask ||= isObject(objectOr(given.tasks).requests) || definitions.some(takesTasks);
    const tasks = takesAnyTask && { cancel: {}, requests: { tools: { call: {} } }, ...(listsTasks() && { list: {} }) };
    const backing = { views: plain.resources !== undefined, tasks: allowExecute && takesAnyTask };

    const viewers = definitions.filter(hasView).map(({ name }) => name);
    const withheld = allowExecute ? [] : [...Object.keys(readable), ...(takesAnyTask ? ["tasks"] : [])];
    const losses = describeLosses(given, readable, withheld, backing.views ? [] : viewers).join("; ");
    if (losses !== "" && losses !== warned) log("warn", `MCP clients do not get ${losses}.`);
    warned = losses;

    const apps = objectOr(given.extensions)[APPS_EXTENSION] ?? (viewers.length > 0 ? {} : undefined);
    const withExtensions = (more?: JsonObject): JsonObject => {
      const all = { [APPS_EXTENSION]: backing.views && apps, [SKILLS_EXTENSION]: skills, ...more };
      const entries = Object.entries(all).filter(([, value]) => isObject(value));
      return entries.length > 0 ? { ...plain, extensions: Object.fromEntries(entries) } : plain;
    };
    let tools: ToolDefinition[] | undefined;
    return {
      capabilities: {
        legacy: { ...withExtensions(), ...(backing.tasks && { tasks }) },
        modern: withExtensions({ [TASKS_EXTENSION]: backing.tasks && {} }),
      },
      // Hosts ask for the lists whatever is declared, and take an unknown method better than a 403.
      methods: new Set(methodsOf(readable, tasks).filter((method) => allowExecute || !method.endsWith("/list"))),
      hasTasks: backing.tasks,
      tools: () => (tools ??= index ? publishTools(index, backing) : []),
    };
  }

  const of: Offers["of"] = (index = latest?.index) => {
    const given = source.info.capabilities;
    if (!latest || latest.index !== index || latest.given !== given) latest = { index, given, offer: create(index) };
    return latest.offer;
  };
  return { of, load: async () => of(await Promise.try(catalog.load).catch(ignore)) };
}
