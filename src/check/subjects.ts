/** What a finding or a change can be about beside a tool: the instructions, a prompt, a resource template or a skill. */
import type { Finding } from "../core/api.ts";
import { objectOr, stringOr } from "../schema/json.ts";
import { LIST_KEYS, type ListKey, type ServerParts } from "../sources/saved.ts";

export interface Subject {
  type: "instructions" | "prompt" | "template" | "skill";
  /** A prompt's name, a URI template or a skill's URI. Absent for the instructions, and for a list as a whole. */
  name?: string;
}

/** With a subject, `tool` is empty, and `path` leads into the subject's definition. `source` is one of several. */
export type CheckFinding = Finding & { subject?: Subject; source?: string };

export const INSTRUCTIONS: Subject = { type: "instructions" };

export const NOUNS = { instructions: "instructions", prompt: "prompt", template: "resource template", skill: "skill" };

/** The type of each list's entries, and the field by which a client asks for one. */
export const LISTS = {
  prompts: { type: "prompt", idField: "name" },
  resourceTemplates: { type: "template", idField: "uriTemplate" },
  skills: { type: "skill", idField: "uri" },
} as const satisfies Record<ListKey, { type: Subject["type"]; idField: string }>;

/** Empty when the entry has none. */
export function idOf(key: ListKey, entry: unknown): string {
  return stringOr(objectOr(entry)[LISTS[key].idField]) ?? "";
}

export function subjectOf(key: ListKey, entry: unknown, index: number): Subject {
  return { type: LISTS[key].type, name: idOf(key, entry) || `(${index + 1})` };
}

export function subjectsOf(parts: ServerParts): Subject[] {
  const listed = LIST_KEYS.flatMap((key) => (parts[key] ?? []).map((entry, index) => subjectOf(key, entry, index)));
  return parts.instructions ? [INSTRUCTIONS, ...listed] : listed;
}

export function labelOfSubject({ type, name }: Subject): string {
  if (name !== undefined) return `${type} ${name}`;
  return type === "instructions" ? "(instructions)" : `(${type}s)`;
}

/** What reports, and the levels in `toolpane.yaml`, call the place of a finding or a change. */
export function labelOfItem({ tool, subject, source }: { tool: string; subject?: Subject; source?: string }): string {
  const label = subject ? labelOfSubject(subject) : tool;
  return source === undefined ? label : `${source}${label && `: ${label}`}`;
}
