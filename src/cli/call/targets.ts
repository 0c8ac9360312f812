/** What `call` does with a resource, a prompt or a skill in place of TOOL. */
import type { TargetKind } from "../grammar/command-line.ts";
import { templateAsTool } from "../session/offers.ts";
import type { OpenTool, Target } from "./open.ts";
import { findPrompt, getPrompt } from "./prompt.ts";
import { readResource } from "./resource.ts";
import { readSkill } from "./skill.ts";

export const TARGETS: Record<TargetKind, { find(name: string): Target; run(open: OpenTool): Promise<number> }> = {
  resource: { find: templateAsTool, run: readResource },
  prompt: { find: () => findPrompt, run: getPrompt },
  skill: { find: (name) => ({ ...templateAsTool(""), name }), run: readSkill },
};
