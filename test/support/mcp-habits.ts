/**
 * Habits of real servers, in what they say. A row replaces or adds parts of mcp-habit-server.ts. `on` limits it to some
 * transports and `era` to some versions. With `mayFail`, no client has to get a result.
 */
import { GREETING, JSON_TYPE, MODERN } from "./mcp-habit-server.ts";
import { WIRE_HABITS } from "./mcp-habits-wire.ts";

const PAGE = ["<!doctype html><title>Error</title>", { "content-type": "text/html" }];
const FORM = { message: "Sure?", requestedSchema: { type: "object", properties: {} } };
const FUTURE_ONLY = { supported: ["2027-03-01"], requested: MODERN };

const probe = (meet, on) => ({ era: "legacy", on, probe: meet });
const set = (fields) => (value) => Object.assign(value, fields);
const refuse = (isBad, more) => ({
  guard: (x) => x.isRequest && isBad(x) && x.fail(-32602, "Invalid params"),
  ...more,
});
const hasOthers = (object, ...known) => Object.keys(object ?? {}).some((key) => !known.includes(key));
const asks = (...question) => ({ era: "legacy", during: (x) => x.ask(...question) });
const beforeSlowWork = (noise, on) => ({ on, during: (x) => x.send(noise(x)) && Bun.sleep(1_200) });
const argument = (schema, value) => ({
  tool: (tool) => Object.assign(tool.inputSchema.properties, { value: schema }),
  args: { name: "Ada", value },
});
const pattern = (source, value) => argument({ type: "string", pattern: source }, value);
const output = (greeting) => ({ tool: set({ outputSchema: { type: "object", properties: { greeting } } }) });
const paged = (next, last) => ({
  page: (tools, cursor) =>
    cursor === next ? { tools: tools.slice(2), nextCursor: last } : { tools: tools.slice(0, 2), nextCursor: next },
});
const spoiled = (spoil, on) => ({
  on,
  mayFail: true,
  envelope: (answer, x) => x.method === "tools/call" && spoil(answer),
});

const CONNECTING = {
  "probe: invalid params": probe((x) => x.fail(-32602, "Invalid request parameters")),
  "probe: error with a null id": probe((x) => x.fail(-32600, "Invalid Request", { id: null })),
  "probe: error with a made-up id": probe((x) => x.fail(-32600, "No session", { id: "server-error", status: 400 })),
  "probe: empty result": probe((x) => x.answer({})),
  "probe: null result": probe((x) => x.answer(null)),
  "probe: result with old versions": probe((x) => x.answer({ supportedVersions: [x.version], capabilities: {} })),
  "probe: unsupported version": probe((x) => x.fail(-32022, "No", { status: 400, data: { supported: [x.version] } })),
  "probe: only a future version": probe((x) => x.fail(-32022, "No", { status: 400, data: FUTURE_ONLY })),
  "probe: header mismatch": probe((x) => x.fail(-32020, "Bad header", { status: 400 })),
  "probe: silence": probe(() => {}),
  "probe: late error": probe((x) => Bun.sleep(700).then(() => x.fail(-32601, "Method not found"))),
  "probe: exit or reset": probe((x) => x.drop()),
  "probe: a stack trace": probe((x) => x.finish("KeyError: 'server/discover'")),
  "probe: deaf from then on": {
    ...probe((x) => x.state.streams.push(x.stream()), "stdio"),
    guard: (x) => x.state.streams.includes(x.stream()),
  },
  "probe: a stream with no event": probe((x) => x.stream().end(), "http"),
  "probe: a stream that stays empty": probe((x) => x.stream(), "http"),
  "probe: redirect to a login page": {
    ...probe((x) => x.http(302, "", { location: "/login" }), "http"),
    gate: (x) => x.url.pathname === "/login" && x.http(200, ...PAGE),
  },
  "probe: JSON that is not JSON-RPC": probe((x) => x.http(200, '{"status":"ok"}', JSON_TYPE), "http"),
  "probe: 401 with a challenge": probe((x) => x.http(401, "", { "www-authenticate": "Bearer" }), "http"),
  "probe: 429 for an hour": probe((x) => x.http(429, "", { "retry-after": "3600" }), "http"),
  ...Object.fromEntries([
    ...[200, 403, 404, 502].map((code) => [`probe: ${code} page`, probe((x) => x.http(code, ...PAGE), "http")]),
    ...[202, 204, 400, 401, 405, 406, 415, 422, 500, 503].map((code) => [
      `probe: ${code}`,
      probe((x) => x.http(code), "http"),
    ]),
  ]),
  "refuses initialize": {
    era: "modern",
    guard: (x) =>
      x.method === "initialize" && x.fail(-32022, "Unsupported", { status: 400, data: { supported: [MODERN] } }),
  },
  "greets slowly": {
    deliver: (x, text) => Bun.sleep(/discover|initialize/.test(x.method) ? 700 : 0).then(() => x.finish(text)),
  },
  "always names its own version": { era: "legacy", agree: (_asked, own) => own },
  "echoes any version": { era: "legacy", agree: (asked) => asked },
  "names 2024-10-07": { era: "legacy", agree: () => "2024-10-07" },
  "names an unknown version": { era: "legacy", mayFail: true, agree: () => "2025-09-01" },
  "refuses a newer version": refuse((x) => x.params.protocolVersion > x.version, { era: "legacy", mayFail: true }),
  "refuses members of elicitation": refuse((x) => hasOthers(x.params.capabilities?.elicitation), { era: "legacy" }),
  "refuses unknown capabilities": refuse((x) => hasOthers(x.params.capabilities, "roots", "sampling"), {
    era: "legacy",
  }),
  "refuses more than a name and a version": refuse((x) => hasOthers(x.params.clientInfo, "name", "version")),
  "refuses any _meta": refuse((x) => "_meta" in x.params, { era: "legacy" }),
  "refuses unknown keys in _meta": refuse((x) => hasOthers(x.params._meta, "progressToken"), { era: "legacy" }),
  "refuses a null cursor": refuse((x) => x.params.cursor === null),
  "refuses empty params": refuse((x) => x.message.params && !hasOthers(x.params)),
  "refuses a second initialize": refuse((x) => x.method === "initialize" && x.state.agreed, { on: "stdio http" }),
  "refuses requests before initialized": {
    era: "legacy",
    guard(x) {
      x.state.isReady ||= x.method === "notifications/initialized";
      return x.method.startsWith("tools/") && !x.state.isReady && x.fail(-32600, "Not initialized");
    },
  },
  "exits at an unknown method": {
    era: "legacy",
    guard: (x) => !/^(initialize|notifications\/|tools\/)/.test(x.method) && x.drop(),
  },
  "never answers logging/setLevel": { guard: (x) => x.method === "logging/setLevel" },
  "answers notifications with an error": {
    on: "stdio sse",
    guard: (x) => !x.isRequest && x.fail(-32601, "Method not found", { id: null }),
  },
  "answers notifications with a result": {
    on: "stdio sse",
    guard: (x) => void (x.isRequest || x.send('{"jsonrpc":"2.0","result":{}}')),
  },
  "pings before it greets": { era: "legacy", greeting: (_greeting, x) => x.ask("ping") },
  "logs before it greets": {
    greeting: (_greeting, x) => x.notify("notifications/message", { level: "info", data: 1 }),
  },
  "declares no capability": { greeting: set({ capabilities: {} }) },
  "has no capabilities member": { era: "legacy", greeting: set({ capabilities: undefined }) },
  "has null members in its greeting": { era: "legacy", greeting: set({ instructions: null, serverInfo: null }) },
  "promises list changes": {
    greeting: set({ capabilities: { tools: { listChanged: true }, experimental: { a: {} } } }),
  },
};

