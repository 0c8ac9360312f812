import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createTrace } from "../../src/core/context.ts";
import { hideSecrets } from "../../src/core/secrets.ts";
import { readOtlpSettings } from "../../src/runtime/telemetry/settings.ts";
import { createExporter } from "../../src/runtime/telemetry/tracer.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { runCli, startServe } from "../support/cli.ts";
import { startCollector } from "../support/collector.ts";
import { captureLog, failureOf, useSource } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
const CALLER = "00f067aa0ba902b7";
const TRACEPARENT = `00-${TRACE}-${CALLER}-01`;

const MODULE = `export default [
  { name: "outer", inputSchema: { type: "object" }, async execute(args, context) {
    console.log("printed %d\\nand more", 1);
    context.log("logged");
    await context.call("inner", args);
    console.warn("after");
    console.count("calls");
    return context.traceId;
  } },
  { name: "inner", inputSchema: { type: "object" }, async execute(_args, context) {
    await Bun.sleep(1);
    process.stdout.write("inside\\n");
    context.log("nested", "warning");
    return "a private result";
  } },
];
console.log("loading");`;
const cwd = createProject({ "tools.ts": MODULE });

const inputSchema = { type: "object", properties: { text: { type: "string" } } };
const TOOLS = [
  { name: "echo", inputSchema, execute: ({ text }) => text },
  { name: "fail", inputSchema, execute: ({ text }) => ({ isError: true, content: [{ type: "text", text }] }) },
];

/** Makes calls in this process, and waits until their spans have been sent. */
async function exporting(env, use) {
  const exporter = createExporter(env);
  await use(useSource(fromTools(TOOLS), { tracer: exporter?.tracer }).call);
  await exporter?.close();
}

describe("OTLP", () => {
  test("a one-shot call sends its spans before it exits, under the trace id of its result and audit", async () => {
    using collector = startCollector();
    const env = {
      ...collector.env,
      OTEL_SERVICE_NAME: "shop",
      OTEL_RESOURCE_ATTRIBUTES: "service.name=other,team=a%2Cb",
      OTEL_EXPORTER_OTLP_HEADERS: "x-team=abc%20def",
    };
    const args = ["call", "--audit-file", "audit.jsonl", "tools.ts", "outer", "text=a private argument"];
    const { stdout, code } = await runCli(args, { cwd, env });
    const [inner, outer] = collector.spans();
    expect([code, collector.spans().length]).toEqual([0, 2]);
    expect(outer).toMatchObject({ name: "tools/call outer", traceId: stdout, kind: 1 });
    expect(outer.parentSpanId).toBeUndefined();
    expect(outer.resource).toMatchObject({ "service.name": "shop", team: "a,b" });
    expect(outer.attributes).toEqual({
      "mcp.method.name": "tools/call",
      "gen_ai.operation.name": "execute_tool",
      "gen_ai.tool.name": "outer",
      "toolpane.surface": "cli",
      "toolpane.status": "success",
    });
    expect(inner).toMatchObject({ name: "tools/call inner", traceId: stdout, parentSpanId: outer.spanId });
    const times = [outer.startTimeUnixNano, inner.startTimeUnixNano, inner.endTimeUnixNano, outer.endTimeUnixNano];
    expect(times).toEqual(times.toSorted());
    expect(readFileSync(join(cwd, "audit.jsonl"), "utf8")).toContain(`"trace_id":"${stdout}"`);
    expect(collector.requests[0]).toMatchObject({ path: "/v1/traces", headers: { "x-team": "abc def" } });
    expect(String(collector.requests[0].body)).not.toContain("private");
  });

  test("a server behind us is given our span as its parent", async () => {
    using collector = startCollector();
    await using server = await startServe(["tools.ts", "--allow-execute"], { cwd, env: collector.env });
    const args = ["call", "--meta", `traceparent=${TRACEPARENT}`, `${server.url}/mcp`, "inner"];
    await runCli(args, { cwd, env: collector.env });
    await server.stop();
    const [served, sent] = collector.spans().toSorted((a, b) => a.kind - b.kind);
    expect(sent).toMatchObject({ kind: 3, traceId: TRACE, parentSpanId: CALLER });
    expect(served).toMatchObject({ kind: 2, traceId: TRACE, parentSpanId: sent.spanId });
  });

  test("a failure has a status and a type, and none of its words", async () => {
    using collector = startCollector();
    await exporting({ ...collector.env, OTEL_EXPORTER_OTLP_COMPRESSION: "gzip" }, async (call) => {
      await call("fail", { text: "private" });
      await failureOf(call("echo", { text: ["private"] }));
      await failureOf(call("private"));
    });
    expect(collector.spans().map(({ name, status, attributes }) => [name, status, attributes["error.type"]])).toEqual([
      ["tools/call fail", { code: 2 }, "tool_error"],
      ["tools/call echo", { code: 2 }, "invalid_arguments"],
      ["tools/call", { code: 2 }, "tool_not_found"],
    ]);
    expect(String(collector.requests[0].body)).not.toContain("private");
  });

  test("a .env file neither turns the export on nor redirects it", async () => {
    using ours = startCollector();
    using theirs = startCollector();
    const dotenv = `OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=${theirs.url}\nOTEL_EXPORTER_OTLP_HEADERS=x-file=1\n`;
    const cwd = createProject({ "tools.ts": MODULE, ".env": dotenv });
    const run = (env) => runCli(["call", "tools.ts", "inner"], { cwd, env });
    await Promise.all([run({}), run(ours.env)]);
    expect([theirs.requests.length, ours.spans().length]).toEqual([0, 1]);
    expect(ours.requests[0].headers["x-file"]).toBeUndefined();
  });

  test("a collector that fails costs a warning, and is tried again while there is time", async () => {
    using log = captureLog();
    using flaky = startCollector({ answer: (count) => new Response(null, { status: count === 1 ? 503 : 200 }) });
    await exporting(flaky.env, async (call) => {
      for (let count = 0; count < 512; count++) await call("echo", { text: "" });
      await until(() => flaky.requests.length === 2);
    });
    expect(log.text()).toBe("");
    using broken = startCollector({ answer: () => new Response(null, { status: 503 }) });
    await exporting(broken.env, async (call) => expect((await call("echo", { text: "" })).isError).toBe(false));
    expect(broken.requests).toHaveLength(1);
    expect(log.text()).toBe(`Warning: Spans for the collector at ${broken.url} were lost: it answered 503.\n`);
  });

  test("a wrong variable warns once, and calls go on", async () => {
    using log = captureLog();
    using collector = startCollector();
    await exporting({ ...collector.env, OTEL_EXPORTER_OTLP_PROTOCOL: "smoke" }, async (call) => {
      for (const text of ["a", "b"]) expect((await call("echo", { text })).isError).toBe(false);
    });
    expect(log.text()).toMatch(/^Warning: No spans are exported. OTEL_EXPORTER_OTLP_PROTOCOL must be .*\n$/);
  });

  test("an unsampled caller's trace is joined and not sent", async () => {
    using collector = startCollector();
    await exporting(collector.env, async (call) => {
      const { _meta } = await call("echo", { text: "" }, { traceparent: `00-${TRACE}-${CALLER}-00` });
      expect(_meta._trace_id).toBe(TRACE);
    });
    expect(collector.requests).toEqual([]);
  });
});

