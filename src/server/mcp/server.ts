import {
  McpServer,
  ProtocolError,
  ProtocolErrorCode,
  type ServerContext,
  type StandardSchemaV1,
} from "@modelcontextprotocol/server";
import { MCP_LOG_LEVELS } from "../../core/capabilities.ts";
import type { ToolIndex } from "../../core/catalog.ts";
import type { ExtraMethod } from "../../core/source.ts";
import type { JsonObject } from "../../schema/json.ts";
import { toWire } from "../../schema/json.ts";
import { toToolpaneError } from "../respond.ts";
import { handleCall } from "./call.ts";
import { invalidParams, methodNotFound, refuseCursor, toProtocolError } from "./errors.ts";
import type { Hub, Peer, Round } from "./hub.ts";
import { mayBeOffered } from "./offer.ts";
import { handleRead } from "./reads.ts";
import { handleTask, mayBeTask, submitTask } from "./tasks.ts";

/** The methods that we always answer in place of the SDK. */
export const OWN_METHODS: readonly string[] = ["tools/list", "tools/call", "logging/setLevel"];

/** The extension shares these names with the older era, and the SDK lets them through only to a handler with a schema. */
const REUSED_METHODS = ["tasks/get", "tasks/cancel"];

const ANY_PARAMS: StandardSchemaV1<JsonObject> = {
  "~standard": { version: 1, vendor: "toolpane", validate: (value) => ({ value: value as JsonObject }) },
};

async function listTools({ runtime, offers }: Hub, params: JsonObject): Promise<JsonObject> {
  refuseCursor(params);
  try {
    return { tools: offers.of(await runtime.catalog.load()).tools() };
  } catch (error) {
    throw new ProtocolError(ProtocolErrorCode.InternalError, toToolpaneError(error).message);
  }
}

function setLogLevel({ session }: Peer, params: JsonObject): JsonObject {
  const level = MCP_LOG_LEVELS.find((each) => each === params.level);
  if (!level) throw invalidParams(`logging/setLevel needs a level, one of ${MCP_LOG_LEVELS.join(", ")}`);
  if (session) session.logLevel = level;
  return {};
}

async function changeSubscription(
  { session, identity }: Peer,
  method: string,
  { uri }: JsonObject,
): Promise<JsonObject> {
  if (typeof uri !== "string") throw invalidParams(`${method} needs a uri`);
  if (!session) throw invalidParams(`${method} needs the Mcp-Session-Id header that initialize gave`);
  if (method === "resources/subscribe") await session.subscribe(uri, identity);
  else session.unsubscribe(uri, identity);
  return {};
}

/** A call and a read answer through `round` by themselves, since their outcome may belong to a later one. */
async function dispatch(hub: Hub, round: Round, method: string, params: JsonObject): Promise<void> {
  if (method === "tools/call") {
    if (typeof params.name !== "string") throw invalidParams("tools/call needs a name");
    const task = mayBeTask(round, params) && (await submitTask(hub, round, params));
    return task ? round.resolve(task) : handleCall(hub, round, params);
  }
  if (method === "tools/list") return round.resolve(await listTools(hub, params));
  if (method === "logging/setLevel") return round.resolve(setLogLevel(round.peer, params));
  const offer = round.peer.isLasting && mayBeOffered(method) ? await hub.offers.load() : round.peer.offer;
  if (!offer?.methods.has(method)) throw methodNotFound();
  if (method.startsWith("tasks/")) return round.resolve(await handleTask(hub, round, method, params));
  if (method.endsWith("subscribe")) return round.resolve(await changeSubscription(round.peer, method, params));
  handleRead(hub, round, method as ExtraMethod, params);
}

/** The SDK's server over our runtime. The SDK speaks the protocol; it neither holds tools nor validates for them. */
export function createServer(hub: Hub, era: "legacy" | "modern", peer: Peer, index?: ToolIndex): McpServer {
  const { instructions, ...info } = hub.runtime.describeServer();
  const capabilities = { tools: { listChanged: hub.runtime.source.onChange !== undefined }, logging: {} };
  const mcp = new McpServer(toWire(info) as typeof info & { icons?: [] }, { capabilities, instructions });
  const { server } = mcp;
  const { offer } = peer;
  const isModern = era === "modern";
  // Given to the constructor, these would bring the SDK's own handlers.
  if (offer) server.registerCapabilities(offer.capabilities[era]);

  // With this, the SDK checks `Mcp-Param-*` headers against the arguments.
  mcp.toolInputSchemaJson = (name) => index?.byName.get(name)?.definition.inputSchema;

  const answer = (method: string, params: JsonObject, context: ServerContext): Promise<JsonObject> =>
    new Promise((resolve, reject) => {
      const round = { server, context, peer, isModern, resolve, reject };
      dispatch(hub, round, method, params).catch((error) => reject(toProtocolError(error, round)));
    });

  // A registered handler gets a copy of its request with `__proto__` dropped, and has its result cut to known fields.
  for (const method of OWN_METHODS) server.removeRequestHandler(method);
  server.fallbackRequestHandler = ({ method, params = {} }, context) => answer(method, params, context);
  for (const method of isModern && (offer?.hasTasks || peer.isLasting) ? REUSED_METHODS : [])
    server.setRequestHandler(method, { params: ANY_PARAMS }, (params, context) => answer(method, params, context));
  return mcp;
}
