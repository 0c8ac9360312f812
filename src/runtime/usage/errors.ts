import { MAX_ERRORS, MAX_ERRORS_PER_TOOL } from "../../core/limits.ts";
import { toolErrorOf } from "../../core/tool-error.ts";
import { find } from "../../schema/collections.ts";
import { describeFailure, isCounted, type Observer, type Status } from "../outcome.ts";
import { DAY_HOURS, HOUR_MS } from "./usage.ts";

/** Failures of one tool with the same code and message. */
export interface ErrorGroup {
  tool: string;
  status: Status;
  /** The tool's own, and else the status. */
  code: string;
  message: string;
  /** As the tool last gave them. */
  guidance?: string;
  retryable?: boolean;
  count: number;
  first: number;
  last: number;
}

export interface ErrorHistory {
  observe: Observer;
  /** Those of the last day, newest first. */
  of(tool: string): ErrorGroup[];
}

export function createErrorHistory(): ErrorHistory {
  // Each is in the order of last occurrence, so its first is the one to forget.
  const all = new Set<ErrorGroup>();
  const byTool = new Map<string, Set<ErrorGroup>>();

  const forget = (error: ErrorGroup): void => {
    const own = byTool.get(error.tool);
    all.delete(error);
    own?.delete(error);
    if (own?.size === 0) byTool.delete(error.tool);
  };

  const observe: Observer = (record) => {
    const { name: tool, status, marked } = record;
    if (status === "success" || !isCounted(record)) return;
    const toolError = toolErrorOf(record.result);
    const toKept = (text: string | undefined): string | undefined => text && describeFailure({ message: text, marked });
    const code = toKept(toolError?.code) ?? status;
    const message = describeFailure(record);
    const now = Date.now();
    const known = find(byTool.get(tool) ?? [], (error) => error.code === code && error.message === message);
    if (known) forget(known);
    const error: ErrorGroup = {
      ...{ tool, status, code, message, guidance: toKept(toolError?.guidance), retryable: toolError?.retryable },
      ...{ count: (known?.count ?? 0) + 1, first: known?.first ?? now, last: now },
    };
    const own = byTool.getOrInsert(tool, new Set()).add(error);
    if (own.size > MAX_ERRORS_PER_TOOL) forget(own.values().next().value as ErrorGroup);
    if (all.add(error).size > MAX_ERRORS) forget(all.values().next().value as ErrorGroup);
  };

  const of = (tool: string): ErrorGroup[] =>
    [...(byTool.get(tool) ?? [])].filter(({ last }) => last > Date.now() - DAY_HOURS * HOUR_MS).reverse();

  return { observe, of };
}
