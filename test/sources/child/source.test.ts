import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ToolpaneError } from "../../../src/core/errors.ts";
import { MAX_SANDBOX_PROCESSES } from "../../../src/core/limits.ts";
import { openModule } from "../../../src/sources/module/index.ts";
import { runCli, startServe } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";
import { isRunning, until } from "../../support/wait.ts";

const GUARDED = `import { AsyncLocalStorage } from "node:async_hooks";
  import * as z from "zod/mini";
  const user = new AsyncLocalStorage();
  let transforms = 0;
  const at = z.pipe(z.string().check(z.minLength(4, "too short")), z.transform((text) => (transforms++, new Date(text))));
  export async function authHook(request, next) {
    const id = request.headers.get("x-user");
    if (!id || (await request.clone().text()).includes("forbidden")) throw new Error("no");
    const response = await user.run(id, () => next({ id, roles: ["a"] }));
    response.headers.set("x-seen", String(response.status));
    return response;
  }
  export const middleware = [
    async (call, next) => ({ ...(await next({ ...call.args, via: call.chain })), _meta: { wrapped: call.tool.name } }),
    (call, next) => (call.args.cached ? { content: [{ type: "text", text: "cached" }] } : next()),
  ];
  export const handleCall = (name, _args, request) => [[{ type: "text", text: name + request.headers.get("x-user") }], false];
  export default [
    { name: "who", execute: (args, { identity, traceId }) => ({ args, identity, traceId, user: user.getStore() }) },
    { name: "year", inputSchema: z.object({ at }), execute: ({ at }) => ({ year: at.getUTCFullYear(), transforms }) },
    { name: "outer", execute: async (_args, { call }) => (await call("who")).structuredContent },
    { name: "handled" },
    { name: "live", async *stream(_args, { log, progress }) { log({ at: new Date(0) }); progress(1, 2); yield { a: 1 }; } },
  ];`;

describe.each([[[]], [["--sandbox"]], [["--watch"]]])("a module behaves the same with flags %j", (flags) => {
  let server;
  beforeAll(async () => {
    const cwd = createProject({ "tools.ts": GUARDED }, { packages: true });
    server = await startServe(["tools.ts", "--allow-execute", ...flags], { cwd });
  });
  afterAll(() => server.stop());
  const post = (name, body = "{}", headers = { "x-user": "ann" }) =>
    fetch(`${server.url}/tools/${name}/call`, { method: "POST", body, headers });
  const call = async (...given) => (await post(...given)).json();

  test("its authHook guards calls, reads the body and changes the response", async () => {
    expect((await post("who", "{}", {})).status).toBe(401);
    expect((await post("who", '{"a":"forbidden"}')).status).toBe(401);
    expect((await post("who")).headers.get("x-seen")).toBe("200");
  });

  test("identity, trace, async context and middleware reach a nested call", async () => {
    const { structuredContent, _meta } = await call("outer");
    const identity = { id: "ann", roles: ["a"] };
    expect(structuredContent).toEqual({ args: { via: ["outer"] }, identity, traceId: _meta._trace_id, user: "ann" });
    expect(_meta.wrapped).toBe("outer");
    expect((await call("who", '{"cached":true}')).content[0].text).toBe("cached");
    expect((await call("handled")).content[0].text).toBe("handledann");
  });

  test("large integers and __proto__ arrive whole", async () => {
    const args = '"__proto__":{"id":9007199254740995}';
    expect(await (await post("who", `{${args}}`)).text()).toContain(`"args":{${args},`);
  });

  test("its schema library parses once, and refuses in its own words", async () => {
    expect((await call("year", '{"at":"2030"}')).structuredContent).toEqual({ year: 2030, transforms: 1 });
    expect((await call("year", '{"at":"1"}')).errors).toEqual([
      { path: "/at", message: "too short", keyword: "minLength" },
    ]);
  });

  test("logs, progress and chunks are heard", async () => {
    const text = await (await post("live", "{}", { "x-user": "ann", accept: "text/event-stream" })).text();
    expect([...text.matchAll(/^data: (.*)/gm)].map(([, data]) => JSON.parse(data))).toMatchObject([
      { type: "start" },
      { type: "log", level: "info", data: { at: "1970-01-01T00:00:00.000Z" } },
      { type: "progress", progress: 1, total: 2 },
      { type: "chunk", chunk: { a: 1 } },
      { type: "result", status: 200 },
    ]);
  });
});

const UNRULY = `let count = 0;
  const tools = {
    pid: () => ({ pid: process.pid, count: ++count, home: process.env.HOME }),
    exit: () => process.exit(3),
    crash: () => process.kill(process.pid, "SIGKILL") && new Promise(() => {}),
    late: () => new Promise(() => setTimeout(() => { throw new Error("late"); })),
    loop(_args, { progress }) { progress(process.pid); for (;;); },
    deaf(_args, { progress }) { progress(process.pid); return new Promise(() => {}); },
    polite: (_args, { signal, progress }) => new Promise((resolve) => { signal.onabort = resolve; progress(process.pid); }),
    gate: async (_args, { call }) => ({ pid: process.pid, inner: (await call("gated")).structuredContent.pid }),
    spawn: () => ({ pid: Bun.spawn(["sh", "-c", "exec sleep 300"]).pid }),
  };
  export default [
    ...Object.entries(tools).map(([name, execute]) => ({ name, execute })),
    { name: "gated", annotations: { requiresApproval: true }, execute: tools.pid },
  ];`;

