import type { Finding } from "../core/api.ts";
import { MAX_NESTING } from "../schema/json.ts";
import { joinPointer } from "../schema/pointer.ts";
import { findHiddenText, findPoorMetadata } from "./rules/advice.ts";
import { type BranchSearch, createBranchSearch } from "./rules/branches.ts";
import { findBadConstraints } from "./rules/constraints.ts";
import { findUnusedDefinitions } from "./rules/definitions.ts";
import { findForeignSyntax } from "./rules/foreign.ts";
import { findBadHeaders } from "./rules/headers.ts";
import { findMisspelt } from "./rules/keywords.ts";
import type { ValidatorCache } from "./rules/node-validators.ts";
import { findEmptyObjects, findRequiredDefaults } from "./rules/objects.ts";
import { findSdkV1Rejections } from "./rules/sdk.ts";
import { findBrokenSchema, findMalformed } from "./rules/structure.ts";
import { isWithin, type RuleFinding, toFinding, worstFirst } from "./rules/table.ts";
import { findBadValues } from "./rules/values.ts";
import { findRepeats, type ToolView, viewTool } from "./view.ts";

function toDepthFinding(field: string): RuleFinding {
  const message = `This is nested more than ${MAX_NESTING} levels deep, so the tool was not checked further.`;
  return { rule: "too-deep", path: joinPointer("", field), message, fix: 'Flatten it, or use "$defs" in a schema.' };
}

/** A place that is broken outright gets that one finding, with the SDK's verdict added to it. */
function mergeSdkRejections(broken: readonly RuleFinding[], rejections: readonly RuleFinding[]): RuleFinding[] {
  const overlap = (a: RuleFinding, b: RuleFinding): boolean => isWithin(a.path, b.path) || isWithin(b.path, a.path);
  const note = " A client on the 1.x TypeScript SDK drops the whole list over it.";
  const explained = broken.map((finding) =>
    rejections.some(({ path }) => path === finding.path) ? { ...finding, message: finding.message + note } : finding,
  );
  return [...explained, ...rejections.filter((rejection) => !broken.some((finding) => overlap(finding, rejection)))];
}

async function runRules(tool: ToolView, cache: ValidatorCache, findUnreachable: BranchSearch): Promise<RuleFinding[]> {
  if (tool.tooDeep.length > 0) return tool.tooDeep.map(toDepthFinding);
  const broken = [...findMalformed(tool), ...tool.schemas.flatMap(findBrokenSchema)];
  const badValues = findBadValues(tool, cache);
  const isReported = ({ path }: RuleFinding): boolean => badValues.some((finding) => finding.path === path);
  return [
    ...mergeSdkRejections(broken, await findSdkV1Rejections(tool)),
    ...tool.schemas.flatMap(findForeignSyntax),
    ...findBadHeaders(tool),
    ...badValues,
    ...findBadConstraints(tool),
    ...findEmptyObjects(tool),
    ...findUnreachable(tool),
    ...findRequiredDefaults(tool).filter((finding) => !isReported(finding)),
    ...findUnusedDefinitions(tool),
    ...findMisspelt(tool),
    ...findPoorMetadata(tool),
    ...findHiddenText(tool),
  ];
}

export const DUPLICATE: RuleFinding = {
  rule: "name-duplicate",
  path: "/name",
  message: "An earlier tool has the same name, so this one cannot be called.",
  fix: "Rename or remove one of them.",
};

/** The findings for each tool of a list, and for their names together. */
export async function lintTools(tools: readonly ToolView[]): Promise<Finding[]> {
  const cache: ValidatorCache = new Map();
  const findUnreachable = await createBranchSearch(tools);
  const repeated = new Set(findRepeats(tools, ({ name }) => name).map(([tool]) => tool));
  const findings: Finding[] = [];
  for (const tool of tools) {
    const found = [...(repeated.has(tool) ? [DUPLICATE] : []), ...(await runRules(tool, cache, findUnreachable))];
    for (const finding of found) findings.push(toFinding(tool.label, finding));
  }
  return findings;
}

/** The findings for one raw definition, worst first. */
export async function lintTool(definition: unknown): Promise<Finding[]> {
  return worstFirst(await lintTools([viewTool(definition)]));
}
