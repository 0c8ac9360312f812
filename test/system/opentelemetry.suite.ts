/** Spans on the real OpenTelemetry SDK: an app's, a module's, and its reader of protobuf for our own exporter. */
import { expect, test } from "bun:test";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { runCli } from "../support/cli.ts";
import { startCollector } from "../support/collector.ts";
import { installPackages, withFrameworks } from "../support/frameworks.ts";
import { createNodeProject, NODE } from "../support/node.ts";

const createProject = await withFrameworks();

const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
const CALLER = "00f067aa0ba902b7";
const TRACEPARENT = `00-${TRACE}-${CALLER}-01`;

const TOOLS = `import { trace } from "@opentelemetry/api";
const inputSchema = { type: "object" };
const inSpan = (name, run) => trace.getTracer("app").startActiveSpan(name, (span) => run().finally(() => span.end()));
export const tools = [
  { name: "outer", inputSchema, execute: (args, context) => inSpan("query", () => context.call("inner", args)).then(() => context.traceId) },
  { name: "inner", inputSchema, execute({ text }) { throw new Error(text); } },
];`;

const APP = `import { trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { createHandler } from "toolpane";
import { tools } from "./tools.mjs";

const handler = createHandler({ tools, allowExecute: true });
const post = async (path, body, headers) => {
  headers = { "content-type": "application/json", accept: "application/json, text/event-stream", ...headers };
  const response = await handler(new Request("http://localhost" + path, { method: "POST", headers, body: JSON.stringify(body) }));
  return response.text();
};
const call = (headers) => post("/tools/outer/call", { text: "private" }, { accept: "*/*", ...headers });
const overMcp = (_meta) => post("/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "outer", _meta } });
const inRequest = (run) => trace.getTracer("app").startActiveSpan("request", (span) => run().finally(() => span.end()));

// The SDK comes after a first call, as it may in an app.
await call();
const exporter = new InMemorySpanExporter();
let isBroken = false;
const fail = () => { if (isBroken) throw new Error("broken processor"); };
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter), { onStart() {}, onEnd: (span) => span.name.startsWith("tools/") && fail() }] }).register();
const record = async (run) => {
  exporter.reset();
  const answer = await run();
  const spans = exporter.getFinishedSpans().map((span) => {
    const { name, kind, status, attributes, events, links } = span;
    return { ...span.spanContext(), name, kind, status, attributes, events, links, parentSpanId: span.parentSpanContext?.spanId };
  });
  return { answer, spans };
};
console.log(JSON.stringify({
  active: await record(() => inRequest(call)),
  header: await record(() => call({ traceparent: "${TRACEPARENT}" })),
  meta: await record(() => inRequest(() => overMcp({ traceparent: "${TRACEPARENT}", tracestate: "a=b" }))),
  broken: await record(() => ((isBroken = true), call())),
}));`;

/** The names from a span up to its root, and what that root's parent is. */
function ancestry(spans, name) {
  const span = spans.find((each) => each.name === name);
  const parent = spans.find(({ spanId }) => spanId === span.parentSpanId);
  return [name, ...(parent ? ancestry(spans, parent.name) : [span.parentSpanId])];
}

const CHAIN = ["tools/call inner", "query", "tools/call outer"];

test.each([
  ["Bun", process.execPath],
  ["Node", NODE],
])("on %s, the app's SDK gets one span for each call", async (_runtime, program) => {
  const cwd = createNodeProject({ "tools.mjs": TOOLS, "app.mjs": APP }, await installPackages("frameworks"));
  const child = Bun.spawn([program, "app.mjs"], { cwd, stderr: "pipe" });
  const [stdout, stderr] = await Promise.all([child.stdout.text(), child.stderr.text()]);
  expect(stderr).toContain("The OpenTelemetry SDK failed, so spans are lost: broken processor");
  const { active, header, meta, broken } = JSON.parse(stdout);

  expect(ancestry(active.spans, CHAIN[0])).toEqual([...CHAIN, "request", undefined]);
  expect(ancestry(header.spans, CHAIN[0])).toEqual([...CHAIN, CALLER]);
  expect(ancestry(meta.spans, CHAIN[0])).toEqual([...CHAIN, CALLER]);
  expect(meta.spans).toHaveLength(4);
  expect(meta.spans[2]).toMatchObject({
    traceId: TRACE,
    kind: 1,
    links: [{ context: { spanId: meta.spans[3].spanId } }],
  });

  const [inner, , outer] = active.spans;
  expect(JSON.parse(active.answer)._meta._trace_id).toBe(outer.traceId);
  expect(inner).toMatchObject({ kind: 0, status: { code: 2 }, attributes: { "error.type": "tool_error" } });
  expect(outer).toMatchObject({ status: { code: 0 }, attributes: { "gen_ai.tool.name": "outer" } });
  expect(JSON.stringify(active.spans)).not.toContain("private");
  expect(JSON.parse(broken.answer).isError).toBe(false);
});

