/** All that a source shows its clients before any call: what `snapshot` saves, `diff` compares and `check` lints. */
import { hasExtension, SKILLS_EXTENSION } from "../core/capabilities.ts";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import type { Deviation, Listing, Source } from "../core/source.ts";
import { countOf } from "../core/text.ts";
import { isTooDeep, type JsonObject, MAX_NESTING, stringOr } from "../schema/json.ts";
import { LIST_KEYS, LIST_METHODS, type ListKey, type ServerParts, savedOf } from "../sources/saved.ts";
import { definitionsOf, redactDefinition, withoutSecrets } from "./compare.ts";
import { toSnapshot } from "./snapshot.ts";
import { LISTS, labelOfSubject, NOUNS, subjectOf, subjectsOf } from "./subjects.ts";

export interface Contract {
  label: string;
  listing: Listing;
  parts: ServerParts;
  /** The lists that the server offers and did not give whole. They are absent from `parts`. */
  unread: { key: ListKey; reason: string }[];
  /** Those of the listing's deviations that showed only while the other lists were read. */
  laterDeviations: readonly Deviation[];
  /** The client capabilities with which a server was listed. Absent for a module, and where a file does not say. */
  declared?: string[];
  /** Those of a server that is running. */
  capabilities?: JsonObject;
  /** The file, if the source is a saved list. */
  savedIn?: string;
}

export const PART_NAMES: Record<keyof ServerParts, string> = {
  instructions: "instructions",
  prompts: "prompts",
  resourceTemplates: "resource templates",
  skills: "skills",
};

/** `ALL_CAPABILITIES`, and the tasks that the client adds. */
const ALWAYS_DECLARED = ["apps", "elicitation", "sampling", "tasks"];

function isOffered({ info }: Source, key: ListKey): boolean | undefined {
  // Where the capabilities are not known, a server that has resources is asked for skills too.
  if (key === "skills" && info.capabilities) return hasExtension(info.capabilities, SKILLS_EXTENSION);
  return key === "prompts" ? info.offers?.prompts : info.offers?.resources;
}

/** The entries, or why there is no whole list. */
async function readList(source: Source, key: ListKey): Promise<unknown[] | string> {
  if (!source.request || !isOffered(source, key)) return [];
  try {
    const answer = await source.request(LIST_METHODS[key], {});
    return stringOr(answer.gap) ?? (answer[key] as unknown[]);
  } catch (error) {
    if (!(error instanceof ToolpaneError) || error.code === "cancelled") throw error;
    return error.message;
  }
}

/**
 * `listing` is the source's, which is connected by then. Many a server lists its tools to anyone and guards the rest,
 * so a list that cannot be read is a warning.
 */
export async function readContract(source: Source, listing: Listing, hasRoots: boolean): Promise<Contract> {
  const { label, server, capabilities, offers, remote } = source.info;
  const saved = savedOf(source);
  const parts: ServerParts = saved ? { ...saved.parts } : { instructions: server?.instructions || null };
  const unread: Contract["unread"] = [];
  const earlier = listing.deviations?.length;
  for (const key of LIST_KEYS) {
    const found = saved ? saved.parts[key] : await readList(source, key);
    const isDeep = Array.isArray(found) && found.some((entry) => isTooDeep(entry));
    const list = isDeep ? `One of them is nested more than ${MAX_NESTING} levels deep.` : found;
    parts[key] = typeof list === "string" ? undefined : list;
    if (typeof list !== "string") continue;
    unread.push({ key, reason: list });
    log("warn", `The ${PART_NAMES[key]} are left out. ${list}`);
  }
  const contract = { label, listing, parts, unread, laterDeviations: listing.deviations?.slice(earlier) ?? [] };
  if (saved) return { ...contract, declared: saved.declared, savedIn: saved.file };
  const declared = offers && [...ALWAYS_DECLARED, ...(hasRoots ? ["roots"] : [])].sort();
  // A module may have tools of its own beside a server, whose capabilities say nothing about those.
  return { ...contract, declared, capabilities: remote ? capabilities : undefined };
}

export function redactParts(parts: ServerParts): ServerParts {
  const instructions = redactDefinition(parts.instructions, "The text of the instructions") as
    | string
    | null
    | undefined;
  const redactList = (key: ListKey): unknown[] | undefined =>
    parts[key]?.map((entry, index) => redactDefinition(entry, `The ${labelOfSubject(subjectOf(key, entry, index))}`));
  return { instructions, ...Object.fromEntries(LIST_KEYS.map((key) => [key, redactList(key)])) };
}

export function toSnapshotOf({ listing, parts, declared, savedIn }: Contract): string {
  // The snapshot of a module that has only tools must keep its bytes, for those who hold it against the committed one.
  const isPlainModule = !declared && savedIn === undefined && subjectsOf(parts).length === 0;
  return toSnapshot(definitionsOf(withoutSecrets(listing)), isPlainModule ? {} : redactParts(parts), declared);
}

/** "3 tools, 1 prompt and the instructions". */
export function describeContract({ listing, parts }: Contract): string {
  const counts = [
    countOf(listing.tools.length, "tool"),
    ...LIST_KEYS.flatMap((key) => (parts[key]?.length ? countOf(parts[key].length, NOUNS[LISTS[key].type]) : [])),
    ...(parts.instructions ? ["the instructions"] : []),
  ];
  return counts.length > 1 ? `${counts.slice(0, -1).join(", ")} and ${counts.at(-1)}` : counts.join();
}
