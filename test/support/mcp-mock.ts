/**
 * A scripted MCP server on each transport, for what no SDK would send. A script is a function that gives handlers by
 * method, and it must stand alone, since a stdio mock runs its text in another process. A handler gets `(params, io)`
 * and returns the result, or nothing to stay silent.
 */
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseJson, stringifyJson } from "../../src/schema/json.ts";
import { createProject } from "./project.ts";

export const TRANSPORTS = ["stdio", "http", "sse"];

const USUAL = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: { listChanged: true } },
    serverInfo: { name: "mock", version: "1" },
  }),
  "tools/list": () => ({ tools: [{ name: "echo", inputSchema: { type: "object" } }] }),
  "tools/call": (params) => ({ content: [], structuredContent: params.arguments }),
};

function createDispatcher(script, data) {
  const handlers = { ...USUAL, ...script(data) };
  const waiting = new Map();
  return async (message, raw, die) => {
    const { id, method, params } = message;
    if (!method) return waiting.get(id)?.(message);
    const send = (fields) => raw(stringifyJson({ jsonrpc: "2.0", ...fields }));
    const fail = (code, text, data) => void send({ id, error: { code, message: text, data } });
    const ask = (method, params) =>
      new Promise((resolve) => {
        waiting.set(`q${waiting.size + 1}`, resolve);
        send({ id: `q${waiting.size}`, method, params });
      });
    if (!handlers[method]) return id === undefined ? undefined : fail(-32601, "Method not found");
    const result = await handlers[method](params, { id, send, raw, fail, ask, die });
    if (result !== undefined) send({ id, result });
  };
}

/** The stdio mock's own process. */
export async function runStdioMock(script, data, logFile) {
  appendFileSync(logFile, `{"pid":${process.pid}}\n`);
  const dispatch = createDispatcher(script, data);
  const raw = (text) => process.stdout.write(`${text}\n`);
  for await (const line of console) {
    if (line === "") continue;
    appendFileSync(logFile, `${line}\n`);
    dispatch(parseJson(line), raw, () => process.exit(3));
  }
}

function startStdio(script, data) {
  const main = `import { runStdioMock } from ${JSON.stringify(import.meta.path)};
    await runStdioMock(${script}, ${stringifyJson(data)}, import.meta.dir + "/log");`;
  const dir = createProject({ "server.ts": main });
  const file = join(dir, "log");
  const lines = () => (existsSync(file) ? readFileSync(file, "utf8").split("\n").slice(0, -1).map(parseJson) : []);
  const command = [process.execPath, join(dir, "server.ts")];
  return {
    target: { command, label: "mock" },
    args: ["--", ...command],
    received: () => lines().filter((line) => !line.pid),
    pids: () => lines().flatMap((line) => line.pid ?? []),
    [Symbol.dispose]() {},
  };
}

export function eventStream() {
  let controller;
  const stream = new ReadableStream({
    start(given) {
      controller = given;
    },
  });
  const attempt = (action) => void Promise.try(action).catch(() => {});
  const write = (text) => attempt(() => controller.enqueue(new TextEncoder().encode(text)));
  write(": open\n\n");
  const response = new Response(stream, { headers: { "content-type": "text/event-stream" } });
  return { response, write, raw: (text) => write(`data: ${text}\n\n`), end: () => attempt(() => controller.close()) };
}

/** `intercept(request, message)` may answer an HTTP request in the mock's place. */
function startHttp(transport, script, data, intercept) {
  const dispatch = createDispatcher(script, data);
  const requests = [];
  let shared;
  async function fetch(request) {
    const message = request.method === "POST" ? parseJson(await request.text()) : undefined;
    requests.push({ method: request.method, url: request.url, headers: request.headers.toJSON(), message });
    const own = await intercept?.(request, message);
    if (own) return own;
    if (transport === "sse" && request.method === "GET") {
      shared = eventStream();
      shared.write("event: endpoint\ndata: /messages?session=1\n\n");
      return shared.response;
    }
    if (!message || (transport === "sse" && !request.url.includes("/messages")))
      return new Response("", { status: 405 });
    if (transport === "sse" || !message.method || message.id === undefined) {
      dispatch(message, shared?.raw, shared?.end);
      return new Response("", { status: 202 });
    }
    const { response, raw, end } = eventStream();
    const rawThenEnd = (text) => {
      raw(text);
      if (text.startsWith(`{"jsonrpc":"2.0","id":${message.id},`)) end();
    };
    dispatch(message, rawThenEnd, end);
    return response;
  }
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch });
  const url = `${server.url}mcp`;
  const stop = () => void server.stop(true);
  const received = () => requests.flatMap(({ message }) => message ?? []);
  return { url, target: { url, label: "mock" }, args: [url], requests, received, stop, [Symbol.dispose]: stop };
}

/** Use it with `using`. `data` is passed to the script. */
export function startMock(transport, script = () => ({}), { data = null, intercept } = {}) {
  const mock = transport === "stdio" ? startStdio(script, data) : startHttp(transport, script, data, intercept);
  return { ...mock, sent: (method) => mock.received().filter((message) => message.method === method) };
}
