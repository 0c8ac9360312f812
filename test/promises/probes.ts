/** What a user's program does with toolpane. `record.ts` saves a release's answers, and the tests compare today's. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

export const RELEASE = join(import.meta.dir, "0.1.0");
export const STDIO = ["--", process.execPath, "server.js"];
export const TOKEN = "made-up-token-1";

export const readRecord = (name) => JSON.parse(readFileSync(join(RELEASE, name), "utf8"));

/** A user's folder: what they wrote, and what the release stored there. */
export function createUserProject(files) {
  const dir = createProject(files);
  for (const from of [join(import.meta.dir, "project"), join(RELEASE, "stored")]) {
    cpSync(from, dir, { recursive: true });
  }
  return dir;
}

export function parseLines(text) {
  return text.trim().split("\n").map(parse);
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Wording, times, ids and estimates may change. Of these only the type is promised. */
const VARYING = /^(message|text|error|fix|id|time|.*trace_?id|.*_(ms|occurred|hash)|estimate|file)$/i;

export function stable(value, key = "") {
  if (key === "hourly") return Object.keys(value[0]);
  if (key === "version" && typeof value === "string") return "<string>";
  if (Array.isArray(value)) return value.map((item) => stable(item, key));
  if (value === null) return null;
  if (typeof value !== "object") return VARYING.test(key) ? `<${typeof value}>` : value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([name, item]) => [name, stable(item, name)]));
}

/** What `now` lacks of `old`. It may have more keys and more items, since adding breaks no program. */
export function losses(old, now, path = "") {
  const lost = [`${path}: was ${JSON.stringify(old)}, is ${JSON.stringify(now)}`];
  if (old === null || typeof old !== "object") return old === now ? [] : lost;
  if (now === null || typeof now !== "object" || Array.isArray(old) !== Array.isArray(now)) return lost;
  return Object.entries(old).flatMap(([key, item]) =>
    Array.isArray(old) && now.some((other) => losses(item, other).length === 0)
      ? []
      : losses(item, now[key], `${path}/${key}`),
  );
}

/** Each command and alias, each format and each exit code but 130. Where stdout is prose, it must match a pattern. */
export const COMMANDS = {
  "--version": /\d+\.\d+\.\d+/,
  "-V": /\d+\.\d+\.\d+/,
  "-h": /Usage:/,
  "math.add --help": /--a\b/,
  list: null,
  "list --format table": /math\.add/,
  "describe math.add --format json": null,
  "describe tools.ts math.add --format table": /math\.add/,
  "call ./tools.ts math.add --a 5 --b=10 --format json": null,
  "exec math.add a=5 b:=10 --format raw": null,
  "math.add a=5 b=10 --format table": /sum\s+15/,
  "flaky works:=true": null,
  "purge -y": null,
  "picture -o -": null,
  "check --run --format json": null,
  "check changed.ts --against snapshot.json": null,
  "check changed.ts --strict --format table": /description-missing/,
  "check changed.ts --format junit": /<testsuites/,
  "check changed.ts --format github": /^::\w+ /m,
  "check changed.ts --format markdown": /description-missing/,
  "check changed.ts --format sarif": /"version": ?"2\.1\.0"/,
  "check --cases cases.yaml --yes": null,
  "check --config team.yaml": null,
  "list --config team.yaml": null,
  "who --config team.yaml": null,
  "diff snapshot.json changed.ts": null,
  "export --as openai --strict --tag safe": null,
  "export --as anthropic --tag safe": null,
  "export --as openapi --tag math": /"operationId": ?"call_[^"]*"/,
  "completion bash": /\bcomplete /,
  "completion zsh": /compdef/,
  "completion fish": /^complete /m,
  "man call": /^\.TH/m,
  flaky: /^$/,
  "wait --timeout 0.05": /^$/,
  "list --no-such-flag": /^$/,
  "call missing": /^$/,
  "list missing.ts": /^$/,
  "math.add a=1": /^$/,
  purge: /^$/,
  "list --config acl.yaml": /^$/,
  "call cycle.ts loop --a 1": /^$/,
  "who --acl acl.yaml": /^$/,
};

