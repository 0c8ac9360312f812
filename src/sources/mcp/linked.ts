import { messageOf, ToolpaneError } from "../../core/errors.ts";
import type { Source } from "../../core/source.ts";
import { toSdkServer } from "../adapters/servers.ts";
import type { SourceOptions } from "../options.ts";
import { openMcp } from "./index.ts";
import type { ServerSide } from "./target.ts";

/** An SDK `McpServer` or `Server`, known by shape since it comes from the user's own copy of the SDK. */
interface SdkServer {
  connect(side: ServerSide): Promise<void>;
  transport?: unknown;
  server?: { transport?: unknown };
}

function isSdkServer(value: unknown): value is SdkServer {
  return typeof (value as Partial<SdkServer> | null | undefined)?.connect === "function";
}

/** Links in memory to a server of the 1.x or 2.x SDK or of a framework, or to what a factory makes for each connection. */
export function openLinked(serverOrFactory: unknown, label: string, options: SourceOptions = {}): Source {
  async function link(side: ServerSide): Promise<void> {
    try {
      // The 2.x SDK tells a factory which handshake it will get. A server that is connected by hand speaks the older one.
      const made = typeof serverOrFactory === "function" ? await serverOrFactory({ era: "legacy" }) : serverOrFactory;
      const server = toSdkServer(made);
      if (!isSdkServer(server)) throw new Error("it gave no McpServer or Server.");
      if (server.transport ?? server.server?.transport) {
        throw new Error("it is connected already. Export it without calling connect(), or run the file after --.");
      }
      await server.connect(side);
    } catch (cause) {
      throw new ToolpaneError("source_failed", `Cannot link to the server of ${label}: ${messageOf(cause)}`, { cause });
    }
  }
  return openMcp({ link, label }, options);
}
