/** Habits of real servers and of their gateways, in how messages travel. The rows are as in mcp-habits.ts. */
import { brotliCompressSync, gzipSync } from "node:zlib";
import { idle, JSON_TYPE } from "./mcp-habit-server.ts";

const WEB = "http sse";
const OLD_HTTP = { on: "http", era: "legacy" };

const json = (headers, encode = (text) => text, status = 200) => ({
  on: "http",
  json: (x, text) => x.http(status, encode(text), { ...JSON_TYPE, ...headers }),
});
const event = (format) => ({ on: WEB, event: format });
const opening = (text) => ({ on: WEB, open: (stream) => stream.write(text) });
const noise = (text) => ({ on: "stdio", line: (line) => `${text}${line}\n` });
const accepted = (...response) => ({ on: WEB, era: "legacy", accepted: (x) => x.http(...response) });
const get = (meet) => ({ ...OLD_HTTP, get: meet });
const postToStream = (meet) => ({ on: "sse", postToStream: meet });
const redirect = (status) => ({
  on: WEB,
  gate: (x) => x.url.pathname === "/mcp" && x.http(status, "", { location: `/mcp/${x.url.search}` }),
});
const isFirst = (x, name) => !x.state[name] && Object.assign(x.state, { [name]: true });
const once = (method, meet, more) => ({
  on: WEB,
  gate: (x) => x.method === method && isFirst(x, meet) && meet(x),
  ...more,
});
const afterRun = (meet) => ({
  on: "http",
  mayFail: true,
  deliver: (x, text) => (x.method === "tools/call" && !x.response.headersSent ? meet(x) : x.finish(text)),
});

/** A session ends at the first request for `endsAt`, and a request outside a session gets `status`. */
function sessions(status, endsAt) {
  function gate(x) {
    const { state } = x;
    if (x.method === "initialize") {
      state.session = crypto.randomUUID();
      return void x.response.setHeader("Mcp-Session-Id", state.session);
    }
    if (endsAt && x.method === endsAt && isFirst(x, "hasExpired")) state.session = undefined;
    const given = x.request.headers["mcp-session-id"];
    if (given && given === state.session) return false;
    return x.fail(-32000, "No valid session ID provided", { id: null, status: given ? status : 400 });
  }
  return { ...OLD_HTTP, gate, session: true };
}

/** The call's stream stops `times` times before its answer, which a GET with the last event's id then fetches. */
function resumed(stop, times = 1) {
  function deliver(x, text) {
    if (x.method !== "tools/call") return x.finish(text);
    let count = 0;
    const interrupt = (stream) => {
      stream.write(`id: e${++count}\nretry: 20\ndata: \n\n`);
      return idle(50).then(() => stop(stream, text));
    };
    x.state.resume = (again) => {
      if (count < times) return interrupt(again.stream());
      x.settle();
      return again.send(text);
    };
    return interrupt(x.stream());
  }
  return { ...OLD_HTTP, deliver };
}

const onGetStream = (leave) => ({
  ...get((x) => x.listen()),
  async deliver(x, text) {
    if (!x.method.startsWith("tools/")) return x.finish(text);
    leave(x);
    await x.state.listening.promise;
    x.settle();
    x.state.listener.event(text);
  },
});

async function writeInPieces(out, bytes) {
  const size = Math.max(7, Math.ceil(bytes.length / 12));
  for (let start = 0; start < bytes.length; start += size) {
    out.write(bytes.subarray(start, start + size));
    await Bun.sleep(1);
  }
}

