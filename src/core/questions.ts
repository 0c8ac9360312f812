/** What a tool asks its caller: the request as MCP wants it, and an answer that the tool can trust. */
import { toPlainJson } from "../schema/convert-json.ts";
import { getOwn, isObject, type JsonObject, objectOr, setOwn, stringOr } from "../schema/json.ts";
import { describeIssues } from "./result.ts";
import type { CallContext, Caller, InputReply, InputRequest, SamplingRequest, ToolContext } from "./tool.ts";

/** MCP requires a limit, and a client refuses a request without one. */
const DEFAULT_MAX_TOKENS = 1024;

const NO_FIELDS = { type: "object", properties: {} };

const relayedRequests = new WeakSet<object>();

/** Marks the question of a server, a child process or a nested call. It passes as it is, since whoever asked judges the answer. */
export function relayed(request: InputRequest): InputRequest {
  relayedRequests.add(request);
  return request;
}

export function isWebAddress(url: unknown): url is string {
  return /^https?:$/.test(URL.parse(stringOr(url) ?? "")?.protocol ?? "");
}

/** MCP has the client fill in the defaults of fields that were left out. */
export function withDefaults(content: JsonObject, schema: JsonObject): JsonObject {
  const filled = { ...content };
  for (const [name, property] of Object.entries(objectOr(schema.properties))) {
    const fallback = objectOr(property).default;
    if (getOwn(filled, name) === undefined && fallback !== undefined) setOwn(filled, name, fallback);
  }
  return filled;
}

async function askChecked(ask: Caller["elicit"], request: InputRequest, withdrawn?: AbortSignal): Promise<InputReply> {
  if (typeof request?.message !== "string")
    throw new TypeError("elicit takes { message, requestedSchema } or { message, url }.");
  if (request.mode === "url" || (request.url !== undefined && !request.mode && !request.requestedSchema)) {
    if (!isWebAddress(request.url)) throw new TypeError("The url of elicit must start with http or https.");
    return { action: (await ask(relayed({ ...request, mode: "url" }), withdrawn)).action };
  }
  const [{ convertSchema }, { createValidator }] = await Promise.all([
    import("../schema/convert.ts"),
    import("../schema/validate.ts"),
  ]);
  const { json, parse } = await convertSchema(request.requestedSchema ?? NO_FIELDS, "input");
  const { action, content } = await ask(relayed({ ...request, requestedSchema: { ...NO_FIELDS, ...json } }), withdrawn);
  if (action !== "accept") return { action };
  const validate = createValidator(json);
  // A schema library applies its own defaults.
  const given = parse ? objectOr(content) : withDefaults(objectOr(content), json);
  const outcome = parse ? await parse(given, validate) : { value: given, issues: validate(given) };
  if (outcome.issues?.length)
    throw new Error(`The answer does not fit what the tool asked for:\n${describeIssues(outcome.issues, "answer")}`);
  return { action, content: (outcome as { value: JsonObject }).value };
}

/** A tool's `context.elicit`, over the way to its caller. */
export function createElicit(ask: Caller["elicit"]): CallContext["elicit"] {
  const elicit: Caller["elicit"] = (request, withdrawn) =>
    relayedRequests.has(request) ? ask(request, withdrawn) : askChecked(ask, request, withdrawn);
  return elicit as CallContext["elicit"];
}

/** A tool's `context.sample`, over the way to its caller. */
export function createSample(ask: Caller["sample"]): ToolContext["sample"] {
  const sample: Caller["sample"] = async (request, withdrawn) => {
    if (!Array.isArray(request?.messages) || !request.messages.every(isObject))
      throw new TypeError("sample takes { messages: [{ role, content }] }.");
    const messages = request.messages.map((message) =>
      typeof message.content === "string" ? { ...message, content: { type: "text", text: message.content } } : message,
    );
    const whole = { ...request, messages, maxTokens: request.maxTokens ?? DEFAULT_MAX_TOKENS };
    return ask(toPlainJson(whole) as SamplingRequest, withdrawn);
  };
  return sample as ToolContext["sample"];
}
