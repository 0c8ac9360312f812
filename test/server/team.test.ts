import { expect, test } from "bun:test";
import { startServe } from "../support/cli.ts";
import { createClient, statusAndBody } from "../support/http.ts";
import { createProject } from "../support/project.ts";
import { bearer, TOOLS } from "../support/runtime.ts";

const PATHS = ["/healthz", "/readyz", "/activity", "/metrics"];
const statusesOf = (get, init) => Array.fromAsync(PATHS, async (path) => (await get(path, init)).status);

test.each([
  [{}, [200, 200, 404, 404]],
  [{ activity: true }, [200, 200, 200, 404]],
  [{ systemTools: true }, [200, 200, 200, 404]],
  [{ metrics: true }, [200, 200, 404, 200]],
  [{ activity: true, metrics: true, authHook: () => {} }, [200, 200, 401, 401]],
])("with %j, the probes, /activity and /metrics answer %j", async (options, statuses) => {
  const { get } = createClient({ tools: TOOLS, ...options });
  expect(await statusesOf(get)).toEqual(statuses);
  expect((await (await get("/meta")).json()).activity).toBe(statuses[2] !== 404);
});

test("/readyz follows the source, and tells nothing of the cause", async () => {
  let isDown = true;
  const { get } = createClient({ tools: () => (isDown ? Promise.reject(new Error("db password")) : TOOLS) });
  expect(await statusAndBody(get("/readyz"))).toEqual([503, { status: "source_failed" }]);
  expect(await statusAndBody(get("/healthz"))).toEqual([200, { status: "ok" }]);
  isDown = false;
  expect(await statusAndBody(get("/readyz"))).toEqual([200, { status: "ready" }]);
});

test("/activity has the figures of the tools that its caller may call, busiest first", async () => {
  const { get, post } = createClient({
    tools: TOOLS,
    allowExecute: true,
    activity: true,
    authHook: (request, next) => next({ id: request.headers.get("authorization") ?? "admin" }),
    acl: {
      rules: [
        { callers: ["*"], targets: ["*"], effect: "allow", conditions: { identities: ["admin"] } },
        { callers: ["*"], targets: ["add"], effect: "allow" },
      ],
    },
  });
  await post("/tools/add/call", { a: 1 });
  for (const fail of ["old", "new", "new", false]) await post("/tools/flaky/call", { fail });
  const [flaky, add] = (await (await get("/activity")).json()).tools;
  expect(flaky).toMatchObject({
    ...{ name: "flaky", calls: 4, errors: 3, error_rate: 0.75 },
    recent_errors: [
      { code: "error", message: "new", count: 2 },
      { message: "old", count: 1 },
    ],
  });
  expect([flaky.hourly.length, flaky.hourly.reduce((sum, { calls }) => sum + calls, 0)]).toEqual([24, 4]);
  expect(flaky.p50_ms).toBeGreaterThan(0);
  expect(flaky.p99_ms).toBeGreaterThanOrEqual(flaky.p50_ms);
  expect(await (await get("/activity", bearer("guest"))).json()).toMatchObject({
    tools: [{ name: add.name, calls: 1 }],
  });
});

test("serve turns them on with flags, behind its token", async () => {
  const cwd = createProject({ "tools.ts": `export default [{ name: "a", execute: () => 1 }];` });
  await using server = await startServe(["--allow-execute", "--activity", "--metrics", "--token", "t"], { cwd });
  const get = (path, init) => fetch(server.url + path, init);
  await get("/tools/a/call", { method: "POST", ...bearer("t") });
  expect([await statusesOf(get), await statusesOf(get, bearer("t"))]).toEqual([
    [200, 200, 401, 401],
    [200, 200, 200, 200],
  ]);
  const response = await get("/metrics", bearer("t"));
  expect(response.headers.get("content-type")).toStartWith("text/plain; version=0.0.4");
  expect(await response.text()).toContain('toolpane_calls_total{tool="a",status="success"} 1\n');
});
