import { describe, expect, test } from "bun:test";
import { MAX_ARGUMENT_BYTES } from "../../src/core/limits.ts";
import { createClient, statusAndBody } from "../support/http.ts";

const inputSchema = { type: "object", properties: { city: { type: "string" } }, required: ["city"] };
const weather = {
  name: "weather",
  description: "Today's.",
  annotations: { readOnlyHint: true },
  inputSchema,
  execute: ({ city }) => ({ city }),
};
const echo = { name: "echo", description: "Echoes.", annotations: null, execute: (args) => args };
const tools = [weather, echo];
const open = createClient({ tools, allowExecute: true });

describe("discovery", () => {
  test("the list has summaries, and leaves out what is absent", async () => {
    expect(await statusAndBody(open.get("/tools"))).toStrictEqual([
      200,
      [
        { name: "weather", description: "Today's.", annotations: { readOnlyHint: true } },
        { name: "echo", description: "Echoes." },
      ],
    ]);
  });

  test("a tool has its schema, and an unknown one is a 404", async () => {
    expect(await (await open.get("/tools/weather")).json()).toEqual({ ...weather, execute: undefined });
    expect(await statusAndBody(open.get("/tools/x"))).toEqual([404, { error: "Tool not found: x" }]);
  });

  test("meta has the defaults", async () => {
    expect(await (await createClient({ tools }).get("/meta")).json()).toMatchObject({
      title: "MCP Tool Explorer",
      allow_execute: false,
    });
  });

  test.each([
    ["sync", (list) => list],
    ["async", async (list) => list],
  ])("a %s provider is asked once for each request", async (_kind, wrap) => {
    let asked = 0;
    const { get, post } = createClient({ tools: () => wrap([{ ...echo, name: `t${++asked}` }]), allowExecute: true });
    expect(await (await get("/tools")).json()).toMatchObject([{ name: "t1" }]);
    expect((await get("/tools/t2")).status).toBe(200);
    expect((await post("/tools/t3/call")).status).toBe(200);
    expect(asked).toBe(3);
  });

  test("a provider that fails is a 502", async () => {
    const { get } = createClient({ tools: () => Promise.reject(new Error("registry is down")) });
    expect(await statusAndBody(get("/tools"))).toEqual([502, { error: expect.stringContaining("registry is down") }]);
    expect((await (await get("/meta")).json()).faults).toHaveLength(1);
  });

  test.each(["a.b", "a/b", "a b", "100%", "a%2Fb", "é?#+", "call", "__proto__", "constructor"])(
    "%s is an ordinary name",
    async (name) => {
      const { get, post } = createClient({ tools: [{ ...echo, name }], allowExecute: true });
      const path = `/tools/${encodeURIComponent(name)}`;
      expect((await (await get(path)).json()).name).toBe(name);
      expect((await post(`${path}/call`)).status).toBe(200);
    },
  );

  test("HEAD of the stream of changes ends", async () => {
    expect((await open.get("/events", { method: "HEAD" })).status).toBe(200);
  });

  test("a tool's findings are those of check", async () => {
    const { get } = createClient({
      tools: [{ ...echo, inputSchema: { type: "object", properties: { a: { $ref: "#/x" } } } }],
    });
    expect(await (await get("/tools/echo/findings")).json()).toContainEqual(
      expect.objectContaining({ severity: "error" }),
    );
  });
});

describe("validate", () => {
  const { post } = createClient({
    tools: [{ ...weather, execute: () => expect.unreachable() }],
    authHook: () => false,
  });

  test("needs neither execution nor auth", async () => {
    expect(await statusAndBody(post("/tools/weather/validate", { city: "Oslo" }))).toEqual([200, { valid: true }]);
    const errors = [{ path: "/city", message: "must be string", keyword: "type" }];
    expect(await statusAndBody(post("/tools/weather/validate", { city: 1 }))).toEqual([200, { valid: false, errors }]);
  });

  test("broken JSON is a 400, and an unknown tool a 404", async () => {
    expect((await post("/tools/weather/validate", "{")).status).toBe(400);
    expect((await post("/tools/x/validate", {})).status).toBe(404);
  });
});

