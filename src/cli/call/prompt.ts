/** `call --prompt NAME`. */
import { ToolpaneError } from "../../core/errors.ts";
import { rpcErrorOf } from "../../core/result.ts";
import type { ContentBlock, ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { INVALID_PARAMS } from "../../sources/mcp/protocol.ts";
import { keyOf, listOffered, promptAsTool } from "../session/offers.ts";
import { joinLines, tableWidth } from "../terminal/layout.ts";
import { isStdoutPath, wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";
import { mediaOf, saveMedia } from "./media.ts";
import { blocksOf, formatMessages } from "./messages.ts";
import type { CallInvocation, OpenTool } from "./open.ts";
import { notFound, readTextArguments, sendRequest } from "./request.ts";

export async function findPrompt(runtime: Runtime, { operands, settings }: CallInvocation): Promise<ToolDefinition> {
  const name = operands[0] as string;
  const prompts = await listOffered(runtime, "prompts");
  const prompt = prompts.find((entry) => entry.name === name);
  if (prompt) return promptAsTool(prompt);
  // The list leaves out what the rules deny, and a denial is to be audited and to exit as one.
  if (settings.acl !== undefined) {
    await runtime.request("prompts/get", { name }, { surface: "cli" }).catch((error) => {
      if (error.code === "access_denied") throw error;
    });
  }
  throw notFound(
    "prompt",
    name,
    prompts.map((entry) => keyOf("prompts", entry)),
  );
}

export async function getPrompt(open: OpenTool): Promise<number> {
  const { name } = open.definition;
  const { format, output } = open.invocation.settings;
  const params = { name, arguments: await readTextArguments(open) };
  const result = await sendRequest(open, "prompts/get", params).catch((cause) => {
    throw rpcErrorOf(cause)?.code === INVALID_PARAMS
      ? new ToolpaneError("invalid_arguments", cause.message, { cause })
      : cause;
  });
  const { messages } = result;
  if (!Array.isArray(messages) && format !== "raw") {
    const message = `The server's answer for ${name} is malformed: it has no list of "messages". --format raw shows it.`;
    throw new ToolpaneError("failed", message);
  }
  const all = [messages ?? []].flat();
  const media = mediaOf({ content: all.flatMap(blocksOf) as ContentBlock[] });
  if (!isStdoutPath(output) || media.length === 0)
    await writeOut(
      joinLines(wantsTable(format) ? formatMessages(all, "stdout", tableWidth()) : [highlightJson(result)]),
    );
  if (output !== undefined) await saveMedia(media, output, name);
  return 0;
}
