/**
 * An MCP server as a source. We speak the protocol here and not through the SDK's client, whose transports round large
 * integers and signal only their direct child, which hides which call a message belongs to, and which takes longer to
 * load than a whole one-shot command takes without it. The tests hold this client against both SDKs' servers.
 */
import { ToolpaneError } from "../../core/errors.ts";
import { CALL_TIMEOUT_MS, CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import type { ExtraMethod, ListedTool, Source, SourceInfo } from "../../core/source.ts";
import type { CallContext, CallToolResult } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { callTool } from "./call.ts";
import type { Connection } from "./connect.ts";
import { createLine } from "./line.ts";
import { objectOr, stringOr } from "./protocol.ts";
import { askWithin, describeAnswer, isListMethod, listAll } from "./requests.ts";
import { labelOf, type McpTarget } from "./target.ts";
import { createToolList, type Fetched } from "./tool-list.ts";
import { unlessAborted } from "./wait.ts";

export type { McpTarget };

function describeServer({ peer, protocol, serverInfo, instructions, capabilities }: Connection): Partial<SourceInfo> {
  const [name, version] = [stringOr(serverInfo.name), stringOr(serverInfo.version)];
  return {
    server: { name, version, protocol, transport: peer.transport.name, instructions },
    offers: { resources: Boolean(capabilities.resources), prompts: Boolean(capabilities.prompts) },
  };
}

/** Over HTTP a server may promise notices and have no stream to send them on. */
function announcesChanges({ peer, capabilities }: Connection): boolean {
  return peer.transport.name !== "http" && objectOr(capabilities.tools).listChanged === true;
}

/** Returns at once, and connects on first use. */
export function openMcp(target: McpTarget, options: SourceOptions): Source {
  const info: SourceInfo = { label: labelOf(target), remote: true };
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const tools = createToolList(() => read(fetchTools), toTool);
  const line = createLine(target, options, info.label, {
    onConnect(connection) {
      Object.assign(info, describeServer(connection));
      log("debug", `Connected to ${info.label} over ${connection.peer.transport.name}, on ${connection.protocol}.`);
    },
    onToolsChanged: tools.changed,
    onLost: tools.lost,
  });

  function toTool(definition: unknown): ListedTool {
    const call = async (args: unknown, context: CallContext): Promise<CallToolResult> => {
      const connection = line.current ?? (await unlessAborted(line.connect(), context.signal));
      return callTool(connection, definition, args, context);
    };
    return { definition, call, ...("file" in target && { file: target.file }) };
  }

  /** Reading changes nothing, so it is tried once more when it finds that an idle connection has been lost. */
  async function read<T>(from: (connection: Connection) => Promise<T>): Promise<T> {
    const idle = line.current;
    try {
      return await from(idle ?? (await line.connect()));
    } catch (error) {
      if (!idle || idle.peer.ended !== error) throw error;
      return from(await line.connect());
    }
  }

  async function fetchTools(connection: Connection): Promise<Fetched> {
    const { tools } = await listAll(connection, "tools/list", limitMs).catch((error) => {
      throw error.code === "timeout" ? new ToolpaneError("source_failed", error.message) : error;
    });
    return { definitions: tools as unknown[], mayChangeUnseen: options.live === true && !announcesChanges(connection) };
  }

  return {
    info,
    list: tools.read,
    onChange: tools.onChange,
    async reload() {
      await line.hangUp();
      tools.changed();
      await tools.read();
    },
    request: (method: ExtraMethod, params: JsonObject, signal?: AbortSignal): Promise<JsonObject> =>
      read(async (connection) => {
        if (isListMethod(method)) return listAll(connection, method, limitMs, signal);
        const { result, error } = await askWithin(connection, method, params, CALL_TIMEOUT_MS, signal);
        if (error) throw new ToolpaneError("failed", describeAnswer(connection, method, error));
        return result;
      }),
    close() {
      tools.close();
      return line.close();
    },
  };
}
