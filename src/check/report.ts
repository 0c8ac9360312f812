import type { JsonObject } from "../schema/json.ts";
import type { Change } from "./diff/types.ts";
import type { HostSummary } from "./hosts/index.ts";
import type { FileLocation } from "./locate.ts";
import type { MissingMetadata } from "./rules/metadata.ts";
import type { CheckFinding, Subject } from "./subjects.ts";
import type { Severity } from "./view.ts";

export interface TokenEstimate {
  estimate: number;
  /** The part of the estimate that is the server's instructions. */
  instructions?: number;
  /** The part that is definitions to which nothing refers. */
  unused?: number;
  largest: { source?: string; tool: string; estimate: number }[];
}

/** An example, a case or a generated call. Its secrets are masked. */
export interface CallOutcome {
  /** When several were checked. */
  source?: string;
  tool: string;
  name: string;
  ok: boolean;
  /** The message of its finding. */
  message?: string;
  /** Of a call that has a finding, and of any generated call. */
  input?: JsonObject;
  expected?: string;
  actual?: string;
  /** How a generated call ended, such as `success`, `refused` or `crash`. */
  kind?: string;
  /** The command line that repeats a generated call. */
  command?: string;
  /** How many generated calls failed in this way. `input` is the smallest that does. */
  count?: number;
}

export interface GeneratedSummary {
  seed: number;
  calls: number;
  shrinkingCalls: number;
  /** What ended the run while inputs were left. */
  stoppedBy?: "calls" | "time" | "source";
  /** The tools for which some call succeeded. */
  exercised: string[];
  notExercised: string[];
  skipped: { tool: string; reason: string }[];
}

/** One of several sources that were checked together. */
export interface SourceSummary {
  source: string;
  ok: boolean;
  /** False when it could not be opened or listed. */
  loaded: boolean;
  tools: number;
  tokens: number;
  /** Of all the sources' tokens, from 0 to 1. */
  share: number;
  generated?: GeneratedSummary;
}

/** What `check` or `diff` found, for any kind of report to print. */
export interface Report {
  command: "check" | "diff";
  strict: boolean;
  /** What stands for the source where a format needs a file and a finding has none. */
  anchor: string;
  /** The labels of the tools. */
  tools: string[];
  /** What else the source offers. */
  subjects?: (Subject & { source?: string })[];
  /** Worst first. */
  findings: CheckFinding[];
  /** The summaries of the project's own rules, by id. */
  ownRules?: Record<string, string>;
  changes?: (Change & FileLocation)[];
  hosts?: HostSummary[];
  /** Whether the user named those hosts. If not, they have no findings and no say in the verdict. */
  hostsAsked?: boolean;
  tokens?: TokenEstimate;
  missing?: MissingMetadata;
  calls?: CallOutcome[];
  generated?: GeneratedSummary;
  /** Only when several were checked. */
  sources?: SourceSummary[];
  /** The `anchor` of each of those. */
  anchors?: Record<string, string>;
}

export const SEVERITY_OF_VERDICT = { breaking: "error", unknown: "warning", compatible: "info" } as const;

export function fails(severity: Severity, strict: boolean): boolean {
  return severity === "error" || (strict && severity === "warning");
}

export function passes({ findings, changes = [], strict }: Report): boolean {
  return (
    !findings.some(({ severity }) => fails(severity, strict)) &&
    !changes.some(({ verdict }) => fails(SEVERITY_OF_VERDICT[verdict], strict))
  );
}
