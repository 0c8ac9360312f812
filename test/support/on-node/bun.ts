/** The library's own `Bun`, and a `Bun.serve` for the tests, which goes through our bridge to `node:http`. */
import { createServer } from "node:http";
import { Bun as library } from "../../../node/bun.ts";
import { sendResponse, toHttpServer, toRequest } from "../../../src/server/node-http.ts";

function serve({ hostname, fetch }) {
  const server = createServer(async (incoming, outgoing) => {
    const request = toRequest(incoming, outgoing, incoming.url, {});
    await sendResponse(await fetch(request, toHttpServer(incoming)), request, outgoing);
  });
  // `listen` looks the host up first, and the tests want the port at once.
  server._listen2(hostname, 0, 4);
  const { port } = server.address();
  const stop = async () => void server.close().closeAllConnections();
  return { port, url: new URL(`http://${hostname}:${port}`), stop, [Symbol.asyncDispose]: stop };
}

async function fromAsync(items, map = (item) => item) {
  const all = [];
  for await (const item of items) all.push(await map(item));
  return all;
}

class AsyncDisposableStack {
  #steps = [];
  defer = (step) => void this.#steps.unshift(step);
  use(value) {
    this.defer(() => (value[Symbol.asyncDispose] ?? value[Symbol.dispose]).call(value));
    return value;
  }
  async disposeAsync() {
    for (const step of this.#steps.splice(0)) await step();
  }
  [Symbol.asyncDispose] = this.disposeAsync;
}

export const Bun = { ...library, serve, fromAsync, AsyncDisposableStack };