const LISTING = {
  "two pages": paged("b2Zmc2V0=/+"),
  "an empty cursor for page two": paged(""),
  "an empty cursor on the last page": paged("2", ""),
  "a null cursor on the last page": paged("2", null),
  "the same cursor on the last page": paged("2", "2"),
  "a number as a cursor": paged(2),
  "ignores the cursor": { page: (tools) => ({ tools, nextCursor: "more" }) },
  "an empty first page": { page: (tools, cursor) => (cursor ? { tools } : { tools: [], nextCursor: "2" }) },
  "refuses its own empty cursor": {
    ...refuse((x) => x.params.cursor === ""),
    page: (tools) => ({ tools, nextCursor: "" }),
  },
  "lists a tool twice": { page: (tools) => ({ tools: [...tools, tools.at(-1)] }) },
  "announces a change with each list": { tool: (_tool, x) => x.notify("notifications/tools/list_changed") },
  "null members in a tool": { tool: set({ title: null, description: null, annotations: null, outputSchema: null }) },
  "unknown members in a tool": { tool: set({ tags: ["a"], execution: { taskSupport: "optional" }, _meta: { a: 1 } }) },
  "a schema with no type": { tool: (tool) => Object.assign(tool.inputSchema, { type: undefined }) },
  "a draft-04 schema": {
    ...argument({ type: "number", minimum: 0, exclusiveMinimum: true }, 1),
    envelope: ({ result }) => {
      for (const tool of result?.tools ?? []) tool.inputSchema.$schema = "http://json-schema.org/draft-04/schema#";
    },
  },
  "an unknown dialect": { tool: (tool) => Object.assign(tool.inputSchema, { $schema: "urn:example:dialect" }) },
  "a Python pattern": pattern("(?P<word>\\w+)\\Z", "abc"),
  "a Python pattern on letters beyond ASCII": pattern("^\\w+$", "Grüße"),
  "a Go pattern": pattern("(?i)^abc\\z", "ABC"),
  "a Java pattern": pattern("^\\p{Alpha}++$", "abc"),
  "a POSIX pattern": pattern("^[[:alpha:]]+$", "abc"),
  "a PHP pattern": pattern("/^[a-z]+$/i", "Abc"),
  "OpenAPI's nullable": argument({ type: "string", nullable: true }, null),
  "OpenAPI's nullable enum": argument({ type: "string", enum: ["a"], nullable: true }, null),
  "PHP's [] for {}": argument({ type: "object", properties: [] }, {}),
  "required as a boolean": argument({ type: "string", required: true }, "a"),
  "a type of another language": argument({ type: "int" }, 1),
  "a type in capitals": argument({ type: "STRING" }, "a"),
  "null keywords": argument({ type: "string", enum: null, maxLength: null, format: null }, "a"),
  "a reference to nowhere": argument({ $ref: "#/components/schemas/Pet" }, {}),
  "a tuple in items": argument({ type: "array", items: [{ type: "string" }] }, ["a"]),
  "a date with no time zone": argument({ type: "string", format: "date-time" }, "2026-01-02T03:04:05"),
  "an output schema": output({ type: "string" }),
  "a number's format on a text in the output": output({ type: "string", format: "int32" }),
  "a Python pattern in the output": output({ type: "string", pattern: "(?s)\\AGr" }),
};

