/** Gives the server objects of Mastra, fastmcp and tmcp the `connect` of an SDK server, so that they can be linked. */

import { ignore } from "../../core/async.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ServerSide } from "../mcp/target.ts";
import { serverKindOf } from "./frameworks.ts";

interface Connectable {
  connect(side: ServerSide): Promise<unknown>;
}

interface TmcpServer {
  receive(message: unknown, context: JsonObject): unknown;
  on(event: string, listener: (detail: JsonObject) => void): () => void;
}

/** fastmcp's `connect` waits for the handshake, which we begin only once it has returned. */
function connectFastMcp(server: Connectable, side: ServerSide): Promise<unknown> {
  const { promise: started, resolve } = Promise.withResolvers<void>();
  const start = side.start.bind(side);
  side.start = () => start().then(resolve);
  return Promise.race([started, server.connect(side)]);
}

/** tmcp leaves it to a transport to keep what the client has said of itself. */
async function connectTmcp(server: TmcpServer, side: ServerSide): Promise<void> {
  const sessionInfo: JsonObject = {};
  const send = (message: unknown): void => void side.send(message).catch(ignore);
  const stops = [
    server.on("send", ({ request }) => send(request)),
    server.on("broadcast", ({ request }) => send(request)),
    server.on("loglevelchange", ({ level }) => Object.assign(sessionInfo, { logLevel: level })),
    server.on("initialize", ({ capabilities, clientInfo }) =>
      Object.assign(sessionInfo, { clientCapabilities: capabilities, clientInfo }),
    ),
  ];
  side.onmessage = async (message) => {
    const response = await server.receive(message, { sessionInfo });
    if (response) send(response);
  };
  side.onclose = () => {
    for (const stop of stops) stop();
  };
  await side.start();
}

/** Anything but a framework's server comes back as it is. */
export function toSdkServer(server: unknown): unknown {
  const kind = serverKindOf(server);
  if (kind === undefined) return server;
  if (kind === "tmcp") return { connect: (side: ServerSide) => connectTmcp(server as TmcpServer, side) };
  const { connect, createServerInstance } = server as JsonObject;
  if (kind === "mastra" && typeof createServerInstance === "function")
    return createServerInstance.call(server, "legacy");
  if (kind === "fastmcp" && typeof connect === "function")
    return { connect: (side: ServerSide) => connectFastMcp(server as Connectable, side) };
  throw new Error(`this release of ${kind} cannot be linked in memory. Name the file that starts the server.`);
}
