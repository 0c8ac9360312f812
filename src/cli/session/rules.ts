/** The project's own rules, as the settings of `check` name them. */
import type { ProjectRules } from "../../check/project-rules.ts";
import type { checkOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";

/** Nothing, and no code of theirs loaded, for a project that has none. */
export async function openRules({
  settings,
  scopes,
}: Invocation<typeof checkOptions>): Promise<ProjectRules | undefined> {
  const { ruleFiles, rules: levels, sandbox, connectTimeout, timeout } = settings;
  if (ruleFiles.length === 0) return undefined;
  const runLimitMs = (scopes.get("timeout") ?? "empty") === "empty" ? undefined : timeout * 1000;
  const { openProjectRules } = await import("../../check/project-rules.ts");
  return openProjectRules(ruleFiles, { levels, sandbox, loadLimitMs: connectTimeout * 1000, runLimitMs });
}
