import type { Preflight } from "../../core/api.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { JsonObject } from "../../schema/json.ts";
import { writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";
import { asCaller } from "./caller.ts";
import type { OpenTool } from "./open.ts";

/** Prints what a call would send. If it would be refused, that refusal is thrown, and gives the exit code. */
export async function printDryRun({ invocation, definition, runtime }: OpenTool, args: JsonObject): Promise<void> {
  const { settings } = invocation;
  const found = await asCaller(definition.name, settings, (options) =>
    runtime.preflight(definition.name, args, {
      ...options,
      skipValidation: !settings.validate,
      approveDestructive: true,
    }),
  );
  const approval = found.approval === "needed" && settings.autoApprove ? "given" : found.approval;
  await writeOut(`${highlightJson({ ...found, approval } satisfies Preflight)}\n`);
  const { refusal, errors } = found;
  const isAboutArguments = refusal?.code === "invalid_arguments" || refusal?.code === "schema_cycle";
  if (refusal)
    throw new ToolpaneError(refusal.code, refusal.message, { issues: isAboutArguments ? errors : undefined });
  const advice = approval === "needed" ? " A real call needs approval: on a terminal, or with --yes." : "";
  log("info", `Dry run: ${definition.name} was not called.${advice}`);
}