const CALLING = {
  "reports progress": {
    during: (x) =>
      x.notify("notifications/progress", { progressToken: x.params._meta?.progressToken ?? 0, progress: 1 }),
  },
  "sends an unknown notification": { during: (x) => x.notify("vendor/heartbeat") },
  "pings during a call": asks("ping"),
  "pings with the call's own id": { era: "legacy", during: (x) => x.ask("ping", undefined, x.id) },
  "pings with id 0": asks("ping", undefined, 0),
  "asks for roots": asks("roots/list"),
  "asks an unknown method": asks("vendor/confirm", {}),
  "asks for a form": asks("elicitation/create", FORM),
  "repeats an earlier answer": {
    on: "stdio sse",
    during: (x) => x.send(JSON.stringify({ jsonrpc: "2.0", id: x.id - 1, result: { tools: [] } })),
  },
  "sends an error of no request during a call": {
    during: (x) => x.send('{"jsonrpc":"2.0","id":null,"error":{"code":-32603,"message":"Background job failed"}}'),
  },
  "logs progress, then works for a second": beforeSlowWork(() => "[1/3] Working..."),
  "logs a dict, then works for a second": beforeSlowWork((x) => `{'jsonrpc': '2.0', 'id': ${x.id}}`, "stdio"),
  "logs another server's answer, then works for a second": beforeSlowWork(
    () => '{"jsonrpc":"2.0","id":"upstream-7","result":{}}',
  ),
  "asks to be called again with its state": {
    era: "modern",
    guard: (x) =>
      x.isModern &&
      x.method === "tools/call" &&
      x.params.requestState !== "s1" &&
      (x.answer({ resultType: "input_required", requestState: "s1" }) || true),
  },
  "ids as strings": { envelope: (answer) => Object.assign(answer, { id: String(answer.id) }) },
  "ids as floats": { stringify: (message) => JSON.stringify(message).replace(/"id":(\d+)/, '"id":$1.0') },
  "escapes all but ASCII": {
    stringify: (message) =>
      JSON.stringify(message).replace(/[^ -~]|\//g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  },
  "answers in a batch": { stringify: (message) => JSON.stringify([message]) },
  "a null error beside the result": { envelope: set({ error: null }) },
  "a null method beside the result": { envelope: set({ method: null, params: null }) },
  "no jsonrpc member": { envelope: set({ jsonrpc: undefined }) },
  "no resultType": { era: "modern", envelope: ({ result }) => delete result?.resultType },
  "answers twice": { on: "stdio sse", deliver: (x, text) => x.finish(text) && x.finish(text) },
  "no content": { result: set({ content: undefined }) },
  "null members in a result": { result: set({ isError: null, _meta: null }) },
  "a tool error": { result: set({ isError: true }) },
  "a long result": { result: (result) => result.content?.push({ type: "text", text: GREETING.repeat(5_000) }) },
  "a lone surrogate": { result: (result) => result.content?.push({ type: "text", text: "\ud83c \u2028 \0" }) },
  "an image as base64 with line breaks": {
    result: (result) => result.content?.push({ type: "image", mimeType: "image/png", data: "AAAA\nAAAA" }),
  },
  "a link with a relative address": {
    result: (result) => result.content?.push({ type: "resource_link", name: "a", uri: "out/a.txt" }),
  },
  "a wrong id": spoiled(set({ id: 9_999 })),
  "no id": spoiled(set({ id: undefined })),
  "no result": spoiled(set({ result: undefined })),
  "a text as a result": spoiled(set({ result: "done" })),
  "an error with a null id": spoiled(set({ id: null, result: undefined, error: { code: -32603, message: "Failed" } })),
  "NaN in a result": {
    mayFail: true,
    stringify: (message) => JSON.stringify(message).replace('"greeting":"', '"n":NaN,$&'),
  },
  "goes away after the tool ran": { mayFail: true, deliver: (x, text) => (x.state.runs ? x.drop() : x.finish(text)) },
};

export const HABITS = { ...CONNECTING, ...LISTING, ...CALLING, ...WIRE_HABITS };
