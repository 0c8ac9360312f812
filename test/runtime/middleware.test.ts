import { afterEach, describe, expect, setSystemTime, test } from "bun:test";
import { MAX_LIMITED_CALLERS } from "../../src/core/limits.ts";
import { createRateLimit } from "../../src/runtime/rate-limit.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { startServe } from "../support/cli.ts";
import { createClient, statusAndBody } from "../support/http.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { TOOLS, useRuntime } from "../support/runtime.ts";

afterEach(() => setSystemTime());
const pass = (ms) => setSystemTime(Date.now() + ms);

test("with nothing turned on, a synchronous tool gets a synchronous call and nothing is kept", async () => {
  const { calls, call, activity, metrics, catalog } = useRuntime();
  await call("add", { a: 1 });
  expect(calls.call("add", { a: 1, b: 2 }, { surface: "http" }).structuredContent).toEqual({ sum: 3 });
  expect([activity, metrics, (await catalog.load()).tools.length]).toEqual([undefined, undefined, TOOLS.length]);
});

test.each([
  [{ rateLimit: 5 }, "rateLimit.calls must be a whole number"],
  [{ rateLimit: { calls: 0 } }, "rateLimit.calls"],
  [{ rateLimit: { calls: 1, windowMs: "1m" } }, "rateLimit.windowMs"],
  [{ circuitBreaker: true }, "circuitBreaker.failures"],
  [{ middleware: () => {} }, "middleware must be a list of functions"],
  [{ approve: true }, "approve must be a function"],
  [{ timeoutMs: Infinity }, "timeoutMs"],
  [{ events: { errorRate: 10 } }, "events.errorRate"],
  [{ events: { webhook: { url: "example.com" } } }, "must be a URL"],
  [{ auditFile: true }, "auditFile"],
])("the library refuses %j", (options, message) => {
  expect(() => createClient({ tools: TOOLS, ...options })).toThrow(message);
});

describe("middleware", () => {
  const tracer = (seen, label) => async (_call, next) => {
    seen.push(`>${label}`);
    const result = await next();
    seen.push(`<${label}`);
    return result;
  };

  test("the host's wraps the module's, which is read again for each call", async () => {
    const seen = [];
    const source = Object.assign(fromTools(TOOLS), { middleware: [tracer(seen, "old")] });
    const { call } = useRuntime({ middleware: [tracer(seen, "host")], systemTools: true }, source);
    await call("flaky");
    source.middleware = [tracer(seen, "new")];
    await call("flaky");
    expect(seen.join(" ")).toBe(">host >old <old <host >host >new <new <host");
  });

  test("runs after approval and before validation", async () => {
    const seen = [];
    const { post } = createClient({
      tools: [{ ...TOOLS[0], annotations: { requiresApproval: true } }],
      allowExecute: true,
      approve: ({ tool, args }) => seen.push(`approve ${tool.name}`) && args.b === 2,
      middleware: [tracer(seen, "host"), ({ args }, next) => next({ ...args, a: 40 })],
    });
    expect((await (await post("/tools/add/call", { b: 2 })).json()).structuredContent).toEqual({ sum: 42 });
    expect((await post("/tools/add/call", { b: 3 })).headers.get("toolpane-error")).toBe("approval_refused");
    expect(seen).toEqual(["approve add", ">host", "<host", "approve add"]);
  });
});

