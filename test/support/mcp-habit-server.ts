/**
 * A server with one tool, bent by the habits that it is given. It runs in the test's process on every transport, so that
 * it can count how often the tool ran and which requests it has left unanswered.
 */
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { text as readText } from "node:stream/consumers";
import { ignore } from "../../src/core/async.ts";

export const MODERN = "2026-07-28";
export const VERSIONS = ["2024-11-05", "2025-03-26", "2025-06-18", "2025-11-25", MODERN];
export const GREETING = "Grüße, 世界 🌍";
export const JSON_TYPE = { "content-type": "application/json" };

/** The stdio server's process only passes bytes to and from a port. It sends a last line when its input ends. */
const RELAY = 'exec 3<>"/dev/tcp/127.0.0.1/$0"; { cat; echo END; } <&0 >&3 2>&- & exec cat <&3';

/** What a habit can replace. `x` is the exchange: one message or HTTP request, and the ways to meet it. */
const USUAL = {
  probe: (x) => x.fail(-32601, "Method not found"),
  agree: (asked, own) => (VERSIONS.includes(asked) && asked < own ? asked : own),
  page: (tools) => ({ tools }),
  args: { name: "Ada" },
  deliver: (x, text) => x.finish(text),
  stringify: JSON.stringify,
  line: (text) => `${text}\n`,
  event: (data, name) => `event: ${name}\ndata: ${data}\n\n`,
  lineEnd: "\n",
  write: (out, bytes) => out.write(bytes),
  open: ignore,
  close: (stream) => stream.end(),
  streamType: "text/event-stream",
  json: undefined,
  accepted: (x) => x.http(202),
  get: (x) => x.listen(),
  endpoint: (path) => path,
  postToStream: (x) => x.http(405, "Method Not Allowed"),
};

/** Hooks that several habits can have at once. A `gate` or a `guard` that gives a true value has met the request. */
export const HOOKS = ["gate", "guard", "greeting", "tool", "during", "result", "envelope"];

/** Waits in short steps, so that time in which a busy machine holds this process up hardly counts. */
export async function idle(ms, isOver = () => false) {
  for (let left = ms; left > 0 && !isOver(); left -= 10) await Bun.sleep(10);
}

function createStream(out, style) {
  let queue = Promise.resolve();
  const later = (step) => {
    queue = queue.then(step).catch(ignore);
    return true;
  };
  const write = (text) => later(() => out.writableEnded || style.write(out, Buffer.from(text)));
  const event = (data, name = "message") => write(style.event(data, name).replaceAll("\n", style.lineEnd));
  return { write, event, end: () => later(() => out.end()), cut: () => later(() => out.destroy()) };
}

function greet(x, fields) {
  const greeting = { capabilities: { tools: {}, logging: {} }, ...fields };
  x.apply("greeting", greeting);
  return greeting;
}

function listTools(x) {
  const inputSchema = { type: "object", properties: { name: { type: "string" } }, required: ["name"] };
  const tool = { name: "greet", description: "Greets.", inputSchema };
  x.apply("tool", tool);
  const others = ["first", "second"].map((name) => ({ name, inputSchema: { type: "object" } }));
  return x.style.page([...others, tool], x.params.cursor);
}

async function runTool(x) {
  x.state.runs++;
  for (const during of x.hooks.during) await during(x);
  const result = { content: [{ type: "text", text: GREETING }], structuredContent: { greeting: GREETING } };
  x.apply("result", result);
  return result;
}

async function dispatch(x) {
  const { method, params, state, style, version } = x;
  if (!method) return state.questions.get(x.id)?.();
  if (x.hooks.guard.some((guard) => guard(x)) || x.id === undefined) return;
  const serverInfo = { name: "habits", version: "1" };
  if (method === "server/discover") {
    if (version !== MODERN) return style.probe(x);
    const _meta = { "io.modelcontextprotocol/serverInfo": serverInfo };
    return x.answer(greet(x, { supportedVersions: [MODERN], _meta }));
  }
  if (method === "initialize") {
    state.agreed = style.agree(params.protocolVersion, version === MODERN ? VERSIONS.at(-2) : version);
    return x.answer(greet(x, { protocolVersion: state.agreed, serverInfo }));
  }
  if (!x.isModern && !state.agreed) return x.fail(-32600, "Not initialized");
  if (method === "tools/list") return x.answer(listTools(x));
  if (method === "tools/call") return x.answer(await runTool(x));
  return method === "ping" || method === "logging/setLevel" ? x.answer({}) : x.fail(-32601, "Method not found");
}

