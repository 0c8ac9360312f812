/** What a tool says about its effects, read with MCP's defaults. */
import { requiresApproval } from "../../core/definition.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { isVisibleToApp, isVisibleToModel } from "../../core/visibility.ts";
import { getPointer } from "../../schema/pointer.ts";
import type { ToolChange } from "./comparison.ts";
import { onBoth, type Pair, sortByVerdict, type Verdict } from "./types.ts";

interface Guarantee {
  /** Where it can be written, the usual place first. */
  paths: string[];
  isGiven(tool: ToolDefinition): boolean;
  /** The verdict when it is withdrawn. To give one is always compatible. */
  verdict: Verdict;
  withdrawn: string;
  given: string;
  /** It goes without saying for a read-only tool. */
  followsReadOnly?: boolean;
}

const READ_ONLY = "/annotations/readOnlyHint";
const DESTRUCTIVE = "/annotations/destructiveHint";
const TASK_SUPPORT = "/execution/taskSupport";
const VISIBILITY = "/_meta/ui/visibility";

const isReadOnly = (tool: ToolDefinition): boolean => tool.annotations?.readOnlyHint === true;

const GUARANTEES: Guarantee[] = [
  {
    paths: [READ_ONLY],
    isGiven: isReadOnly,
    verdict: "breaking",
    withdrawn: "is no longer read-only",
    given: "is now read-only",
  },
  {
    paths: [DESTRUCTIVE],
    isGiven: (tool) => tool.annotations?.destructiveHint === false,
    verdict: "breaking",
    withdrawn: "may now be destructive",
    given: "is no longer destructive",
    followsReadOnly: true,
  },
  {
    paths: ["/annotations/idempotentHint"],
    isGiven: (tool) => tool.annotations?.idempotentHint === true,
    verdict: "unknown",
    withdrawn: "is no longer idempotent: a caller that retries it may repeat its effect",
    given: "is now idempotent",
    followsReadOnly: true,
  },
  {
    paths: ["/annotations/openWorldHint"],
    isGiven: (tool) => tool.annotations?.openWorldHint === false,
    verdict: "unknown",
    withdrawn: "may now reach outside systems: a host may trust it less",
    given: "no longer reaches outside systems",
  },
  {
    paths: ["/annotations/requiresApproval", "/_meta/requiresApproval"],
    isGiven: (tool) => !requiresApproval(tool),
    verdict: "breaking",
    withdrawn: "now needs approval, so a caller with no one to ask is refused",
    given: "no longer needs approval",
  },
  {
    paths: [TASK_SUPPORT],
    isGiven: (tool) => getPointer(tool, TASK_SUPPORT) !== "required",
    verdict: "breaking",
    withdrawn: "must now be called as a task",
    given: "no longer has to be called as a task",
  },
  {
    paths: [TASK_SUPPORT],
    isGiven: (tool) => ["optional", "required"].includes(getPointer(tool, TASK_SUPPORT) as string),
    verdict: "breaking",
    withdrawn: "can no longer be called as a task",
    given: "can now be called as a task",
  },
  {
    paths: [VISIBILITY],
    isGiven: isVisibleToModel,
    verdict: "breaking",
    withdrawn: "is now hidden from the model",
    given: "is now shown to the model",
  },
  {
    paths: [VISIBILITY],
    isGiven: isVisibleToApp,
    verdict: "breaking",
    withdrawn: "can no longer be called by an app's view",
    given: "can now be called by an app's view",
  },
];

/** The fields that this file speaks for. */
export const BEHAVIOUR_PATHS: ReadonlySet<string> = new Set(GUARANTEES.flatMap(({ paths }) => paths));

export function diffBehaviour(tools: Pair<ToolDefinition>): ToolChange[] {
  const changes = GUARANTEES.flatMap((guarantee): ToolChange[] => {
    const isGiven = onBoth((side) => guarantee.isGiven(tools[side]));
    if (isGiven.before === isGiven.after) return [];
    if (guarantee.followsReadOnly && (isReadOnly(tools.before) || isReadOnly(tools.after))) return [];
    const differs = (path: string): boolean => getPointer(tools.before, path) !== getPointer(tools.after, path);
    const [verdict, text] = isGiven.after
      ? (["compatible", guarantee.given] as const)
      : [guarantee.verdict, guarantee.withdrawn];
    return [{ verdict, path: guarantee.paths.find(differs) as string, message: `The tool ${text}.` }];
  });
  const isMarked = onBoth((side) => tools[side].annotations?.destructiveHint === true);
  if (isMarked.after && !isMarked.before && !changes.some(({ path }) => [READ_ONLY, DESTRUCTIVE].includes(path))) {
    const message = "The tool now says that it is destructive, which is the default. Some clients then ask first.";
    changes.push({ verdict: "compatible", path: DESTRUCTIVE, message });
  }
  // One edit of a field can withdraw one guarantee and give another.
  return [...Map.groupBy(sortByVerdict(changes), ({ path }) => path).values()].map(([worst]) => worst as ToolChange);
}