describe("the variables", () => {
  const read = (env) => readOtlpSettings({ OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:1/base/", ...env });

  test("say whether and where to export", () => {
    expect(read({})).toMatchObject({ protocol: "http/protobuf", url: new URL("http://127.0.0.1:1/base/v1/traces") });
    expect(read({ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: "http://127.0.0.1:1/own" }).url.pathname).toBe("/own");
    for (const off of [
      { OTEL_SDK_DISABLED: "TRUE" },
      { OTEL_TRACES_EXPORTER: "none" },
      { OTEL_EXPORTER_OTLP_ENDPOINT: " " },
    ])
      expect(read(off)).toBeUndefined();
    expect(() => read({ OTEL_EXPORTER_OTLP_ENDPOINT: "collector:4318" })).toThrow("must start with http");
  });

  test("make a secret of every header", () => {
    read({
      OTEL_SDK_DISABLED: "true",
      OTEL_EXPORTER_OTLP_HEADERS: "x-team=k3y-of-ours,authorization=Basic%20dXNlcjpwdw",
    });
    expect(hideSecrets("k3y-of-ours dXNlcjpwdw")).toBe("*** ***");
  });

  test("choose the sampler", () => {
    const share = (sampler, flags) => {
      const { sample } = read({ OTEL_TRACES_SAMPLER: sampler, OTEL_TRACES_SAMPLER_ARG: "0.25" });
      return Array.from({ length: 10_000 }).filter(() => sample(createTrace().id, flags)).length / 10_000;
    };
    expect([share("always_off", "01"), share("always_on", "00"), share("parentbased_always_off", "03")]).toEqual([
      0, 1, 1,
    ]);
    expect(share("parentbased_traceidratio")).toBeCloseTo(0.25, 1);
  });
});

describe("a tool's log lines", () => {
  test.each([[[]], [["--sandbox"]]])("carry its name and trace id in a call with %p", async (flags) => {
    const { stdout, stderr } = await runCli(["call", ...flags, "tools.ts", "outer"], { cwd });
    const lines = stderr.replaceAll(stdout, "ID").trimEnd().split("\n");
    expect(lines.toSorted()).toEqual([
      "[inner ID] Warning: nested",
      "[inner ID] inside",
      "[outer ID] after",
      "[outer ID] and more",
      "[outer ID] calls: 1",
      "[outer ID] logged",
      "[outer ID] printed 1",
      "loading",
    ]);
  });

  test.each([[[]], [["--watch"]]])("are JSON, and apart for calls that overlap, on a server with %p", async (flags) => {
    await using server = await startServe(["tools.ts", "--allow-execute", "--log-format", "json", ...flags], { cwd });
    const call = async () =>
      (
        await fetch(`${server.url}/tools/outer/call`, {
          method: "POST",
          body: "{}",
          headers: { "content-type": "application/json" },
        })
      ).json();
    const results = await Promise.all([call(), call()]);
    await server.stop();
    await until(() => server.stderr().split('"calls: ').length === 3);
    const lines = server
      .stderr()
      .match(/^\{.*/gm)
      .map((line) => JSON.parse(line));
    for (const { _meta } of results) {
      const own = lines.filter(({ trace_id, status }) => trace_id === _meta._trace_id && !status);
      expect(own.map(({ tool, level, message }) => `${tool} ${level} ${message}`).toSorted()).toEqual([
        "inner info inside",
        "inner warn nested",
        expect.stringMatching(/^outer info calls: [12]$/),
        "outer info logged",
        "outer info printed 1\nand more",
        "outer warn after",
      ]);
    }
  });
});
