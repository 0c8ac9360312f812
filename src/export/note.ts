import type { Problem } from "../core/tool.ts";

/** Something that an export could not say as the definition does. `path` points into that definition. */
export interface Note extends Problem {
  /** Empty for a note on the whole list. */
  tool: string;
}

/** The notes of one schema as those of its tool, each once: a definition may be converted in several places. */
export function toNotes(tool: string, field: string, problems: readonly Problem[]): Note[] {
  const distinct = new Map(problems.map((problem) => [`${problem.path}\n${problem.message}`, problem]));
  return Array.from(distinct.values(), ({ path, message }) => ({ tool, path: `/${field}${path}`, message }));
}
