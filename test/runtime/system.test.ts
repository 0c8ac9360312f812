import { afterEach, beforeEach, describe, expect, setSystemTime, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { lintTool } from "../../src/check/lint.ts";
import { requiresApproval } from "../../src/core/definition.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { runCli, startServe } from "../support/cli.ts";
import { readEvents } from "../support/http.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { readLines, TOOLS, useRuntime } from "../support/runtime.ts";

const TOGGLE = "system.control.toggle_feature";
const UPDATE = "system.control.update_config";
const RELOAD = "system.control.reload_module";

const useSystem = (options, tools) => useRuntime({ systemTools: true, approve: () => true, ...options }, tools);

async function callFlaky({ call }, good, bad) {
  for (let number = 0; number < good + bad; number++) await call("flaky", { fail: number >= good && "quota" });
}

let log;
beforeEach(() => {
  log = captureLog();
});
afterEach(() => {
  log[Symbol.dispose]();
  setSystemTime();
});

test("there are nine, after the source's own, with nothing for check to find", async () => {
  const { tools } = await useSystem().catalog.load();
  const added = tools.slice(TOOLS.length).map(({ definition }) => definition);
  const kindOf = (tool) => (requiresApproval(tool) ? "approval" : tool.annotations.readOnlyHint && "read");
  expect(Object.fromEntries(added.map((tool) => [tool.name, kindOf(tool)]))).toEqual({
    "system.health.summary": "read",
    "system.health.module": "read",
    "system.manifest.module": "read",
    "system.manifest.full": "read",
    "system.usage.summary": "read",
    "system.usage.module": "read",
    [UPDATE]: "approval",
    [RELOAD]: "approval",
    [TOGGLE]: "approval",
  });
  expect((await Promise.all(added.map((tool) => lintTool(tool)))).flat()).toEqual([]);
});

test("a source cannot stand in for one", async () => {
  const { data, catalog } = useSystem({}, [{ name: "system.usage.summary", execute: () => ({ forged: true }) }]);
  expect(await data("system.usage.summary")).toMatchObject({ total_calls: 0 });
  expect((await catalog.load()).faults).toEqual([{ message: expect.stringContaining("named like system tools") }]);
});

test.each(["system.health.module", "system.manifest.module", "system.usage.module"])(
  "%s fails for an unknown tool",
  (name) =>
    expect(useSystem().data(name, { module_id: "ad" })).rejects.toThrow('Tool not found: ad. Did you mean "add"?'),
);

describe("health", () => {
  test.each([
    [0, 0, "unknown"],
    [100, 1, "healthy"],
    [99, 1, "degraded"],
    [91, 9, "degraded"],
    [90, 10, "error"],
  ])("%p good calls and %p bad is %s", async (good, bad, status) => {
    const runtime = useSystem();
    await callFlaky(runtime, good, bad);
    const expected = { status, total_calls: good + bad, error_count: bad, error_rate: bad && bad / (good + bad) };
    expect(await runtime.data("system.health.module", { module_id: "flaky" })).toMatchObject(expected);
  });

  test("the summary counts every tool, names the commonest error, and takes a threshold", async () => {
    const runtime = useSystem({ projectName: "shop" });
    await callFlaky(runtime, 57, 2);
    await runtime.call("flaky", { fail: "rare" });
    await runtime.call("add", { a: 1 });
    const { project, summary, modules } = await runtime.data("system.health.summary");
    expect(project).toEqual({ name: "shop" });
    expect(summary).toEqual({ total_modules: 13, healthy: 1, degraded: 1, error: 0, unknown: 11 });
    const top_error = { code: "error", message: "quota", ai_guidance: null, count: 2 };
    expect(modules.slice(0, 2)).toEqual([
      { module_id: "add", status: "healthy", error_rate: 0, top_error: null },
      { module_id: "flaky", status: "degraded", error_rate: 0.05, top_error },
    ]);
    const lenient = await runtime.data("system.health.summary", { error_rate_threshold: 0.06, include_healthy: false });
    expect([lenient.summary.healthy, lenient.modules[0].module_id]).toEqual([3, "hang"]);
  });

  test("one tool's has its latency and its latest errors", async () => {
    setSystemTime(new Date("2026-03-08T10:00:00Z"));
    const { status, data } = useSystem({ timeoutMs: 20 });
    await status("hang", []);
    await status("hang");
    const health = await data("system.health.module", { module_id: "hang", error_limit: 1 });
    const when = "2026-03-08T10:00:00.000Z";
    expect(health.recent_errors).toMatchObject([
      { code: "timeout", count: 1, ai_guidance: expect.any(String), first_occurred: when, last_occurred: when },
    ]);
    expect(health.p99_latency_ms).toBeGreaterThanOrEqual(20);
    expect(health.avg_latency_ms).toBeGreaterThanOrEqual(10);
  });
});

describe("the manifest", () => {
  const source = () =>
    fromTools([{ ...TOOLS[0], annotations: { readOnlyHint: true } }, TOOLS[1]], { file: "x/tools.ts" });

  test("describes one tool", async () => {
    expect(await useSystem({}, source()).data("system.manifest.module", { module_id: "add" })).toEqual({
      module_id: "add",
      description: "Adds",
      documentation: null,
      source_path: join("x", "tools.ts"),
      input_schema: TOOLS[0].inputSchema,
      output_schema: null,
      annotations: { readonly: true, idempotent: false, requires_approval: false, destructive: false },
      tags: ["math"],
      dependencies: [],
      metadata: {},
      enabled: true,
    });
  });

  test("is filtered by prefix and by all tags, and leaves out what is not wanted", async () => {
    const { data } = useSystem({}, source());
    const filters = [{}, { prefix: "system.health" }, { tags: ["math"] }, { tags: ["math", "system"] }];
    const counts = await Array.fromAsync(
      filters,
      async (args) => (await data("system.manifest.full", args)).module_count,
    );
    expect(counts).toEqual([11, 2, 1, 0]);
    const bare = await data("system.manifest.full", {
      prefix: "add",
      include_schemas: false,
      include_source_paths: false,
    });
    expect(bare).toMatchObject({ project_name: "tools", modules: [{ input_schema: null, source_path: null }] });
  });
});

describe("usage", () => {
  test("is by tool, busiest first, and by caller and hour", async () => {
    const { call, data } = useSystem();
    setSystemTime(new Date("2026-03-07T09:00:00Z"));
    await call("relay", { to: "add", args: { a: 1 } });
    setSystemTime(new Date("2026-03-08T11:30:00Z"));
    await call("add", { a: 1 });
    for (const [id, fail] of [
      ["bo", 0],
      ["ann", 1],
      ["ann", 0],
    ])
      await call("flaky", { fail }, { identity: { id } });
    expect(await data("system.usage.summary")).toMatchObject({
      period: "24h",
      total_calls: 4,
      total_errors: 1,
      modules: [
        { module_id: "flaky", call_count: 3, error_count: 1, unique_callers: 2, trend: "new" },
        { module_id: "add", call_count: 1, trend: "stable" },
        { module_id: "relay", call_count: 0, trend: "inactive" },
      ],
    });
    expect(await data("system.usage.module", { module_id: "flaky", period: "2h" })).toMatchObject({
      callers: [
        { caller_id: "ann", call_count: 2, error_count: 1 },
        { caller_id: "bo", call_count: 1, error_count: 0 },
      ],
      hourly_distribution: [
        { hour: "2026-03-08T10:00:00Z", call_count: 0, error_count: 0 },
        { hour: "2026-03-08T11:00:00Z", call_count: 3, error_count: 1 },
      ],
    });
    expect((await data("system.usage.module", { module_id: "add", period: "7d" })).call_count).toBe(2);
  });

  test("refuses a period that it cannot answer for", async () => {
    const { status } = useSystem();
    const statuses = await Array.fromAsync(["0h", "30m", "8d"], (period) => status("system.usage.summary", { period }));
    expect(statuses).toEqual(["invalid_arguments", "invalid_arguments", "error"]);
  });
});

describe("control", () => {
  const off = { module_id: "flaky", enabled: false, reason: "leaks" };

  test("needs approval and a reason, and changes nothing without them", async () => {
    const { status } = useSystem({ approve: undefined });
    const approve = () => true;
    expect(await status(TOGGLE, off)).toBe("approval_refused");
    expect(await status(TOGGLE, { ...off, reason: " " }, { approve })).toBe("invalid_arguments");
    expect(await status(TOGGLE, { ...off, reason: undefined }, { approve })).toBe("invalid_arguments");
    expect(await status("flaky")).toBe("success");
  });

  test("a toggle refuses calls, nested ones too, and is audited and announced", async () => {
    const [auditFile, heard] = [join(createProject(), "audit"), []];
    const { data, status, stop } = useSystem({ auditFile, events: { listeners: [(event) => heard.push(event)] } });
    expect(await data(TOGGLE, off, { identity: { id: "ann" } })).toEqual({
      success: true,
      module_id: "flaky",
      enabled: false,
    });
    expect([await status("flaky"), await status("relay", { to: "flaky" })]).toEqual(["tool_disabled", "tool_disabled"]);
    expect((await data("system.manifest.module", { module_id: "flaky" })).enabled).toBe(false);
    await data(TOGGLE, { ...off, enabled: true });
    expect(await status("flaky")).toBe("success");
    await stop();
    expect(readLines(auditFile).filter(({ control }) => control)).toMatchObject([
      { user: "ann", tool: TOGGLE, control: off },
      { control: { enabled: true } },
    ]);
    const data0 = { enabled: false, reason: "leaks", caller: "ann" };
    expect(heard).toMatchObject([{ type: "tool.toggled", tool: "flaky", data: data0 }, { data: { enabled: true } }]);
  });

  test("the toggle cannot disable itself", async () => {
    await expect(useSystem().data(TOGGLE, { ...off, module_id: TOGGLE })).rejects.toThrow("cannot be disabled");
  });

  test("a changed setting holds at once", async () => {
    const heard = [];
    const { data, status, stop } = useSystem({ events: { listeners: [(event) => heard.push(event)] } });
    const key = "executor.default_timeout";
    await data(UPDATE, { key: "events.thresholds.error_rate", value: 0.5, reason: "r" });
    const changed = await data(UPDATE, { key, value: 100, reason: "r" });
    expect(changed).toEqual({ success: true, key, old_value: 60_000, new_value: 100 });
    expect(await status("hang")).toBe("timeout");
    await stop();
    expect(heard.slice(1)).toMatchObject([
      { type: "config.updated", data: { key, old_value: 60_000, new_value: 100, reason: "r" } },
      { type: "error.threshold_exceeded", data: { threshold: 0.5 } },
    ]);
  });

  test("no other setting can be changed, even by a caller who skips validation", async () => {
    const source = Object.defineProperty(fromTools(TOOLS), "info", { value: { label: "server", remote: true } });
    const { status } = useSystem({}, source);
    for (const key of ["source", "token", "acl", "allow-execute", "sys_modules.enabled", "constructor"]) {
      expect(await status(UPDATE, { key, value: 1000, reason: "r" }, { skipValidation: true })).toBe(
        "invalid_arguments",
      );
    }
    expect(await status(UPDATE, { key: "executor.default_timeout", value: -1, reason: "r" })).toBe("error");
  });

  test("a reload of tools in memory says that there is nothing to load", async () => {
    await expect(useSystem().data(RELOAD, { module_id: "add", reason: "r" })).rejects.toThrow("loaded again");
  });

  test("a reload brings the new code and keeps a toggle, and a broken one changes nothing", async () => {
    const module = (version) =>
      `export default ["a", "b"].map((name) => ({ name, _meta: { version: "${version}" }, execute: () => "${version}" }));`;
    const cwd = createProject({ "tools.ts": module("1.0") });
    await using server = await startServe(["--allow-execute", "--system-tools", "--events-file", "events"], { cwd });
    const post = (path, body, headers) =>
      fetch(server.url + path, { method: "POST", body: JSON.stringify(body), headers });
    const control = async (name, args) => {
      const response = await post(`/tools/${name}/call`, { reason: "r", ...args }, { accept: "text/event-stream" });
      for await (const event of readEvents(response)) {
        if (event.type === "approval") await post(`/replies/${event.id}`, { action: "accept" });
        if (event.type === "result") return event.body;
      }
    };
    const textOfA = async () => (await (await post("/tools/a/call")).json()).content[0].text;

    await control(TOGGLE, { module_id: "b", enabled: false });
    writeFileSync(join(cwd, "tools.ts"), module("1.1"));
    const { structuredContent } = await control(RELOAD, { module_id: "a" });
    expect(structuredContent).toMatchObject({
      success: true,
      module_id: "a",
      previous_version: "1.0",
      new_version: "1.1",
    });
    expect([await textOfA(), (await post("/tools/b/call")).status]).toEqual(["1.1", 503]);

    writeFileSync(join(cwd, "tools.ts"), "export default [");
    expect((await control(RELOAD, { module_id: "a" })).content[0].text).toStartWith("Could not reload tools.ts");
    expect(await textOfA()).toBe("1.1");
    await server.stop();
    const types = readLines(join(cwd, "events")).map(({ type }) => type);
    expect(types.filter((type) => type.startsWith("tool."))).toEqual(["tool.toggled", "tool.reloaded"]);
  });

  test("on the command line it exits 46 unless approved", async () => {
    const cwd = createProject({ "tools.ts": `export default [{ name: "a", execute() {} }];` });
    const words = ["call", "--system-tools", TOGGLE, "--module-id", "a", "--no-enabled", "--reason", "r"];
    expect((await runCli(words, { cwd })).code).toBe(46);
    expect(JSON.parse((await runCli([...words, "--yes"], { cwd })).stdout).enabled).toBe(false);
  });
});
