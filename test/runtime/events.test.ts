import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { MAX_WAITING_EVENTS } from "../../src/core/limits.ts";
import { createAlerts } from "../../src/runtime/events/alerts.ts";
import { createEmitter } from "../../src/runtime/events/emitter.ts";
import { runCli } from "../support/cli.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { readLines, recordOf, useRuntime } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const event = (number = 0) => ({ type: "tool.toggled", tool: "t", trace_id: "a", data: { number } });

/** Answers each request with the next status, and then with 204. */
function startWebhook(...statuses) {
  const requests = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      requests.push({ url: request.url, headers: request.headers.toJSON(), body: await request.json() });
      return new Response(null, { status: statuses.shift() ?? 204, headers: { location: "/elsewhere" } });
    },
  });
  return { url: `${server.url}hook/s3cret`, requests, [Symbol.asyncDispose]: () => server.stop(true) };
}

describe("thresholds", () => {
  function watch() {
    const events = [];
    const observe = createAlerts({ errorRate: 0.1, latencyP99Ms: 5000 }, (raised) => events.push(raised));
    /** The events that these calls raise. */
    return (count, more) => {
      for (let call = 0; call < count; call++) observe(recordOf("t", more));
      return events.splice(0).map(({ type, data }) => ({ type, ...data }));
    };
  }

  test("the error rate raises one event at 10% of the latest calls, and another after it has recovered", () => {
    const run = watch();
    const exceeded = { type: "error.threshold_exceeded", error_rate: 0.1, threshold: 0.1, calls: 100 };
    expect([...run(5000), ...run(9, { status: "error" }), ...run(50, { status: "access_denied" })]).toEqual([]);
    expect(run(20, { status: "timeout" })).toEqual([exceeded]);
    expect(run(100)).toMatchObject([{ type: "health.recovered", error_rate: 0.04 }]);
    expect(run(10, { status: "error" })).toEqual([exceeded]);
  });

  test("the p99 raises one at 5 s, and not for one slow call in a hundred or a wait for approval", () => {
    const run = watch();
    const exceeded = { type: "latency.threshold_exceeded", p99_latency_ms: 5000, threshold: 5000, calls: 100 };
    const asked = { durationMs: 9000, tool: { annotations: { requiresApproval: true } } };
    expect([...run(100, { durationMs: 4999 }), ...run(5, asked), ...run(1, { durationMs: 5000 })]).toEqual([]);
    expect(run(5, { durationMs: 5000 })).toEqual([exceeded]);
    expect([...run(100), ...run(2, { durationMs: 5000 })]).toEqual([exceeded]);
  });
});

describe("listeners", () => {
  test("one that hangs or throws delays no call and no other listener, and holds up the stop only briefly", async () => {
    using log = captureLog();
    const heard = [];
    const spoil = (given) => {
      given.data.calls = "spoilt";
      throw new Error("broken");
    };
    const listeners = [() => new Promise(() => {}), spoil, (given) => heard.push(given)];
    const { call, stop } = useRuntime({ events: { listeners } });
    const { _meta } = await call("flaky", { fail: "no" });
    expect(heard).toEqual([]);
    await stop();
    const data = { error_rate: 1, threshold: 0.1, calls: 1 };
    expect(heard).toEqual([
      {
        version: 1,
        type: "error.threshold_exceeded",
        time: expect.any(String),
        tool: "flaky",
        trace_id: _meta._trace_id,
        data,
      },
    ]);
    expect(log.text()).toMatch(/did not reach a listener: broken\n.*Stopped before a listener had taken/);
  });

  test("one that falls behind gets events in order up to a bound, with one warning", async () => {
    using log = captureLog();
    const heard = [];
    const { emit, close } = createEmitter({ listeners: [({ data }) => heard.push(data.number)] });
    for (let number = 0; number < 3 * MAX_WAITING_EVENTS; number++) emit(event(number));
    await until(() => heard.length >= MAX_WAITING_EVENTS);
    await close();
    expect(heard).toEqual([...Array(MAX_WAITING_EVENTS).keys()]);
    expect(log.text().match(/will miss some/g)).toHaveLength(1);
  });
});

describe("the webhook", () => {
  test("is tried again after a server error, but not after a refusal, and no redirect is followed", async () => {
    using log = captureLog();
    await using webhook = startWebhook(503, 204, 400, 307);
    const { emit } = createEmitter({ webhook: { url: webhook.url } });
    for (const number of [1, 2, 3]) emit(event(number));
    await until(() => log.text().includes("307"));
    expect(webhook.requests.map(({ url, body }) => url === webhook.url && body.data.number)).toEqual([1, 1, 2, 3]);
    expect(log.text()).toContain("did not reach the webhook: it answered 400.");
  });

  test("that is down is reported without its URL", async () => {
    using log = captureLog();
    const webhook = startWebhook();
    await webhook[Symbol.asyncDispose]();
    createEmitter({ webhook: { url: webhook.url } }).emit(event());
    await until(() => log.text().includes("cannot be reached"));
    expect(log.text()).not.toContain("s3cret");
  });
});

test("a command delivers its events to the file and the webhook before it ends", async () => {
  await using webhook = startWebhook();
  const cwd = createProject({
    "tools.ts": `export default [{ name: "slow", execute: () => Bun.sleep(5) }];`,
    "toolpane.yaml": `events-file: events.jsonl\nevents-webhook: ${webhook.url}\nevents-latency: 0.001\nevents-header:\n  Authorization: Bearer k\n`,
  });
  expect(await runCli(["call", "slow"], { cwd })).toMatchObject({ code: 0, stderr: "" });
  const lines = readLines(join(cwd, "events.jsonl"));
  expect(lines).toMatchObject([{ type: "latency.threshold_exceeded", tool: "slow", data: { threshold: 1 } }]);
  expect(webhook.requests).toMatchObject([
    { body: lines[0], headers: { authorization: "Bearer k", "content-type": "application/json" } },
  ]);
});
