/** What the client in front of us can answer. A server behind us is told that, and no more. */
import { APP_MIME_TYPE, APPS_EXTENSION, hasExtension } from "../../core/capabilities.ts";
import type { InputRequest, SamplingRequest } from "../../core/tool.ts";
import { canAnswer } from "../../runtime/answers.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";

export function takesInput(capabilities: JsonObject, { mode }: Pick<InputRequest, "mode">): boolean {
  return canAnswer(capabilities, mode === "url" ? "url" : "form");
}

/** A client may be offered tools for its model only if it has said so. */
export function takesSampling(capabilities: JsonObject, { tools, toolChoice }: SamplingRequest): boolean {
  const offersTools = tools !== undefined || toolChoice !== undefined;
  return canAnswer(capabilities, "sampling") && (!offersTools || objectOr(capabilities.sampling).tools !== undefined);
}

/** The part of a client's capabilities that we carry to a server and back. Its roots are no part of that. */
export function toForwarded(capabilities: JsonObject): JsonObject {
  const { elicitation, sampling, extensions } = capabilities;
  const forwarded: JsonObject = {};
  if (isObject(elicitation)) forwarded.elicitation = elicitation;
  if (isObject(sampling)) forwarded.sampling = sampling;
  if (hasExtension(capabilities, APPS_EXTENSION))
    forwarded.extensions = { [APPS_EXTENSION]: objectOr(extensions)[APPS_EXTENSION] };
  return forwarded;
}

/** Over HTTP, an older client declares its capabilities once and to one replica. So its session id spells them out. */
export function createSessionId(capabilities: JsonObject): string {
  const { tools, context } = objectOr(capabilities.sampling);
  const abilities = {
    form: canAnswer(capabilities, "form"),
    url: canAnswer(capabilities, "url"),
    sampling: canAnswer(capabilities, "sampling"),
    tools,
    context,
    apps: hasExtension(capabilities, APPS_EXTENSION),
  };
  return [crypto.randomUUID(), ...Object.entries(abilities).flatMap(([name, isThere]) => (isThere ? name : []))].join(
    ".",
  );
}

export function capabilitiesInSessionId(id: string): JsonObject {
  const abilities = id.split(".").slice(1);
  const pick = (...names: string[]): JsonObject =>
    Object.fromEntries(names.filter((name) => abilities.includes(name)).map((name) => [name, {}]));
  const capabilities: JsonObject = {};
  if (abilities.includes("form") || abilities.includes("url")) capabilities.elicitation = pick("form", "url");
  if (abilities.includes("sampling")) capabilities.sampling = pick("tools", "context");
  if (abilities.includes("apps")) capabilities.extensions = { [APPS_EXTENSION]: { mimeTypes: [APP_MIME_TYPE] } };
  return capabilities;
}
