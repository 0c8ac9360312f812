import { toOutline } from "../../check/outline.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { listOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { loadContract } from "../session/contract.ts";
import { joinLines } from "../terminal/layout.ts";
import { writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";

export async function listOutline(invocation: Invocation<typeof listOptions>): Promise<number> {
  const { settings, scopes } = invocation;
  const other = ["resources", "prompts", "skills", "tag", "prefix"].find((key) => scopes.get(key) === "command");
  if (other) throw new ToolpaneError("usage", `--outline is about all the tools. Leave out --${other}.`);
  if (settings.format === "table" && scopes.get("format") === "command")
    throw new ToolpaneError("usage", "--outline prints only JSON. Leave out --format.");
  await writeOut(joinLines([highlightJson(toOutline(await loadContract(invocation)))]));
  return 0;
}
