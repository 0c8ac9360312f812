import { hideCredentials, hideInJson } from "../../core/secrets.ts";
import type { CallContext, CallToolResult } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { describeError, LOG_LEVEL_KEY, parameterHeaders } from "./protocol.ts";
import { request } from "./requests.ts";
import type { Session } from "./session.ts";

function failure(...texts: string[]): CallToolResult {
  return { content: texts.map((text) => ({ type: "text", text })), isError: true };
}

/** Everything above us counts on `content` being a list of blocks. What the server did send stays in sight. */
function toResult(result: JsonObject): CallToolResult {
  const content = result.content ?? [];
  if (Array.isArray(content) && content.every((block) => isObject(block) && typeof block.type === "string")) {
    return (content === result.content ? result : { ...result, content }) as CallToolResult;
  }
  return failure(
    'The server\'s result is malformed: "content" must be an array of blocks with a "type".',
    stringifyJson(result),
  );
}

/** An error answer is the tool's failure, and comes back as a result. Only a lost server or an abort throws. */
export async function callTool(
  session: Session,
  definition: unknown,
  args: unknown,
  context: CallContext,
): Promise<CallToolResult> {
  const { name, inputSchema } = objectOr(definition);
  const { traceparent, signal } = context;
  const { peer, isModern } = session;
  const _meta: JsonObject = { traceparent };
  // A modern server sends a request's logs only when it is asked to.
  if (isModern && session.capabilities.logging) _meta[LOG_LEVEL_KEY] = "debug";
  const mirrors = isModern && peer.transport.name === "http";
  const headers = mirrors ? { ...parameterHeaders(inputSchema, objectOr(args)), traceparent } : { traceparent };
  const { result, error } = await request(
    session,
    "tools/call",
    { name, arguments: args, _meta },
    { signal, context, headers },
  );
  if (result) return toResult(result);
  const details = error.data === undefined || error.data === null ? [] : [stringifyJson(hideInJson(error.data), 2)];
  return failure(hideCredentials(describeError(error)), ...details);
}
