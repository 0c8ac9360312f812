import { type JsonObject, objectOr } from "./json.ts";

/** Why a tool with this definition must not be run unless a person asks, if it must not. */
export function findRerunObstacle({ annotations, _meta }: JsonObject): string | undefined {
  const { readOnlyHint, destructiveHint, requiresApproval } = objectOr(annotations);
  if (readOnlyHint !== true || destructiveHint === true) return "it is not read-only";
  return requiresApproval || objectOr(_meta).requiresApproval ? "it needs approval" : undefined;
}