describe("call", () => {
  test("gives the result with a trace id", async () => {
    const body = {
      content: [{ type: "text", text: '{"city":"Oslo"}' }],
      structuredContent: { city: "Oslo" },
      isError: false,
      _meta: { _trace_id: expect.stringMatching(/^[\da-f]{32}$/) },
    };
    expect(await statusAndBody(open.post("/tools/weather/call", { city: "Oslo" }))).toEqual([200, body]);
  });

  test("reads any content type and UTF-16, and takes no body as {}", async () => {
    const sent = async (body, init) =>
      (await (await open.post("/tools/echo/call", body, init)).json()).structuredContent;
    expect(await sent('{"a":"b=c"}', { headers: { "content-type": "application/x-www-form-urlencoded" } })).toEqual({
      a: "b=c",
    });
    expect(await sent(Buffer.from('\ufeff{"a":"é"}', "utf16le"))).toEqual({ a: "é" });
    expect(await sent(undefined)).toEqual({});
  });

  test("keeps large integers and __proto__, both ways", async () => {
    const text = '{"id":9007199254740995,"__proto__":{"a":1}}';
    expect(await (await open.post("/tools/echo/call", text)).text()).toContain(`"structuredContent":${text}`);
  });

  test("refuses a number that would arrive as something else", async () => {
    expect((await open.post("/tools/echo/call", '{"n":1e999}')).status).toBe(400);
  });

  test("a throw is a 500 in the shape of a result", async () => {
    const { post } = createClient({
      tools: [{ name: "t", execute: () => Promise.reject(new Error("quota")) }],
      allowExecute: true,
    });
    expect(await statusAndBody(post("/tools/t/call"))).toMatchObject([
      500,
      { isError: true, content: [{ text: "quota" }] },
    ]);
  });

  test("a timeout is a 504", async () => {
    const { post } = createClient({
      tools: [{ name: "t", execute: () => new Promise(() => {}) }],
      allowExecute: true,
      timeoutMs: 20,
    });
    expect(await statusAndBody(post("/tools/t/call"))).toEqual([504, { error: expect.stringContaining("timed out") }]);
  });

  test("handleCall serves tools without execute, and may name the trace", async () => {
    const handleCall = async (name, args, request) => [
      [{ type: "text", text: `${name} ${args.a} ${request.method}` }],
      args.a === 2,
      "mine",
    ];
    const { post } = createClient({ tools: [{ name: "t" }], handleCall, allowExecute: true });
    const body = { content: [{ type: "text", text: "t 1 POST" }], isError: false, _meta: { _trace_id: "mine" } };
    expect(await statusAndBody(post("/tools/t/call", { a: 1 }))).toEqual([200, body]);
    expect((await post("/tools/t/call", { a: 2 })).status).toBe(500);
  });

  test("only an MCP server's validation can be tested", async () => {
    expect((await open.post("/tools/weather/call?validate=false", {})).status).toBe(400);
  });

  test("refusals come in their order", async () => {
    const authHook = (request, next) =>
      request.headers.has("authorization") ? next() : Promise.reject(new Error("secret detail"));
    const { post } = createClient({ tools, authHook, allowExecute: true });
    const [huge, signed] = ["{".repeat(MAX_ARGUMENT_BYTES + 1), { headers: { authorization: "x" } }];
    expect(await statusAndBody(createClient({ tools, authHook }).post("/tools/x/call", huge))).toEqual([
      403,
      { error: "Tool execution is disabled." },
    ]);
    expect((await post("/tools/x/call", huge)).status).toBe(404);
    expect(await statusAndBody(post("/tools/weather/call", huge))).toEqual([401, { error: "Unauthorized" }]);
    expect((await post("/tools/weather/call", huge, signed)).status).toBe(413);
    for (const body of ["{", "[]", "null", "{}", "[".repeat(1_000_000)]) {
      const shape = { isError: true, content: [{ type: "text" }], errors: [{ path: "" }] };
      expect(await statusAndBody(post("/tools/weather/call", body, signed))).toMatchObject([400, shape]);
    }
  });

  test("the size of arguments, just under and just over the limit", async () => {
    const ofSize = (bytes) => `{"a":"${"x".repeat(bytes - 8)}"}`;
    expect((await open.post("/tools/echo/call", ofSize(MAX_ARGUMENT_BYTES))).status).toBe(200);
    expect((await open.post("/tools/echo/call", ofSize(MAX_ARGUMENT_BYTES + 1))).status).toBe(413);
    const lifted = createClient({ tools, allowExecute: true, largeInput: true });
    expect((await lifted.post("/tools/echo/call", ofSize(MAX_ARGUMENT_BYTES + 1))).status).toBe(200);
  });

  test("an endless body is cut off", async () => {
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(1 << 20)) });
    expect((await open.post("/tools/echo/call", endless)).status).toBe(413);
  });
});
