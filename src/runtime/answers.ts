/** What a caller may answer to a question, on any surface. */
import type { Question } from "../core/api.ts";
import type { CallOptions } from "../core/call-types.ts";
import { toSamplingReply } from "../core/capabilities.ts";
import { ToolpaneError } from "../core/errors.ts";
import type { InputReply, InputRequest, SamplingReply } from "../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../schema/json.ts";

/** Whether a caller with these MCP capabilities can be asked. Without any, it can be asked everything. */
export function canAnswer(capabilities: JsonObject | undefined, kind: "form" | "url" | "sampling"): boolean {
  if (!capabilities) return true;
  if (kind === "sampling") return Boolean(capabilities.sampling);
  const modes = objectOr(capabilities.elicitation);
  // Before there were modes, elicitation meant forms.
  return Boolean(capabilities.elicitation) && Boolean(modes[kind] ?? (kind === "form" && !modes.url));
}

export function readInputReply(body: unknown): InputReply {
  const { action, content } = objectOr(body);
  const isAction = action === "accept" || action === "decline" || action === "cancel";
  if (isAction && (content === undefined || isObject(content))) return { action, content };
  throw new ToolpaneError("usage", 'A reply needs an "action" of accept, decline or cancel.');
}

/** Gives the reader of this question's answers. A server's broken schema must not leave it without any that passes. */
async function createInputReader({ requestedSchema = {} }: InputRequest): Promise<(body: unknown) => InputReply> {
  const { validateAnswer } = await import("../schema/lenient.ts");
  return (body) => {
    const reply = readInputReply(body);
    const issues = reply.action === "accept" ? validateAnswer(requestedSchema, reply.content ?? {}) : [];
    if (issues.length === 0) return reply;
    throw new ToolpaneError("invalid_arguments", "The answer does not fit the question", { issues });
  };
}

/** Takes MCP's own result, or `{action: "accept", text}`. A refusal gives nothing. */
function readSamplingReply(body: unknown): SamplingReply | undefined {
  const { action, text, ...result } = objectOr(body);
  if (action === "decline" || action === "cancel") return undefined;
  if (action === "accept" && typeof text === "string") return toSamplingReply(text);
  const { role, model, content } = result;
  const hasBlocks = [content].flat().every((block) => isObject(block) && typeof block.type === "string");
  if ((role === "assistant" || role === "user") && typeof model === "string" && hasBlocks) return result;
  const message =
    'Answer a sampling request with {"action": "accept", "text": "..."}, with {"action": "decline"}, or with a "role", "content" and "model".';
  throw new ToolpaneError("usage", message);
}

/** Puts a question to the caller, and gives what `read` makes of the answer, or nothing if `until` aborts first. */
export type Ask = <T>(question: Question, read: (reply: unknown) => T, until: AbortSignal) => Promise<T | undefined>;

/** The options of a call whose caller answers by a question's id. It is not asked what its capabilities leave out. */
export function createAsking(
  capabilities: JsonObject | undefined,
  ask: Ask,
): Pick<CallOptions, "elicit" | "sample" | "approve"> {
  const approve: CallOptions["approve"] = async ({ tool, args, context }) => {
    const question: Question = { type: "approval", id: crypto.randomUUID(), tool: tool.name, args };
    return (await ask(question, readInputReply, context.signal))?.action === "accept";
  };
  return {
    approve: canAnswer(capabilities, "form") ? approve : undefined,
    async elicit(request, until) {
      if (!canAnswer(capabilities, request.mode === "url" ? "url" : "form")) return { action: "cancel" };
      const read = await createInputReader(request);
      return (await ask({ type: "elicit", id: crypto.randomUUID(), request }, read, until)) ?? { action: "cancel" };
    },
    async sample(request, until) {
      if (!canAnswer(capabilities, "sampling")) return undefined;
      return ask({ type: "sample", id: crypto.randomUUID(), request }, readSamplingReply, until);
    },
  };
}
