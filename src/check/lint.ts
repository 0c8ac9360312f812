import type { Finding } from "../core/api.ts";
import { MAX_NESTING } from "../schema/depth.ts";
import { joinPointer } from "../schema/pointer.ts";
import { isWithin, toFinding, worstFirst } from "./finding.ts";
import { findIllAdvised } from "./rules/advice.ts";
import { findBadConstraints } from "./rules/constraints.ts";
import { findBadHeaders } from "./rules/headers.ts";
import { findMisspelt } from "./rules/keywords.ts";
import type { ValidatorCache } from "./rules/node-validators.ts";
import { findListDroppers } from "./rules/sdk.ts";
import { findMalformed, findSchemaFlaws } from "./rules/structure.ts";
import type { Flaw } from "./rules/table.ts";
import { findHiddenText } from "./rules/text.ts";
import { findBadValues } from "./rules/values.ts";
import { findRepeats, type ToolView, viewTool } from "./view.ts";

function toDepthFlaw(field: string): Flaw {
  const message = `This is nested more than ${MAX_NESTING} levels deep, so the tool was not checked further.`;
  return { rule: "too-deep", path: joinPointer("", field), message, fix: 'Flatten it, or use "$defs" in a schema.' };
}

/** A place that is broken outright gets that one finding, with the SDK's verdict added to it. */
function mergeDroppers(broken: readonly Flaw[], droppers: readonly Flaw[]): Flaw[] {
  const overlap = (a: Flaw, b: Flaw): boolean => isWithin(a.path, b.path) || isWithin(b.path, a.path);
  const note = " A client on the 1.x TypeScript SDK drops the whole list over it.";
  const explained = broken.map((flaw) =>
    droppers.some(({ path }) => path === flaw.path) ? { ...flaw, message: flaw.message + note } : flaw,
  );
  return [...explained, ...droppers.filter((dropper) => !broken.some((flaw) => overlap(flaw, dropper)))];
}

async function findFlaws(tool: ToolView, cache: ValidatorCache): Promise<Flaw[]> {
  if (tool.tooDeep.length > 0) return tool.tooDeep.map(toDepthFlaw);
  const broken = [...findMalformed(tool), ...tool.schemas.flatMap(findSchemaFlaws)];
  return [
    ...mergeDroppers(broken, await findListDroppers(tool)),
    ...findBadHeaders(tool),
    ...findBadValues(tool, cache),
    ...findBadConstraints(tool),
    ...findMisspelt(tool),
    ...findIllAdvised(tool),
    ...findHiddenText(tool),
  ];
}

const DUPLICATE: Flaw = {
  rule: "name-duplicate",
  path: "/name",
  message: "An earlier tool has the same name, so this one cannot be called.",
  fix: "Rename or remove one of them.",
};

/** The findings for each tool of a list, and for their names together. */
export async function lintTools(tools: readonly ToolView[]): Promise<Finding[]> {
  const cache: ValidatorCache = new Map();
  const repeated = new Set(findRepeats(tools, ({ name }) => name).map(([tool]) => tool));
  const findings: Finding[] = [];
  for (const tool of tools) {
    const flaws = [...(repeated.has(tool) ? [DUPLICATE] : []), ...(await findFlaws(tool, cache))];
    for (const flaw of flaws) findings.push(toFinding(tool.label, flaw));
  }
  return findings;
}

/** The findings for one raw definition, worst first. */
export async function lintTool(definition: unknown): Promise<Finding[]> {
  return worstFirst(await lintTools([viewTool(definition)]));
}
