import { McpServer, ProtocolError, ProtocolErrorCode, type ServerContext } from "@modelcontextprotocol/server";
import type { ToolIndex } from "../../core/catalog.ts";
import { VERSION } from "../../core/version.ts";
import type { JsonObject } from "../../schema/json.ts";
import { toToolpaneError } from "../respond.ts";
import { handleCall } from "./call.ts";
import type { Hub, Outcome, Peer } from "./conversation.ts";
import { publishTools } from "./publish.ts";

/** The methods that we answer in place of the SDK. */
export const OWN_METHODS: readonly unknown[] = ["tools/list", "tools/call"];

/** The SDK's server over our catalog. The SDK speaks the protocol; it neither holds tools nor validates for them. */
export function createServer(hub: Hub, era: "legacy" | "modern", peer: Peer = {}, index?: ToolIndex): McpServer {
  const { catalog, source } = hub.runtime;
  const capabilities = { tools: { listChanged: source.onChange !== undefined }, logging: {} };
  const mcp = new McpServer(
    { name: "toolpane", version: VERSION },
    { capabilities, instructions: source.info.server?.instructions },
  );
  const { server } = mcp;

  // With this, the SDK checks `Mcp-Param-*` headers against the arguments.
  mcp.toolInputSchemaJson = (name) => index?.byName.get(name)?.definition.inputSchema;

  const list = async ({ cursor }: JsonObject): Promise<JsonObject> => {
    if (cursor) throw new ProtocolError(ProtocolErrorCode.InvalidParams, "Unknown cursor. The list has only one page.");
    try {
      return { tools: publishTools(await catalog.load()) };
    } catch (error) {
      throw new ProtocolError(ProtocolErrorCode.InternalError, toToolpaneError(error).message);
    }
  };
  const call = (params: JsonObject, context: ServerContext): Promise<Outcome> =>
    new Promise((resolve, reject) =>
      handleCall(hub, { server, context, peer, isModern: era === "modern", resolve, reject }, params),
    );

  // A registered handler gets a copy of its request with `__proto__` dropped, and has its result cut to known fields.
  server.removeRequestHandler("tools/list");
  server.removeRequestHandler("tools/call");
  server.fallbackRequestHandler = async ({ method, params = {} }, context) => {
    if (method === "tools/list") return list(params);
    if (method !== "tools/call") throw new ProtocolError(ProtocolErrorCode.MethodNotFound, "Method not found");
    if (typeof params.name !== "string")
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, "tools/call needs a name");
    return call(params, context);
  };
  return mcp;
}
