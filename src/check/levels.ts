import { ToolpaneError } from "../core/errors.ts";
import { didYouMean } from "../core/text.ts";
import { getOwn, isObject, type JsonObject } from "../schema/json.ts";
import { rulesOf } from "./hosts/index.ts";
import { HOSTS } from "./hosts/names.ts";
import { RULES } from "./rules/table.ts";
import { type CheckFinding, labelOfItem } from "./subjects.ts";
import type { Severity } from "./view.ts";

/** Stands for every tool that a rule's setting does not name. */
const OTHER_TOOLS = "*";

/** Gives findings the levels that the user chose, and drops those that are off. */
export type Levels = (findings: readonly CheckFinding[]) => CheckFinding[];

export const BUILT_IN_IDS = [...Object.keys(RULES), ...rulesOf(HOSTS).map((rule) => rule.id)];

/** `rules` is the setting of that name, whose values its schema has already checked. `own` has the project's rules by id. */
export function createLevels(rules: JsonObject = {}, own: object = {}): Levels {
  const ids = [...BUILT_IN_IDS, ...Object.keys(own)];
  for (const id of Object.keys(rules)) {
    if (id === "rule-failed")
      throw new ToolpaneError(
        "bad_config",
        `"${id}" is always an error. Repair the rule that fails, or turn that off.`,
      );
    if (ids.includes(id)) continue;
    throw new ToolpaneError("bad_config", `The setting "rules" names "${id}", which is no rule.${didYouMean(id, ids)}`);
  }
  if (Object.keys(rules).length === 0) return (findings) => [...findings];
  return (findings) =>
    findings.flatMap((finding) => {
      const setting = getOwn(rules, finding.rule);
      const level = isObject(setting) ? (getOwn(setting, labelOfItem(finding)) ?? setting[OTHER_TOOLS]) : setting;
      if (level === "off") return [];
      return level === undefined ? finding : { ...finding, severity: level as Severity };
    });
}