const MODULE = `import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { BatchSpanProcessor, NodeTracerProvider } from "@opentelemetry/sdk-trace-node";
const exporter = new OTLPTraceExporter({ url: process.env.COLLECTOR + "/v1/traces" });
new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register();
export { tools } from "./tools.mjs";`;

test.each([
  ["in our process", [], false],
  ["in our process, beside the variables", [], true],
  ["in a child", ["--sandbox"], false],
])("a module's own SDK %s has sent its spans when a call exits", async (_where, flags, hasVariables) => {
  using collector = startCollector();
  const cwd = createProject({ "tools.mjs": TOOLS, "module.ts": MODULE });
  const args = ["call", ...flags, "--env", `COLLECTOR=${collector.url}`, "--meta", `traceparent=${TRACEPARENT}`];
  const env = { COLLECTOR: collector.url, ...(hasVariables && collector.env) };
  const { stdout } = await runCli([...args, "module.ts", "outer"], { cwd, env });
  expect(collector.spans().map(({ traceId }) => traceId)).toEqual([stdout, stdout, stdout]);
  expect(ancestry(collector.spans(), CHAIN[0])).toEqual([...CHAIN, CALLER]);
});

test("in a child, a module's own spans are children of those that we export", async () => {
  using collector = startCollector();
  const cwd = createProject({ "tools.mjs": TOOLS, "module.ts": MODULE });
  const args = ["call", "--sandbox", "--env", `COLLECTOR=${collector.url}`, "module.ts", "outer"];
  await runCli(args, { cwd, env: collector.env });
  expect(collector.spans()).toHaveLength(3);
  for (const name of [CHAIN[0], "query"])
    expect(ancestry(collector.spans(), name)).toEqual([name, CHAIN[2], undefined]);
});

const cwd = createProject({ "tools.mjs": TOOLS });
const load = createRequire(join(cwd, "tools.mjs"));
const { proto } = load("@opentelemetry/otlp-transformer/build/src/generated/root.js").opentelemetry;
const Request = proto.collector.trace.v1.ExportTraceServiceRequest;

test("a gRPC server gets the spans, and its refusal is told", async () => {
  const grpc = load("@grpc/grpc-js");
  const server = new grpc.Server();
  const names = [];
  const path = "/opentelemetry.proto.collector.trace.v1.TraceService/Export";
  const method = { path, requestDeserialize: (bytes) => Request.decode(bytes), responseSerialize: () => Buffer.of() };
  const receive = ({ request, metadata }, answer) => {
    if (metadata.get("x-team")[0] !== "ours") return answer({ code: grpc.status.UNAUTHENTICATED });
    names.push(request.resourceSpans[0].scopeSpans[0].spans.map(({ name }) => name));
    answer(null, {});
  };
  server.addService({ receive: method }, { receive });
  const port = await promisify(server.bindAsync).call(server, "127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}`, OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" };
  const run = async (more) => (await runCli(["call", "tools.mjs", "outer"], { cwd, env: { ...env, ...more } })).stderr;
  try {
    for (const compression of ["none", "gzip"]) {
      const more = { OTEL_EXPORTER_OTLP_HEADERS: "x-team=ours", OTEL_EXPORTER_OTLP_COMPRESSION: compression };
      expect(await run(more)).not.toContain("Spans");
    }
    expect(await run()).toContain("it answered with gRPC status 16.");
  } finally {
    server.forceShutdown();
  }
  expect(names).toEqual(Array(2).fill([CHAIN[0], CHAIN[2]]));
  expect(await run()).toContain("it cannot be reached");
});

test("our protobuf is what OpenTelemetry's own definitions read", async () => {
  using collector = startCollector({ decode: (bytes) => Request.toObject(Request.decode(bytes), { longs: String }) });
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_SERVICE_NAME: "café" };
  const before = Date.now();
  const { stdout } = await runCli(["call", "tools.mjs", "outer"], { cwd, env });
  const [inner, outer] = collector.spans();
  expect(collector.requests[0].headers["content-type"]).toBe("application/x-protobuf");
  expect(inner).toMatchObject({ name: CHAIN[0], kind: 1, status: { code: 2 }, parentSpanId: outer.spanId });
  expect(outer).toMatchObject({ resource: { "service.name": "café" }, attributes: { "gen_ai.tool.name": "outer" } });
  expect(outer.traceId.toHex()).toBe(stdout);
  const times = [before, outer.startTimeUnixNano / 1e6, outer.endTimeUnixNano / 1e6, Date.now()];
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});

test("a collector that never answers, or is gone, does not hold a call's exit", async () => {
  using silent = startCollector({ answer: () => new Promise(() => {}) });
  const run = () => runCli(["call", "tools.mjs", "outer"], { cwd, env: silent.env });
  expect(await run()).toMatchObject({ code: 0, stderr: expect.stringContaining("it gave no answer in 1.5 s") });
  silent[Symbol.dispose]();
  expect(await run()).toMatchObject({ code: 0, stderr: expect.stringContaining("it cannot be reached") });
});