export async function askCommand(line, cwd) {
  const { code, stdout } = await runCli(line.split(" "), { cwd });
  return { code, stdout: COMMANDS[line] ? COMMANDS[line].test(stdout) || stdout : stable(parse(stdout)) };
}

const STREAM = { accept: "text/event-stream" };
const MCP = { accept: "application/json, text/event-stream", "content-type": "application/json" };
const rpc = (method, params) => ({ jsonrpc: "2.0", id: 1, method, params });
const CLIENT = { protocolVersion: "2025-11-25", capabilities: {}, clientInfo: { name: "user", version: "1" } };

/** Servers by their arguments, and the requests to each in order, as `[route, body, headers]`. */
export const SERVERS = {
  module: {
    args: ["tools.ts", "--allow-execute", "--token", TOKEN, "--activity", "--metrics"],
    requests: [
      ["GET /"],
      ["GET /meta"],
      ["GET /healthz"],
      ["GET /readyz"],
      ["GET /events"],
      ["GET /tools"],
      ["GET /tools/math.add"],
      ["GET /tools/missing"],
      ["GET /tools/notes%2Ffind%20caf%C3%A9/findings"],
      ["POST /tools/math.add/validate", { a: 1, b: 2 }],
      ["POST /tools/math.add/validate", { a: "one" }],
      ["POST /tools/math.add/validate", "{"],
      ["POST /tools/math.add/call", { a: 1, b: 2 }],
      ["POST /tools/math.add/call", { a: 1 }],
      ["POST /tools/math.add/call", {}, { authorization: "Bearer wrong" }],
      ["POST /tools/math.add/call", {}, { origin: "http://elsewhere.example" }],
      ["POST /tools/missing/call", {}],
      ["POST /tools/flaky/call", ""],
      ["POST /tools/who/call", {}],
      ["POST /tools/purge/call", {}],
      ["POST /tools/purge/call", {}, STREAM],
      ["POST /tools/count/call", {}, STREAM],
      ["POST /replies/unknown", { action: "accept" }],
      ["GET /resources"],
      ["POST /mcp", rpc("initialize", CLIENT), MCP],
      ["POST /mcp", rpc("tools/call", { name: "math.add", arguments: { a: 1, b: 2 } }), MCP],
      ["POST /mcp", rpc("tools/call", { name: "math.add", arguments: {} }), MCP],
      ["POST /mcp", rpc("tools/call", { name: "missing" }), MCP],
      ["GET /activity"],
      ["GET /metrics"],
    ],
  },
  readOnly: {
    args: ["tools.ts", "--tag", "math"],
    requests: [["POST /tools/math.add/call", {}], ["GET /openapi.json"], ["GET /metrics"]],
  },
  limited: {
    args: "tools.ts --allow-execute --timeout 0.05 --circuit-breaker 1 --rate-limit 2 --rate-window 3600".split(" "),
    requests: [
      ["POST /tools/wait/call", {}],
      ["POST /tools/wait/call", {}],
      ["POST /tools/who/call", {}],
    ],
  },
  denying: { args: ["tools.ts", "--allow-execute", "--acl", "acl.yaml"], requests: [["POST /tools/who/call", {}]] },
  saved: { args: ["snapshot.json", "--allow-execute"], requests: [["POST /tools/who/call", {}]] },
  stdio: {
    args: ["--allow-execute", ...STDIO],
    requests: [
      ["GET /resources"],
      ["GET /resources/templates"],
      ["GET /prompts"],
      ["POST /resources/read", { uri: "note://1" }],
      ["POST /prompts/get", { name: "greet", arguments: { role: "user" } }],
      ["POST /tools/started/call?wire=true", { n: 0 }, STREAM],
      ["POST /tools/ask/call?validate=false", { n: "text" }, STREAM],
    ],
  },
};