const FRAMING = {
  "writes in pieces": { write: writeInPieces },
  "lines end with CRLF": { on: "stdio", line: (text) => `${text}\r\n` },
  "blank lines": noise("\n \n"),
  "logs on stdout": noise("\x1b[32mINFO\x1b[0m handling a request\n"),
  "logs JSON on stdout": noise('{"level":30,"id":2,"error":"cache miss","msg":"retrying"}\n[1,2]\n42\n'),
  "logs requests on stdout": { on: "stdio", guard: (x) => void x.send(`Received: ${JSON.stringify(x.message)}`) },
  "logs a Python dict on stdout": noise("{'jsonrpc': '2.0', 'id': 2, 'result': {}}\n"),
  "logs a cut copy of each answer": { on: "stdio", line: (text) => `${text.slice(0, 40)}...\n${text}\n` },
  "logs HTTP headers on stdout": noise("HTTP/1.1 200 OK\nContent-Length: 12\n\n"),
  "a byte-order mark on each line": noise("\ufeff"),
  "a prompt before each line": { ...noise("> "), mayFail: true },
  "Content-Length framing": {
    on: "stdio",
    mayFail: true,
    line: (text) => `Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`,
  },
  "exits right after the result": { on: "stdio sse", deliver: (x, text) => x.finish(text) && x.state.runs && x.drop() },
  "JSON answers": json(),
  "JSON with a charset": json({ "content-type": "Application/JSON; charset=UTF-8" }),
  "JSON with a wrong charset": json({ "content-type": "application/json;charset=ISO-8859-1" }),
  "JSON as plain text": json({ "content-type": "text/plain" }),
  "JSON called an event stream": { ...json({ "content-type": "text/event-stream" }), mayFail: true },
  "JSON with a byte-order mark": json({}, (text) => `\ufeff${text}\r\n`),
  "JSON with status 201": json({}, undefined, 201),
  "JSON in gzip": json({ "content-encoding": "gzip" }, gzipSync),
  "JSON in Brotli": json({ "content-encoding": "br" }, brotliCompressSync),
  "JSON behind a notification": json({}, (text) => `[{"jsonrpc":"2.0","method":"vendor/note"},${text}]`),
  "events called JSON": { on: "http", mayFail: true, streamType: "application/json" },
  "events with a charset": { on: WEB, streamType: "text/event-stream;charset=utf-8" },
  "events end with CRLF": { on: WEB, lineEnd: "\r\n" },
  "events end with CR": { on: "http", lineEnd: "\r" },
  "events with no name": event((data, name) => `${name === "message" ? "" : `event:${name}\n`}data:${data}\n\n`),
  "events with an empty name": event((data, name) => `event: ${name.replace("message", "")}\ndata: ${data}\n\n`),
  "events with the name last": event((data, name) => `data: ${data}\nid: ${Bun.hash(data)}\nevent: ${name}\n\n`),
  "events on several lines": event((data, name) => `event: ${name}\ndata: ${data.replace(/^\{/, "{\ndata: ")}\n\n`),
  "events between others": event((data, name) => `event: ping\ndata: {"id":2}\n\nevent: ${name}\ndata: ${data}\n\n`),
  "events with no blank line at the end": { ...event((data) => `data: ${data}\n`), on: "http", mayFail: true },
  "a comment first": opening(": ping\n\n"),
  "a byte-order mark first": opening("\ufeff"),
  "a priming event": opening("id: 0\nretry: 50\ndata: \n\n"),
  "a keep-alive as data": opening("data: keep-alive\n\ndata: {}\n\n"),
  "[DONE] after the answer": { on: "http", close: (stream) => stream.write("data: [DONE]\n\n") && stream.end() },
  "keeps the stream open after the answer": { on: "http", close: () => true },
};