/** The transport adds `send(text)`, `finish(text)` for a request's last message, and `drop()`. */
function createExchange(server, message) {
  const { id, method, params = {} } = message ?? {};
  const { state, style, hooks, version } = server;
  const isModern = version === MODERN && params._meta?.["io.modelcontextprotocol/protocolVersion"] === MODERN;
  const x = { ...server, message, id, method, params, isModern, isRequest: Boolean(method) && id !== undefined };
  if (x.isRequest && method !== "server/discover") state.unanswered.add(x);
  const encode = (fields) => style.stringify({ jsonrpc: "2.0", ...fields });
  return Object.assign(x, {
    settle: () => state.unanswered.delete(x),
    apply(name, value) {
      for (const hook of hooks[name]) hook(value, x);
    },
    notify: (method, params) => x.send(encode({ method, params })),
    ask: (method, params, id = `q${state.questions.size}`, send = x.send) =>
      new Promise((resolve) => {
        state.questions.set(id, resolve);
        send(encode({ id, method, params }));
      }),
    answer(result) {
      const cache = method === "tools/call" ? {} : { ttlMs: 0, cacheScope: "private" };
      const answer = {
        jsonrpc: "2.0",
        id,
        result: isModern ? { resultType: "complete", ...cache, ...result } : result,
      };
      x.apply("envelope", answer);
      return style.deliver(x, style.stringify(answer));
    },
    fail(code, text, { status = 200, ...fields } = {}) {
      const body = encode({ id, error: { code, message: text, data: fields.data }, ...("id" in fields && fields) });
      if (x.transport === "http" && status !== 200) x.http(status, body, JSON_TYPE);
      else x.finish(body);
      return true;
    },
  });
}

/** On stdio and SSE, everything goes out on one stream. */
function useSharedStream(x, stream, send) {
  const settling = (act) => (text) => {
    x.settle();
    return act(text);
  };
  return Object.assign(x, { stream: () => stream, send, finish: settling(send), drop: settling(stream.end) });
}

function serveStdio(server, socket) {
  const stream = createStream(socket, server.style);
  const send = (text) => stream.write(server.style.line(text));
  createInterface({ input: socket })
    .on("error", ignore)
    .on("line", (line) => {
      if (line === "END") stream.end();
      else dispatch(useSharedStream(createExchange(server, JSON.parse(line)), stream, send));
    });
}

function createHttpExchange(server, message, request, response) {
  const { state, style } = server;
  const x = createExchange(server, message);
  let own;
  return Object.assign(x, {
    request,
    response,
    url: new URL(request.url, `http://${request.headers.host}`),
    http(status, body = "", headers = {}) {
      if (status !== 202) x.settle();
      if (!response.headersSent) response.writeHead(status, headers).end(body);
      return true;
    },
    stream() {
      if (own) return own;
      response.writeHead(200, { "content-type": style.streamType }).flushHeaders();
      own = createStream(response, style);
      style.open(own, x);
      return own;
    },
    listen() {
      // Taking up a stream that was cut promises the rest of it.
      if (request.headers["last-event-id"]) state.unanswered.add(x);
      state.listener = x.stream();
      state.listening.resolve();
    },
    send: (text) => x.stream().event(text),
    finish(text) {
      x.settle();
      if (style.json && !own) return style.json(x, text);
      x.send(text);
      return style.close(own);
    },
    drop() {
      x.settle();
      return own ? own.cut() : request.socket.destroy();
    },
  });
}

function serveSse(x) {
  const { state, style } = x;
  if (x.request.method === "GET") {
    const session = state.streams.push(x.stream()) - 1;
    return x.stream().event(style.endpoint(`/messages?session=${session}`, x.url), "endpoint");
  }
  const stream = state.streams[x.url.searchParams.get("session")];
  if (!stream) return style.postToStream(x);
  style.accepted(x);
  if (x.isRequest && x.method !== "server/discover") state.unanswered.add(x);
  return dispatch(useSharedStream(x, stream, stream.event));
}

async function serveHttp(server, request, response) {
  const body = await readText(request).catch(ignore);
  const x = createHttpExchange(server, body ? JSON.parse(body) : undefined, request, response);
  if (x.hooks.gate.some((gate) => gate(x))) return;
  if (request.method === "DELETE") return x.http(200);
  if (x.transport === "sse") return serveSse(x);
  if (request.method === "GET") return (request.headers["last-event-id"] && x.state.resume?.(x)) || x.style.get(x);
  dispatch(x);
  if (!x.isRequest) x.style.accepted(x);
}

/** Use it with `using`. */
export async function startHabitServer(transport, version, habits) {
  const state = { runs: 0, unanswered: new Set(), questions: new Map(), streams: [] };
  state.listening = Promise.withResolvers();
  const hooks = Object.fromEntries(HOOKS.map((name) => [name, habits.flatMap((habit) => habit[name] ?? [])]));
  const server = { transport, version, state, hooks, style: Object.assign({}, USUAL, ...habits) };
  const listener =
    transport === "stdio"
      ? createServer({ noDelay: true }, (socket) => serveStdio(server, socket))
      : createHttpServer((request, response) => serveHttp(server, request, response));
  const sockets = [];
  listener.on("connection", (socket) => sockets.push(socket.on("error", ignore)));
  await once(listener.listen(0, "127.0.0.1"), "listening");
  const { port } = listener.address();
  return {
    target:
      transport === "stdio"
        ? { command: ["bash", "--norc", "-c", RELAY, `${port}`] }
        : { url: `http://127.0.0.1:${port}/mcp` },
    args: server.style.args,
    state,
    [Symbol.dispose]() {
      listener.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
