import { createServer } from "node:http";
import { connect } from "node:net";

/**
 * A proxy on loopback. It resolves no name: it takes each request to that port of 127.0.0.1, unless it has a `status` to
 * refuse with. Use it with `using`.
 */
export async function startProxy({ status } = {}) {
  const requests = [];
  const note = ({ method, url, headers }) => requests.push({ method, url, headers });
  const server = createServer(async (request, response) => {
    note(request);
    if (status) return response.writeHead(status).end();
    const url = Object.assign(new URL(request.url), { hostname: "127.0.0.1" });
    const { method, headers } = request;
    const body = method === "POST" ? Buffer.concat(await request.toArray()) : undefined;
    const answer = await fetch(url, { method, headers, body, proxy: false });
    response
      .writeHead(answer.status, { "content-type": answer.headers.get("content-type") ?? "" })
      .end(await answer.text());
  });
  server.on("connect", (request, socket) => {
    note(request);
    socket.on("error", () => {});
    if (status) return socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: 0\r\n\r\n`);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const upstream = connect(Number(request.url.split(":")[1]), "127.0.0.1").on("error", () => socket.destroy());
    socket.pipe(upstream).pipe(socket);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${server.address().port}`;
  return { url, requests, [Symbol.dispose]: () => server.close().closeAllConnections() };
}

/** Variables for a command, which replace whatever proxy the tests were started with. */
export function proxyEnv(given) {
  const names = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"].flatMap((name) => [name, name.toLowerCase()]);
  return { ...Object.fromEntries(names.map((name) => [name, ""])), ...given };
}

/** The same for this process. Use it with `using`. */
export function useProxyEnv(given) {
  const env = proxyEnv(given);
  const before = Object.keys(env).map((name) => [name, process.env[name]]);
  Object.assign(process.env, env);
  return {
    [Symbol.dispose]() {
      for (const [name, value] of before) {
        process.env[name] = value ?? "";
        if (value === undefined) delete process.env[name];
      }
    },
  };
}