const HTTP = {
  "200 for a message": accepted(200),
  "200 and a word for a message": accepted(200, "Accepted"),
  "200 and null for a message": accepted(200, "null", JSON_TYPE),
  "200 and a receipt for a message": accepted(200, '{"jsonrpc":"2.0","id":null,"result":{}}', JSON_TYPE),
  "200 and an error for a notification": {
    ...accepted(200, '{"jsonrpc":"2.0","id":null,"error":{"code":-32601,"message":"Unknown"}}', JSON_TYPE),
    on: "http",
  },
  "202 and a receipt with the request's id": {
    on: "sse",
    accepted: (x) => x.http(202, JSON.stringify({ jsonrpc: "2.0", id: x.id, result: { status: "queued" } }), JSON_TYPE),
  },
  "204 for a message": accepted(204),
  "400 for a notification": { ...accepted(400, "Unknown method"), on: "http", mayFail: true },
  "GET: 405": get((x) => x.http(405)),
  "GET: 404": get((x) => x.http(404, "Session not found")),
  "GET: 401": get((x) => x.http(401)),
  "GET: a health report": get((x) => x.http(200, '{"status":"ok"}', JSON_TYPE)),
  "GET: no headers": get(() => {}),
  "GET: reset": get((x) => x.drop()),
  "GET: an endpoint event": get((x) => x.stream().event("/messages", "endpoint")),
  "answers on the GET stream after a 202": onGetStream((x) => x.response.headersSent || x.http(202)),
  "answers on the GET stream after an empty stream": onGetStream((x) => x.stream().end()),
  "answers on the GET stream and holds the POST": onGetStream((x) => x.stream()),
  // As in the SDK's own server, a request that is not tied to the call is lost when no GET stream is open.
  "asks on the GET stream": {
    ...get((x) => x.listen()),
    async during(x) {
      await idle(100, () => x.state.listener);
      await x.ask("ping", undefined, "on-get", (text) => x.state.listener?.event(text));
    },
  },
  "ends a stream to be resumed": resumed((stream) => stream.end()),
  "cuts a stream to be resumed": resumed((stream) => stream.cut()),
  "cuts a stream within an event": resumed(
    (stream, text) => stream.write(`data: ${text.slice(0, 30)}`) && stream.end(),
  ),
  "is polled five times": resumed((stream) => stream.end(), 5),
  "has sessions": sessions(404),
  "a session ends before the list": sessions(404, "tools/list"),
  "a session ends before the call": sessions(404, "tools/call"),
  "a session ends with 400": sessions(400, "tools/call"),
  "a new session id in each answer": {
    on: "http",
    session: true,
    gate: (x) => void x.response.setHeader("mcp-session-id", crypto.randomUUID()),
  },
  "never answers DELETE": { on: "http", gate: (x) => x.request.method === "DELETE" },
  "wants the agreed version in a header": {
    ...OLD_HTTP,
    gate: (x) =>
      x.method !== "initialize" && x.request.headers["mcp-protocol-version"] !== x.state.agreed && x.http(400),
  },
  "wants the routing headers": {
    on: "http",
    era: "modern",
    gate: ({ request: { headers }, ...x }) =>
      x.isModern &&
      (headers["mcp-method"] !== x.method || headers["mcp-name"] !== x.params.name) &&
      x.fail(-32020, "Header mismatch", { status: 400 }),
  },
  "wants both types in Accept": {
    on: "http",
    gate: (x) => x.message && x.request.headers.accept !== "application/json, text/event-stream" && x.http(406),
  },
  "wants a length and a user agent": {
    on: WEB,
    gate: ({ request: { headers }, ...x }) =>
      x.message && !(headers["content-length"] && headers["user-agent"]) && x.http(403),
  },
  "wants its cookie back": {
    on: WEB,
    gate(x) {
      if (isFirst(x, "hasCookie"))
        return void x.response.setHeader("set-cookie", ["a=1; Path=/", "node=7; Path=/; HttpOnly"]);
      return !x.request.headers.cookie?.includes("node=7") && x.http(404, "Session not found");
    },
  },
  "redirects with 307": redirect(307),
  "redirects with 308": redirect(308),
  "redirects the stream with 302": { ...redirect(302), on: "sse" },
  "closes each connection": { on: WEB, gate: (x) => void x.response.setHeader("connection", "close") },
  "429 for the first list": once("tools/list", (x) => x.http(429, "", { "retry-after": "0" })),
  "429 for the first call": once("tools/call", (x) => x.http(429, "", { "retry-after": "0" }), { mayFail: true }),
  "503 for the first probe": once("server/discover", (x) => x.http(503, "", { "retry-after": "0" }), { on: "http" }),
  "502 after the tool ran": afterRun((x) => x.http(502, "Bad Gateway")),
  "503 after the tool ran": afterRun((x) => x.http(503, "", { "retry-after": "0" })),
  "a session error after the tool ran": afterRun((x) => x.fail(-32603, "Database session expired", { status: 400 })),
  "an empty stream after the tool ran": afterRun((x) => x.settle() && x.stream().end()),
};

const SSE = {
  "an absolute endpoint": { on: "sse", endpoint: (path, url) => url.origin + path },
  "a relative endpoint": { on: "sse", endpoint: (path) => path.slice(1) },
  "an endpoint that is only a query": { on: "sse", endpoint: (path) => path.replace("/messages", "") },
  "a POST to the stream: 404": postToStream((x) => x.http(404, "Cannot POST /mcp")),
  "a POST to the stream: 400": postToStream((x) => x.http(400, "Missing sessionId")),
  "a POST to the stream: 401": postToStream((x) => x.http(401)),
  "a POST to the stream: 403": postToStream((x) => x.http(403)),
  "a POST to the stream: 500": postToStream((x) => x.http(500)),
  "a POST to the stream: a page": postToStream((x) => x.http(200, "<html>", { "content-type": "text/html" })),
  "a POST to the stream: a JSON-RPC error": postToStream((x) =>
    x.http(
      400,
      JSON.stringify({ jsonrpc: "2.0", id: x.id, error: { code: -32602, message: "No sessionId" } }),
      JSON_TYPE,
    ),
  ),
  "a POST to the stream: reset": postToStream((x) => x.drop()),
  "a POST to the stream: opens one": postToStream((x) => x.stream().event("/messages?session=none", "endpoint")),
  "a POST to the stream: 202": postToStream((x) => x.http(202)),
  "a POST to the stream: silence": postToStream(() => {}),
};

export const WIRE_HABITS = { ...FRAMING, ...HTTP, ...SSE };
