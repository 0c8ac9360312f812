import type { Severity, ToolView } from "../view.ts";

/** A place that breaks a rule. */
export interface Hit {
  path: string;
  /** What stands there, where the rule's summary does not already say. */
  found?: string;
}

export type Finder = (tool: ToolView) => Hit[];

/** A hit without a tool is about the list as a whole. */
export type ListFinder = (tools: readonly ToolView[]) => (Hit & { tool?: ToolView })[];

export interface HostRule {
  id: string;
  /** An error means that the host refuses the tool. A disputed rule, or one that rests on one report, is never one. */
  severity: Severity;
  summary: string;
  fix: string;
  source: string;
  /** Of the source, or, for an undated one, of the day on which it was read. */
  date: string;
  find?: Finder;
  findInList?: ListFinder;
}
