import type { ListedTool, Previewed } from "../core/source.ts";
import type { CallContext } from "../core/tool.ts";
import { toPlainJson } from "../schema/convert-json.ts";
import type { JsonObject } from "../schema/json.ts";
import type { Validator } from "../schema/types.ts";

/** What a tool would get, as plain JSON, without running it. */
export async function previewCall(
  { preview, parse }: ListedTool,
  args: JsonObject,
  validate: Validator,
  context: CallContext,
): Promise<Previewed> {
  if (preview) return preview(args, validate, context);
  const issues = parse ? [] : validate(args);
  const parsed = issues.length > 0 ? { issues } : ((await parse?.(args, validate)) ?? { value: args });
  if (parsed.issues) return parsed;
  try {
    return { value: toPlainJson(parsed.value) };
  } catch {
    // A transform may give what JSON cannot hold, and the call would still run.
    return { value: args };
  }
}