const openSandbox = async (policy, code = UNRULY) =>
  drive(await openModule(join(createProject({ "tools.ts": code }), "tools.ts"), { sandbox: true }), policy);

describe("--sandbox", () => {
  test("the environment is scrubbed, .env included, and the home is temporary", async () => {
    const cwd = createProject({
      ".env": "FROM_FILE=1",
      "tools.ts": `export default [{ name: "env", execute: () => ({ env: { ...process.env }, home: require("os").homedir(), cwd: process.cwd() }) }];`,
    });
    const { stdout } = await runCli(["call", "--sandbox", "-e", "GIVEN=a=b", "tools.ts", "env"], {
      cwd,
      env: { SECRET: "1" },
    });
    const { env, home, cwd: working } = JSON.parse(stdout);
    expect(env).toMatchObject({ GIVEN: "a=b", PATH: process.env.PATH, HOME: home, TMPDIR: home });
    expect(Object.keys(env).filter((name) => /SECRET|FROM_FILE|TOOLPANE|XDG|BUN/.test(name))).toEqual([]);
    expect(working).toEndWith(cwd);
    expect(home).toContain("toolpane-home-");
    expect(existsSync(home)).toBe(false);
  });

  test.each([
    ["exit", "exited with code 3"],
    ["crash", "was ended by SIGKILL"],
    ["late", "exited with code 1"],
  ])("%s fails that call alone, while another is in flight", async (name, how) => {
    const approval = Promise.withResolvers();
    await using tools = await openSandbox({ approve: () => approval.promise });
    const bystander = tools.call("gate");
    expect(await tools.call(name)).toMatchObject({ isError: true, content: [{ text: expect.stringContaining(how) }] });
    approval.resolve(true);
    expect((await bystander).isError).toBe(false);
    expect((await tools.call("pid")).isError).toBe(false);
  });

  test.concurrent.each([
    ["loop", false],
    ["deaf", false],
    ["polite", true],
  ])("after %s is cancelled the next call works, and its process is kept: %p", async (name, isKept) => {
    await using tools = await openSandbox();
    const controller = new AbortController();
    let pid;
    const onEvent = ({ progress }) => {
      pid = progress;
      controller.abort();
    };
    expect(await tools.call(name, {}, { signal: controller.signal, onEvent }).catch(({ code }) => code)).toBe(
      "cancelled",
    );
    expect((await tools.call("pid")).isError).toBe(false);
    await until(async () => (isKept ? (await tools.data("pid")).pid === pid : !isRunning(pid)));
  });

  test("calls made in turn share their state, and more than the pool holds wait, nested calls included", async () => {
    await using tools = await openSandbox({ approve: () => true });
    await tools.call("pid");
    expect((await tools.data("pid")).count).toBe(2);
    const results = await Promise.all(Array.from({ length: 2 * MAX_SANDBOX_PROCESSES }, () => tools.data("gate")));
    expect(results.filter(({ pid, inner }) => pid !== inner)).toEqual([]);
    expect(new Set(results.map(({ pid }) => pid)).size).toBe(MAX_SANDBOX_PROCESSES);
  });

  test("a nested call obeys the parent's access rules", async () => {
    const admit = ({ chain }) => {
      if (chain.length > 0) throw new ToolpaneError("access_denied", "Not from a tool.");
    };
    await using tools = await openSandbox({ admit });
    await expect(tools.call("gate")).rejects.toMatchObject({ code: "access_denied", message: "Not from a tool." });
  });

  test("a provider is asked on every request, and an unchanged list keeps its identity", async () => {
    const code =
      'let n = 1; export default () => Array.from({ length: n }, (_, i) => ({ name: "t" + i, execute: () => n++ }));';
    await using tools = await openSandbox({}, code);
    expect(await tools.source.list()).toBe(await tools.source.list());
    await tools.call("t0");
    expect(await tools.names()).toEqual(["t0", "t1"]);
  });

  test.each(["SIGTERM", "SIGKILL"])("no process outlives a %s, not even a busy one or its child", async (signal) => {
    const cwd = createProject({ "tools.ts": UNRULY });
    await using server = await startServe(["tools.ts", "--allow-execute", "--sandbox"], { cwd });
    const post = (name, options) => fetch(`${server.url}/tools/${name}/call`, { method: "POST", ...options });
    const pidOf = async (name) => (await (await post(name)).json()).structuredContent.pid;
    const pids = [await pidOf("pid"), await pidOf("spawn")];
    expect(pids.filter(isRunning)).toEqual(pids);
    if (signal === "SIGKILL") {
      const events = (await post("loop", { headers: { accept: "text/event-stream" } })).body.getReader();
      await until(async () => Buffer.from((await events.read()).value).includes("progress"));
    }
    await server.stop(signal);
    await until(() => !pids.some(isRunning));
  });
});
