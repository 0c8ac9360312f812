/**
 * An MCP server as a source. We speak the protocol here and not through the SDK's client, whose transports round large
 * integers and signal only their direct child, which hides which call a message belongs to, and which takes longer to
 * load than a whole one-shot command takes without it. The tests hold this client against both SDKs' servers.
 */

import { unlessAborted } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CALL_TIMEOUT_MS, CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import type { ExtraMethod, ListedTool, Source, SourceInfo } from "../../core/source.ts";
import type { CallContext, CallToolResult } from "../../core/tool.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { callTool } from "./call.ts";
import { createConnection } from "./connection.ts";
import { describeAnswer, isListMethod, listAll, requestWithin } from "./requests.ts";
import type { Session } from "./session.ts";
import { labelOf, type McpTarget } from "./target.ts";
import { createToolList, type Fetched } from "./tool-list.ts";
import { outlastPredecessors } from "./transports/predecessor.ts";

export type { McpTarget };

function describeServer({ peer, protocol, serverInfo, instructions, capabilities }: Session): Partial<SourceInfo> {
  const [name, version] = [stringOr(serverInfo.name), stringOr(serverInfo.version)];
  return {
    server: { name, version, protocol, transport: peer.transport.name, instructions },
    offers: { resources: Boolean(capabilities.resources), prompts: Boolean(capabilities.prompts) },
  };
}

/** Over HTTP a server may promise notices and have no stream to send them on. */
function announcesChanges({ peer, capabilities }: Session): boolean {
  return peer.transport.name !== "http" && objectOr(capabilities.tools).listChanged === true;
}

/** Returns at once, and connects on first use. */
export function openMcp(target: McpTarget, options: SourceOptions): Source {
  const info: SourceInfo = { label: labelOf(target), remote: true };
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const tools = createToolList(() => read(fetchTools), toTool);
  const connection = createConnection(target, options, info.label, {
    onConnect(session) {
      Object.assign(info, describeServer(session));
      log("debug", `Connected to ${info.label} over ${session.peer.transport.name}, on ${session.protocol}.`);
    },
    onToolsChanged: tools.changed,
    onLost: tools.lost,
  });

  function toTool(definition: unknown): ListedTool {
    const call = async (args: unknown, context: CallContext): Promise<CallToolResult> => {
      const session = connection.current ?? (await unlessAborted(connection.connect(), context.signal));
      return callTool(session, definition, args, context);
    };
    return { definition, call, ...("file" in target && { file: target.file }) };
  }

  /** Reading changes nothing, so it is tried once more when it finds that an idle connection has been lost. */
  async function read<T>(from: (session: Session) => Promise<T>): Promise<T> {
    const idle = connection.current;
    try {
      return await from(idle ?? (await connection.connect()));
    } catch (error) {
      const isWorthRetrying = idle ? idle.peer.ended === error : await outlastPredecessors();
      if (!isWorthRetrying) throw error;
      return from(await connection.connect());
    }
  }

  async function fetchTools(session: Session): Promise<Fetched> {
    const { tools } = await listAll(session, "tools/list", limitMs).catch((error) => {
      throw error.code === "timeout" ? new ToolpaneError("source_failed", error.message) : error;
    });
    return { definitions: tools as unknown[], mayChangeUnseen: options.live === true && !announcesChanges(session) };
  }

  return {
    info,
    list: tools.read,
    onChange: tools.onChange,
    async reload() {
      await connection.disconnect();
      tools.changed();
      await tools.read();
    },
    request: (method: ExtraMethod, params: JsonObject, signal?: AbortSignal): Promise<JsonObject> =>
      read(async (session) => {
        if (isListMethod(method)) return listAll(session, method, limitMs, signal);
        const { result, error } = await requestWithin(session, method, params, CALL_TIMEOUT_MS, signal);
        if (error) throw new ToolpaneError("failed", describeAnswer(session, method, error));
        return result;
      }),
    close() {
      tools.close();
      return connection.close();
    },
  };
}
