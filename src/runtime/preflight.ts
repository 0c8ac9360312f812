/** What a call would send, and what would stop it. It takes the call path's own checks, and runs and records nothing. */
import type { Preflight } from "../core/api.ts";
import { judgeOf, needsApproval, requireCallable } from "../core/call.ts";
import type { CallOptions } from "../core/call-types.ts";
import { type Catalog, findTool, type Tool } from "../core/catalog.ts";
import { createTrace, RunningCall } from "../core/context.ts";
import { ToolpaneError } from "../core/errors.ts";
import { hideOwnSecrets, learnMarked } from "../core/secrets.ts";
import type { ListedTool, Previewed } from "../core/source.ts";
import type { Call } from "../core/tool.ts";
import { invalidArguments, parseArguments } from "../core/validation.ts";
import { isObject, type JsonObject, objectOr } from "../schema/json.ts";
import { previewCall } from "../sources/preview.ts";
import { createWireMask, MIN_ECHO_LENGTH } from "../sources/wire.ts";
import type { Approvals } from "./approvals.ts";

interface Guards {
  admit(call: Call): void;
  approvals: Approvals | undefined;
}

const callNothing = (): Promise<never> => Promise.reject(new ToolpaneError("usage", "A dry run calls no tool."));

function findRefusal(check: () => void): ToolpaneError | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    if (error instanceof ToolpaneError) return error;
    throw error;
  }
}

/** Masked as `--wire` would. `marked` has the secrets as they were given, which a transform may have moved. */
function mask({ definition }: Tool, params: JsonObject, marked: Set<string>): JsonObject {
  const moved = [...marked].filter(({ length }) => length >= MIN_ECHO_LENGTH);
  const maskEntry = createWireMask((text, known = []) => hideOwnSecrets(text, [...known, ...moved]));
  const sent = { id: 0, method: "tools/call", params };
  const { message } = maskEntry({ direction: "sent", message: sent }, { tool: definition });
  return objectOr(objectOr(message).params);
}

export async function preflight(
  catalog: Catalog,
  { admit, approvals }: Guards,
  name: string,
  args: unknown,
  options: CallOptions,
): Promise<Preflight> {
  const tool = findTool(options.index ?? (await catalog.load()), name);
  if (!isObject(args)) throw invalidArguments(tool);
  const { info } = catalog.source;
  const { context, marked } = new RunningCall(name, options, createTrace(options.traceparent), [], callNothing);
  const call: Call = { tool: tool.definition, args, context, chain: [] };
  learnMarked(tool.definition.inputSchema, args, marked);
  const barred = findRefusal(() => admit(call));
  const uncallable = findRefusal(() => requireCallable(tool, info, options));
  const approval = needsApproval(tool.definition, options) ? (approvals?.stateOf(call) ?? "needed") : "not_needed";

  const parse: ListedTool["parse"] = (given, validate) =>
    previewCall(tool.listed, given, options.skipValidation && info.remote ? () => [] : validate, context);
  const previewing = { ...tool, listed: { ...tool.listed, parse } };
  const parsed: Previewed = await parseArguments(previewing, args, judgeOf(info, options.surface));

  const declined =
    approval === "declined"
      ? new ToolpaneError("approval_refused", `The call of ${name} was not approved.`)
      : undefined;
  const refusal = barred ?? uncallable ?? declined ?? (parsed.issues && invalidArguments(tool, parsed.issues));
  const verdict: Preflight = {
    valid: !parsed.issues,
    ...(parsed.issues && { errors: parsed.issues }),
    access: barred?.code === "access_denied" ? "denied" : "allowed",
    approval,
    ...(refusal && { refusal: { code: refusal.code, message: refusal.message } }),
  };
  // A transform may add what is not for someone who may not call.
  if (parsed.issues || barred) return verdict;
  const params = mask(tool, parsed.params ?? { name, arguments: parsed.value }, marked);
  return {
    ...verdict,
    arguments: params.arguments,
    ...(parsed.params && { request: { method: "tools/call", params } }),
  };
}
