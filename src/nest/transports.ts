/** The ways in which the Nest module serves a site: in the application's server, on a port of its own, or on stdio. */
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { PassThrough } from "node:stream";
import { within } from "../core/async.ts";
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { MAX_ARGUMENT_BYTES } from "../core/limits.ts";
import { log } from "../core/log.ts";
import { type NodeHandler, toNodeHandler } from "../server/node.ts";
import { guardOwnPort, urlOf } from "../server/own-port.ts";
import { joinPath } from "../server/request.ts";
import type { Route, Site } from "../server/types.ts";
import type { ToolpaneOptions } from "./options.ts";

export interface Serving {
  url?: string;
  /** For the application's server to call. */
  handler?: NodeHandler;
  /** Ends what is still open, once the calls have ended. */
  close(): Promise<void>;
}

/** How long the answers of calls that have just ended get to leave. */
const LAST_ANSWERS_MS = 100;

function isForMachines({ path, isAbsolute }: Route): boolean {
  return isAbsolute === true || /^\/(mcp|healthz|readyz|metrics|\.well-known\/.*)$/.test(path);
}

/** Keeps track of its answers, since an event stream that stays open would keep the server from ever closing. */
export function serveRoutes(site: Site, { prefix, explorer }: ToolpaneOptions): Serving & { handler: NodeHandler } {
  const answer = toNodeHandler(site, prefix, explorer === false ? isForMachines : undefined);
  const open = new Set<ServerResponse>();
  return {
    handler(request, response, next) {
      const outgoing = ("raw" in response ? response.raw : response) as ServerResponse;
      let isOurs = true;
      const pass = (): void => {
        isOurs = false;
        next?.();
      };
      answer(request, response, next && pass);
      if (isOurs && !outgoing.destroyed) open.add(outgoing.once("close", () => open.delete(outgoing)));
    },
    async close() {
      await within(Promise.allSettled([...open].map((outgoing) => once(outgoing, "close"))), LAST_ANSWERS_MS);
      for (const outgoing of open) outgoing.destroy();
    },
  };
}

export async function serveOwnPort(site: Site, options: ToolpaneOptions): Promise<Serving> {
  const { port, host = "127.0.0.1", prefix } = options;
  const hostname = host.replace(/^\[|\]$/g, "");
  const routes = serveRoutes(guardOwnPort(site, hostname, "Add an authHook, or leave out `host`."), options);
  const server = createServer(routes.handler);
  try {
    await once(server.listen({ port, host: hostname }), "listening");
  } catch (cause) {
    const message = `ToolpaneModule cannot listen on ${host} port ${port} (${messageOf(cause)}). Choose another \`port\`.`;
    throw new ToolpaneError("failed", message, { cause });
  }
  return {
    url: new URL(joinPath(prefix, "/"), urlOf(hostname, (server.address() as AddressInfo).port)).href,
    async close() {
      const closed = once(server.close(), "close");
      await routes.close();
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Whoever started the process is the caller, so `allowExecute` and `authHook` do not apply. */
export async function serveStdio({ runtime, largeInput }: Site): Promise<Serving> {
  const { serveOnStdio } = await import("../server/mcp/stdio.ts");
  // Stopping ends this copy, and leaves stdin itself for a restart.
  const input = process.stdin.pipe(new PassThrough());
  const write = (line: string): Promise<void> => new Promise((done) => void process.stdout.write(line, () => done()));
  const maxMessageBytes = largeInput ? Infinity : MAX_ARGUMENT_BYTES;
  const served = serveOnStdio(runtime, { input, write, maxMessageBytes }).catch((error) =>
    log("error", `MCP on stdio has ended: ${messageOf(error)}`),
  );
  return {
    async close() {
      process.stdin.unpipe(input).pause();
      input.end();
      await served;
    },
  };
}