/** Reads the events of a call, and accepts each question on the way. */
async function readEvents(response, send) {
  const events = [];
  let rest = "";
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split("\n");
    rest = lines.pop();
    for (const line of lines.filter((line) => line.startsWith("data:"))) {
      const event = JSON.parse(line.slice("data:".length));
      events.push(event.type === "wire" ? { ...event, message: event.message.jsonrpc } : event);
      if (event.type !== "approval" && event.type !== "elicit") continue;
      const reply = { action: "accept", ...(event.type === "elicit" && { content: { colour: "red" } }) };
      events.push({ replyStatus: (await send([`POST /replies/${event.id}`, reply])).status });
    }
  }
  return events;
}

async function readBody(route, response, send) {
  const type = response.headers.get("content-type") ?? "";
  if (route === "GET /events") return response.body.cancel();
  if (type.startsWith("text/event-stream")) return readEvents(response, send);
  if (route === "GET /metrics") return (await response.text()).match(/^(# TYPE .*|toolpane_calls_total.*)$/gm);
  if (!type.includes("json")) return undefined;
  const body = await response.json();
  if (route !== "GET /openapi.json") return body;
  const operations = Object.entries(body.paths).map(([path, { post }]) => [path, post.operationId]);
  return { openapi: body.openapi, operations, schemas: Object.keys(body.components.schemas) };
}

/** A function that makes one request to the server at `url`, and gives what a program would read of the answer. */
export function client(url) {
  function send([route, body, headers]) {
    const [method, path] = route.split(" ");
    const text = typeof body === "object" ? JSON.stringify(body) : body;
    return fetch(url + path, { method, body: text, headers: { authorization: `Bearer ${TOKEN}`, ...headers } });
  }
  return async (request) => {
    const response = await send(request);
    return {
      route: request[0],
      status: response.status,
      type: response.headers.get("content-type")?.split(";")[0],
      code: response.headers.get("toolpane-error") ?? undefined,
      body: await readBody(request[0], response, send),
    };
  };
}

export async function askRoutes(url, requests) {
  const answers = [];
  for (const request of requests) answers.push(stable(await client(url)(request)));
  return answers;
}

export async function askServer(name, cwd) {
  await using server = await startServe(SERVERS[name].args, { cwd });
  return await askRoutes(server.url, SERVERS[name].requests);
}

/** Makes calls that append each kind of line to `audit.jsonl` and `events.jsonl`. Gives the system tools' answers. */
export async function operate(cwd) {
  const files = ["--audit-file", "audit.jsonl", "--events-file", "events.jsonl"];
  await runCli(["call", ...files, "--caller", "ada", "math.twice"], { cwd });
  const flags = ["--allow-execute", "--system-tools", "--token", TOKEN, "--events-error-rate", "1"];
  await using server = await startServe([...files, ...flags], { cwd });
  const call = async (name, args) => (await client(server.url)([`POST /tools/${name}/call`, args, STREAM])).body;
  const [module_id, reason] = ["who", "A test"];
  await call("math.add", {});
  for (const works of [false, true, true]) await call("flaky", { works });
  const calls = [
    ["health.summary", { error_rate_threshold: 0.5, include_healthy: true }],
    ["health.module", { module_id: "flaky", error_limit: 1 }],
    ["manifest.module", { module_id }],
    ["manifest.full", { prefix: "math", tags: ["safe"], include_schemas: false, include_source_paths: false }],
    ["usage.summary", { period: "2h" }],
    ["usage.module", { module_id: "flaky", period: "2h" }],
    ["control.reload_module", { module_id, reason }],
    ["control.update_config", { key: "events.thresholds.latency_p99_ms", value: 1, reason }],
    ["control.update_config", { key: "executor.default_timeout", value: 100, reason }],
    ["control.toggle_feature", { module_id, enabled: false, reason }],
  ];
  const fields = [];
  for (const [name, args] of calls) {
    const answer = await call(`system.${name}`, args);
    fields.push({ name, fields: Object.keys((answer.at(-1).body ?? answer).structuredContent) });
  }
  return { fields, refusals: stable([await call("who", {}), (await call("wait", {})).at(-1)]) };
}