describe("the rate limit", () => {
  test("is for each caller, says when to come back, and refills", async () => {
    pass(0);
    const { post } = createClient({
      tools: TOOLS,
      allowExecute: true,
      authHook: (request, next) => next({ id: request.headers.get("x-user") }),
      rateLimit: { calls: 2, windowMs: 10_000 },
    });
    const send = (user) => post("/tools/flaky/call", {}, { headers: { "x-user": user } });
    const statuses = async (...users) => Array.fromAsync(users, async (user) => (await send(user)).status);
    expect(await statuses("a", "a", "a", "b")).toEqual([200, 200, 429, 200]);
    const refused = await send("a");
    expect(refused.headers.get("retry-after")).toBe("5");
    expect(await statusAndBody(refused)).toEqual([429, { error: expect.stringContaining("2 calls in 10 s") }]);
    pass(5_000);
    expect(await statuses("a", "a")).toEqual([200, 429]);
    pass(3_600_000);
    expect(await statuses("a", "a", "a")).toEqual([200, 200, 429]);
  });

  test("does not count what a tool calls in turn", async () => {
    const { status } = useRuntime({ rateLimit: { calls: 1 } });
    expect([await status("relay", { to: "flaky" }), await status("flaky")]).toEqual(["success", "rate_limited"]);
  });

  test("remembers only so many callers, and forgets the quietest", () => {
    const limit = createRateLimit({ calls: 1 });
    const send = (id) => limit({ context: { identity: { id } }, chain: [] }, () => "ran");
    send("quiet");
    send("busy");
    for (let id = 0; id < MAX_LIMITED_CALLERS; id++) {
      send(String(id));
      if (id % 1000 === 0) expect(() => send("busy")).toThrow("limit");
    }
    expect(() => send("busy")).toThrow("limit");
    expect(send("quiet")).toBe("ran");
  });
});

describe("the circuit breaker", () => {
  const circuitBreaker = { failures: 2, cooldownMs: 10_000 };

  test("opens after failures in a row, for that tool alone, and closes after a good trial", async () => {
    using log = captureLog();
    const { status } = useRuntime({ circuitBreaker });
    const run = (...fails) => Array.fromAsync(fails, (fail) => status("flaky", { fail }));
    expect(await run(1, 0, 1, 1, 0)).toEqual(["error", "success", "error", "error", "circuit_open"]);
    expect(await status("add", { a: 1 })).toBe("success");
    pass(10_000);
    expect(await run(1, 0)).toEqual(["error", "circuit_open"]);
    pass(10_000);
    expect(await run(0, 1, 0)).toEqual(["success", "error", "success"]);
    expect(log.text()).toBe("Warning: flaky is paused after 2 failures in a row.\n");
  });

  test("counts timeouts, and lets one trial through at a time", async () => {
    using _log = captureLog();
    const { status } = useRuntime({ circuitBreaker, timeoutMs: 5 });
    const two = () => Promise.all([status("hang"), status("hang")]);
    expect([await two(), await status("hang")]).toEqual([["timeout", "timeout"], "circuit_open"]);
    pass(10_000);
    expect(await two()).toEqual(["timeout", "circuit_open"]);
  });

  test("bad arguments neither open it nor use up the trial", async () => {
    using _log = captureLog();
    const tool = { ...TOOLS[1], inputSchema: { type: "object", required: ["fail"] } };
    const { status } = useRuntime({ circuitBreaker }, [tool]);
    const run = (...all) => Array.fromAsync(all, (args) => status("flaky", args));
    expect((await run({}, {}, {}, { fail: 1 }, { fail: 1 })).slice(2)).toEqual(["invalid_arguments", "error", "error"]);
    pass(10_000);
    expect(await run({}, { fail: 0 })).toEqual(["invalid_arguments", "success"]);
  });

  test("never pauses a system tool", async () => {
    const { status } = useRuntime({ circuitBreaker, systemTools: true });
    const statuses = await Array.fromAsync(["x", "x", "add"], (module_id) =>
      status("system.health.module", { module_id }),
    );
    expect(statuses).toEqual(["error", "error", "success"]);
  });
});

test("both come from toolpane.yaml, beside a module's own middleware", async () => {
  const cwd = createProject({
    "toolpane.yaml": "rate-limit: 3\nrate-window: 3000\ncircuit-breaker: 1\ncircuit-cooldown: 500\n",
    "tools.ts": `export default [{ name: "echo", execute: (args) => args }, { name: "bad", execute() { throw "no"; } }];
      export const middleware = [(call, next) => next({ seen: true })];`,
  });
  await using server = await startServe(["--allow-execute"], { cwd });
  const send = (name) => fetch(`${server.url}/tools/${name}/call`, { method: "POST" });
  expect((await (await send("echo")).json()).structuredContent).toEqual({ seen: true });
  const answers = await Array.fromAsync(["bad", "bad", "echo"], send);
  expect(answers.map(({ status }) => status)).toEqual([500, 503, 429]);
  const waits = answers.map(({ headers }) => Math.ceil(headers.get("retry-after") / 100) * 100);
  expect(waits).toEqual([0, 500, 1000]);
});
