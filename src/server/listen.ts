import { messageOf, ToolpaneError } from "../core/errors.ts";
import { IDLE_SECONDS } from "../core/limits.ts";
import type { MaybePromise } from "../core/tool.ts";
import { createApp } from "./app.ts";
import { guardOwnPort, urlOf } from "./own-port.ts";
import type { Site } from "./types.ts";

/** Without a port of the user's choice, the first free one of these. */
const DEFAULT_PORTS = Array.from({ length: 100 }, (_, index) => 8000 + index);

export interface Listener {
  url: string;
  /** Ends open connections, once the answers that are ready have left. */
  stop(): Promise<void>;
}

function listenFailure(error: unknown, hostname: string, port: number): ToolpaneError {
  const reasons: Record<string, string> = {
    EADDRINUSE: "the port is in use. Choose another with --port, or a free one with --port 0",
    EACCES: "permission is denied. Choose a port above 1023 with --port",
  };
  const reason = reasons[(error as { code?: string }).code ?? ""] ?? messageOf(error);
  return new ToolpaneError("failed", `Cannot listen on ${hostname} port ${port}: ${reason}.`, { cause: error });
}

/** Elysia's own `listen` would compile every route twice before the first request, and share the port with other processes. */
function bind(
  fetch: (request: Request) => MaybePromise<Response>,
  hostname: string,
  [port, ...others]: number[],
): Bun.Server<unknown> {
  try {
    // Our own limit on a body comes after the other refusals, so Bun's must not come first.
    const maxRequestBodySize = Number.MAX_SAFE_INTEGER;
    return Bun.serve({
      fetch,
      hostname,
      port,
      idleTimeout: IDLE_SECONDS,
      maxRequestBodySize,
      development: false,
      reusePort: false,
    });
  } catch (error) {
    if ((error as { code?: string }).code === "EADDRINUSE" && others.length > 0) return bind(fetch, hostname, others);
    throw listenFailure(error, hostname, port as number);
  }
}

/** Starts the standalone server. */
export function listen(site: Site, host: string, port?: number): Listener {
  const hostname = host.replace(/^\[|\]$/g, "");
  const app = createApp(guardOwnPort(site, hostname, "Add --token, a JWT option or an authHook, or leave out --host."));
  const server = bind(app.fetch, hostname, port === undefined ? DEFAULT_PORTS : [port]);
  app.server = server;
  return {
    url: urlOf(hostname, server.port),
    async stop() {
      await Promise.race([server.stop(), Bun.sleep(100)]);
      server.stop(true);
    },
  };
}
