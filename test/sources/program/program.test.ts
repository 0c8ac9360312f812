import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, startServe, TOOLPANE } from "../../support/cli.ts";
import { listNames, sdk1, sdk2, takePort, tinyServer } from "../../support/programs.ts";
import { createProject } from "../../support/project.ts";
import { isRunning, until } from "../../support/wait.ts";

const projectOf = (files) => createProject(files, { packages: true });
const list = (code, ...flags) => listNames(["index.ts", ...flags], { cwd: projectOf({ "index.ts": code }) });

/** What the tool `ping` of a program answers. */
async function ping(files, flags = [], { file = "index.ts", after = [], ...options } = {}) {
  const result = await runCli(["call", ...flags, file, "ping", ...after], { cwd: projectOf(files), ...options });
  expect(result).toMatchObject({ code: 0 });
  return JSON.parse(result.stdout);
}

const COUNT_STARTS = 'import { appendFileSync } from "node:fs"; appendFileSync("starts", "x");';

describe("a program on stdio", () => {
  test.each([
    ["that awaits its connection", `${sdk1()} await connect();`],
    ["behind import.meta.main", `${sdk1()} if (import.meta.main) await connect();`],
    [
      "with a helper exported",
      `${sdk1()} export function pad() {} if (process.argv[1] === import.meta.path) connect();`,
    ],
    [
      "that exports its server and connects late",
      `${sdk1()} export const server = build(); Bun.sleep(50).then(() => connect(server));`,
    ],
    [
      "whose exported server gets its tools in main",
      `${sdk1()} export const server = new McpServer({ name: "s", version: "1" });
      if (import.meta.main) { server.registerTool("ping", {}, () => ({ content: [] })); connect(server); }`,
    ],
    [
      "with a shebang and a config exported",
      `#!/usr/bin/env node\n${sdk1()} export const config = { a: 1 }; connect();`,
    ],
    [
      "of the 2.x SDK, after a start longer than the wait for the version probe",
      `${sdk2()} import { serveStdio } from "@modelcontextprotocol/server/stdio"; await Bun.sleep(700); serveStdio(build, { onerror: console.error });`,
    ],
  ])("%s", async (_kind, code) => {
    expect(await list(code)).toMatchObject({ names: ["ping"], stderr: "" });
  });

  test("is known by what its imports start, and by what a package starts", async () => {
    const cwd = createProject({
      "barrel.ts": 'export * from "./server.ts";',
      "server.ts": `${tinyServer()} export const state = {};`,
      "hidden.ts": 'import { listen } from "transport"; export const state = {}; listen();',
      "node_modules/transport/index.js": `export function listen() { ${tinyServer()} }`,
    });
    for (const file of ["barrel.ts", "hidden.ts"]) expect((await listNames([file], { cwd })).names).toEqual(["ping"]);
  });

  test("is started once, and a module with a guard is never run", async () => {
    const cwd = projectOf({
      "server.ts": `${COUNT_STARTS} ${sdk1()} export const server = build(); connect(server);`,
      "module.ts": `${sdk1()} export const server = build(); if (import.meta.main) { await Bun.write("ran", ""); connect(server); }`,
    });
    for (const file of ["server.ts", "module.ts"]) expect((await listNames([file], { cwd })).names).toEqual(["ping"]);
    expect([readFileSync(join(cwd, "starts"), "utf8"), existsSync(join(cwd, "ran"))]).toEqual(["x", false]);
  });

  test("may be CommonJS behind require.main, or a command with no ending", async () => {
    const files = {
      "index.cjs": `exports.version = 1; if (require.main === module) { ${tinyServer()} }`,
      serve: `#!/usr/bin/env node\n${tinyServer()}`,
    };
    for (const file of ["index.cjs", "./serve"]) expect(await ping(files, [], { file })).toBe("pong");
  });

  test("has its own arguments, and nothing of how it was started", async () => {
    const seen =
      "[process.argv.slice(2), process.argv[1] === import.meta.path, process.execArgv.some((word) => word.length > 99)]";
    const files = { "index.ts": tinyServer(["ping"], seen) };
    expect(await ping(files)).toEqual([[], true, false]);
    expect((await ping(files, ["--arg", "--root", "--arg", "a b"]))[0]).toEqual(["--root", "a b"]);
    expect((await ping(files, [], { after: ["--", "--", "--help", ""] }))[0]).toEqual(["--", "--help", ""]);
    expect((await ping({ ...files, "toolpane.yaml": "arg: [stdio]" }))[0]).toEqual(["stdio"]);
  });

  test("is given the command that its usage text lists", async () => {
    const usage =
      'console.log("Usage: s <command>\\n\\nCommands:\\n  reset  Drop the data\\n  start [options]  Run it"); process.exit(1);';
    const code = `if (process.argv.length === 2) { ${usage} } ${tinyServer(["ping"], "process.argv.slice(2)")}`;
    expect(await ping({ "index.ts": code })).toEqual(["start"]);
  });

  test("a script that fails is not run a second time", async () => {
    const cwd = projectOf({ "migrate.mjs": `${COUNT_STARTS} process.exit(1);` });
    expect([(await listNames(["migrate.mjs"], { cwd })).code, readFileSync(join(cwd, "starts"), "utf8")]).toEqual([
      44,
      "x",
    ]);
  });

  test("a module takes no arguments, and a second server's command is none", async () => {
    expect(await list("export default [];", "--", "a")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("Only a program takes"),
    });
    expect(await list(tinyServer(), "--", "node", "a.js")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("two sources"),
    });
  });

  test("gets -e and its .env, and what it starts runs as itself", async () => {
    const shell = 'Bun.spawnSync(["sh", "-c", "printf %s $BUN_BE_BUN"]).stdout.toString()';
    const self = 'require("node:child_process").execFileSync(process.execPath, ["-p", "1 + 1"]).toString()';
    const files = {
      "index.ts": tinyServer(["ping"], `[process.env.A, process.env.B, ${shell}, ${self}]`),
      ".env": "B=file",
    };
    expect(await ping(files, ["-e", "A=flag"])).toEqual(["flag", "file", "", "2\n"]);
  });

  test("may hand its stdin to a second process", async () => {
    const launcher = 'require("node:child_process").spawn(process.execPath, ["real.js"], { stdio: "inherit" });';
    expect(await ping({ "index.ts": launcher, "real.js": tinyServer() })).toBe("pong");
  });

  test("may import and export types as if they were values, as tsc allows", async () => {
    const files = {
      "types.ts": "export interface Options {}\nexport type Mode = 1;\nexport const answer = 42;",
      "barrel.ts": 'export { Options, Mode as Kind, answer } from "./types.js";',
      "index.ts": `import { answer, Kind } from "./barrel.js"; export { Kind }; ${tinyServer(["ping"], "answer")}`,
    };
    expect(await ping(files)).toBe(42);
  });

  test("follows its own tsconfig.json from another folder", async () => {
    const files = {
      "app/tsconfig.json": { compilerOptions: { experimentalDecorators: true } },
      "app/index.ts": `let count; const mark = (...args) => { count = args.length; }; class A { @mark run() {} } ${tinyServer(["ping"], "count")}`,
    };
    expect(await ping(files, [], { file: "app/index.ts" })).toBe(3);
  });

  test("a banner on stdout is a warning, and a port of its own is held until a tool needs one", async () => {
    using taken = takePort();
    const listen = `Bun.serve({ port: ${taken.port}, hostname: "127.0.0.1", fetch: () => new Response(null, { status: 404 }) })`;
    const code = `console.log("hello"); ${listen}; ${tinyServer(["ping"], `await Promise.try(() => ${listen}).catch(({ code }) => code)`)}`;
    const result = await runCli(["call", "index.ts", "ping"], { cwd: projectOf({ "index.ts": code }) });
    expect(result).toMatchObject({
      stdout: '"EADDRINUSE"',
      stderr: expect.stringMatching(/not an MCP message on stdout.*hello/),
    });
  });
});

describe("a program on HTTP", () => {
  const at = (path) =>
    `(request) => new URL(request.url).pathname === "${path}" ? handler.fetch(request) : new Response(null, { status: 404 })`;
  const NODE_HTTP = `${sdk1()} import http from "node:http";
    import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";`;

  test("is held to loopback and a free port, past a proxy, and ends with us", async () => {
    using taken = takePort();
    const code = `${sdk2("ping", "[server2.hostname, server2.port, process.pid]")}
      const server2 = Bun.serve({ port: ${taken.port}, hostname: "0.0.0.0", fetch: ${at("/mcp")} });`;
    const env = { HTTP_PROXY: taken.url, http_proxy: taken.url, NO_PROXY: "", no_proxy: "" };
    const [hostname, port, pid] = await ping({ "index.ts": code }, [], { env });
    expect([hostname, port === taken.port, taken.requests, isRunning(pid)]).toEqual(["127.0.0.1", false, [], false]);
  });

  test.each([
    [
      "a default export with fetch",
      `${sdk2()} export default { port: 1, fetch: (request) => handler.fetch(request) };`,
    ],
    [
      "an instance with private members",
      `${sdk2()} class App { #mcp = handler; fetch(request) { return this.#mcp.fetch(request); } } export default new App();`,
    ],
    [
      "a worker",
      `${sdk2()} export default { fetch(request, env, context) { context.waitUntil(env.PATH.length); return handler.fetch(request); } };`,
    ],
    ["an exported fetch", `${sdk2()} export const fetch = (request) => handler.fetch(request);`],
    ["an exported app", `${sdk2()} export const app = { fetch: ${at("/mcp")} };`],
    ["a route file", `${sdk2()} export async function POST(request) { return handler.fetch(request); }`],
    ["a path of its own", `${sdk2()} Bun.serve({ fetch: ${at("/v2/rpc")} });`],
    ["the root", `${sdk2()} Bun.serve({ routes: { "/": (request) => handler.fetch(request) } });`],
    [
      "a port for metrics first",
      `${sdk2()} Bun.serve({ port: 9100, fetch: () => new Response("up") }); await Bun.sleep(300); Bun.serve({ fetch: ${at("/mcp")} });`,
    ],
    [
      "one session only, and silence on other paths",
      `${NODE_HTTP} const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: () => "one" }); await build().connect(transport);
      http.createServer((request, response) => request.url === "/tools" && transport.handleRequest(request, response)).listen(1);`,
    ],
    [
      "a Host that must be the one that it asked for",
      `${NODE_HTTP} http.createServer(async (request, response) => {
        const transport = new StreamableHTTPServerTransport({ enableDnsRebindingProtection: true, allowedHosts: ["127.0.0.1:3000"] });
        await build().connect(transport); transport.handleRequest(request, response); }).listen(3000);`,
    ],
    [
      "SSE",
      `${sdk1()} import http from "node:http"; import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js"; let transport;
      http.createServer((request, response) => {
        if (request.method === "GET" && request.url === "/sse") build().connect((transport = new SSEServerTransport("/messages", response)));
        else if (request.url.startsWith("/messages?")) transport.handlePostMessage(request, response);
        else response.writeHead(404).end();
      }).listen(3000);`,
    ],
  ])("is found with %s", async (_kind, code) => {
    expect(await ping({ "index.ts": code })).toBe("pong");
  });

  test("its stdout is its log", async () => {
    const { names, stderr } = await list(
      `${sdk2()} console.log("ready"); console.log('{"level":30}'); Bun.serve({ fetch: handler.fetch });`,
    );
    expect([names, stderr]).toEqual([["ping"], '[index.ts] ready\n[index.ts] {"level":30}\n']);
  });

  test("routes that have nothing to do with MCP get no request, and --endpoint names a path that the code hides", async () => {
    const code = `${sdk2()} const hidden = ["", "x"].join(String.fromCharCode(47));
      Bun.serve({ routes: { [hidden]: handler.fetch, "/reset": () => Bun.write("reset", "") }, fetch: () => new Response(null, { status: 404 }) });`;
    const cwd = projectOf({ "index.ts": code });
    const failed = await listNames(["index.ts", "--connect-timeout", "4"], { cwd });
    expect(failed).toMatchObject({
      code: 44,
      stderr: expect.stringMatching(/No MCP endpoint answers at \/mcp.*--endpoint/),
    });
    expect(existsSync(join(cwd, "reset"))).toBe(false);
    expect((await listNames(["index.ts", "--endpoint", "x"], { cwd })).names).toEqual(["ping"]);
  });

  test("one that wants a token says so, and gets it from -H", async () => {
    const code = `${sdk2()} Bun.serve({ fetch: (request) => request.headers.get("authorization") === "Bearer open" ? handler.fetch(request) : new Response(null, { status: 401 }) });`;
    expect(await list(code)).toMatchObject({
      code: 44,
      stderr: expect.stringContaining("wants credentials at /mcp. Give them with -H"),
    });
    expect((await list(code, "-H", "Authorization: Bearer open")).names).toEqual(["ping"]);
  });

  test("a route file that is not MCP's gets no request", async () => {
    const cwd = projectOf({ "route.ts": 'export async function POST() { await Bun.write("posted", ""); }' });
    expect(await listNames(["route.ts"], { cwd })).toMatchObject({
      code: 44,
      stderr: expect.stringContaining("exports no tools"),
    });
    expect(existsSync(join(cwd, "posted"))).toBe(false);
  });

  test.each([
    'import "@modelcontextprotocol/server"; export default async function (request) { await Bun.write("called", ""); }',
    `${sdk2()} export default async function reset() { await Bun.write("called", ""); }`,
  ])("a default function that is no request handler is never called (%#)", async (code) => {
    const cwd = projectOf({ "index.ts": code });
    expect([(await listNames(["index.ts"], { cwd })).code, existsSync(join(cwd, "called"))]).toEqual([44, false]);
  });

  test("a handler is loaded once, and an exported server is used where its port wants a token", async () => {
    const cwd = projectOf({
      "edge.ts": `${COUNT_STARTS} ${sdk2()} export default { fetch: handler.fetch };`,
      "locked.ts": `${sdk2()} export const server = build(); Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: (request) => request.headers.has("a") ? handler.fetch(request) : new Response(null, { status: 401 }) });`,
    });
    for (const file of ["edge.ts", "locked.ts"]) expect((await listNames([file], { cwd })).names).toEqual(["ping"]);
    expect(readFileSync(join(cwd, "starts"), "utf8")).toBe("x");
  });

  test("after --, one that listens and never answers gets the URL form", async () => {
    const code =
      'require("node:http").createServer().listen(0, "127.0.0.1", function () { console.error("port", String(this.address().port)); });';
    const { code: exit, stderr } = await runCli(
      ["list", "--connect-timeout", "3", "--", "sh", "-c", "node server.cjs; :"],
      {
        cwd: createProject({ "server.cjs": code }),
      },
    );
    const hint = `toolpane http://localhost:${/port (\d+)/.exec(stderr)[1]}/mcp`;
    expect([exit, stderr.split("Error: ").map((part) => part.includes(hint))]).toEqual([44, [true, true]]);
  });
});

describe("another runtime", () => {
  const NO_BUN = 'if (process.versions.bun) throw new Error("not here");';

  test("Node runs what Bun cannot, with its arguments and .env", async () => {
    const cwd = createProject({
      "index.js": NO_BUN + tinyServer(["ping"], "[process.argv[2], process.env.B]"),
      ".env": "B=file",
    });
    const result = await runCli(["call", "index.js", "ping", "--", "--a"], { cwd });
    expect(result).toMatchObject({
      stdout: '["--a","file"]',
      stderr: expect.stringContaining("so it runs under Node"),
    });
  });

  test.each(["PORT", 'String(PORT), "0.0.0.0", () => {}', "{ port: PORT, host: '::' }"])(
    "Node's listen(%s) is held too",
    async (args) => {
      using taken = takePort();
      const code = `${sdk1("ping", "listener.address().address")} ${NO_BUN} import http from "node:http";
      import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
      const listener = http.createServer(async (request, response) => {
        const transport = new StreamableHTTPServerTransport({}); await build().connect(transport); transport.handleRequest(request, response);
      }).listen(${args.replace("PORT", taken.port)});`;
      expect(await ping({ "index.mjs": code }, [], { file: "index.mjs" })).toBe("127.0.0.1");
    },
  );

  test.each([
    [
      'import { DurableObject } from "cloudflare:workers"; export class A extends DurableObject {}',
      /Cloudflare Workers.*"cloudflare:workers".*wrangler dev.*http:\/\/localhost:8787\/mcp/,
    ],
    [`${sdk2()} import { env } from "cloudflare:workers"; Bun.serve(env);`, /Cloudflare Workers.*localhost:8787/],
    ['import "jsr:@std/http";', /needs Deno.*toolpane http:/],
    ["Deno.serve(() => {});", /needs Deno.*toolpane http:/],
  ])("what needs a third one is told which (%#)", async (code, message) => {
    expect(await list(code)).toMatchObject({ code: 44, stderr: expect.stringMatching(message) });
  });
});

test.each([
  [
    'console.error("no key: sk-12345678"); process.exit(3);',
    /index.ts: It exited with code 3 before it served MCP.*-e KEY=VALUE.*\n {2}no key: \*\*\*\n$/,
  ],
  [
    'console.error("the cause"); for (let i = 0; i < 40; i++) console.error("usage"); process.exit(1);',
    /the cause\n.*\.\.\.\n/s,
  ],
  ["process.exit(0);", /index.ts: It exports no tools, and it ended without serving MCP/],
  ['\nawait 1; throw new Error("no key");', /index.ts:2: Loading it threw: no key\. If it needs a variable/],
])("a program that serves nothing says why (%#)", async (code, message) => {
  const result = await list(code, "-e", "API_KEY=sk-12345678");
  expect(result).toMatchObject({ code: 44, stdout: "", stderr: expect.stringMatching(message) });
});

test("a program that only keeps running is given up", async () => {
  expect(await list("setInterval(() => {}, 1000);", "--connect-timeout", "1")).toMatchObject({
    code: 44,
    stderr: expect.stringMatching(/did not answer .* within 1 s.*neither reads stdin nor listens/),
  });
});

test("--sandbox refuses a program, and never runs it unguarded", async () => {
  const cwd = projectOf({ "index.ts": COUNT_STARTS + tinyServer() });
  expect(await listNames(["index.ts", "--sandbox"], { cwd })).toMatchObject({ code: 2 });
  expect(existsSync(join(cwd, "starts"))).toBe(false);
});

test("a program that runs toolpane on itself is stopped", async () => {
  const code = `process.exit(Bun.spawnSync(["sh", "-c", '"$@"', "sh", ...${JSON.stringify(TOOLPANE)}, "list", "index.ts"], { stderr: "inherit" }).exitCode);`;
  expect(await list(code)).toMatchObject({ code: 44, stderr: expect.stringContaining("runs toolpane on itself") });
});

test.each([
  ["stdio", `${sdk1()} connect(build());`],
  ["HTTP", `${sdk2()} Bun.serve({ port: 3000, fetch: handler.fetch });`],
])("--watch restarts a program on %s, and outlives a broken save", async (_kind, code) => {
  const cwd = projectOf({
    "src/index.ts": `import { name } from "../lib/name.ts"; ${code.replace('"ping"', "name")}`,
    "lib/name.ts": 'export const name = "first";',
  });
  await using server = await startServe(["src/index.ts", "--watch"], { cwd });
  const names = async () => (await (await fetch(`${server.url}/tools`)).json()).map(({ name }) => name).join();
  expect(await names()).toBe("first");
  writeFileSync(join(cwd, "lib/name.ts"), "\nexport const = ;");
  await until(() => server.stderr().includes("lib/name.ts:2: Syntax error"));
  expect(await names()).toBe("first");
  writeFileSync(join(cwd, "lib/name.ts"), 'export const name = "second";');
  await until(async () => (await names()) === "second");
});

test("a program that dies is started again by the next call", async () => {
  const cwd = projectOf({ "index.ts": `${sdk2("ping", "process.pid")} Bun.serve({ fetch: handler.fetch });` });
  await using server = await startServe(["index.ts", "--allow-execute"], { cwd });
  const pid = async () =>
    Number(
      (await (await fetch(`${server.url}/tools/ping/call`, { method: "POST", body: "{}" })).json()).content?.[0].text,
    );
  const first = await pid();
  process.kill(first, "SIGKILL");
  expect(await until(pid)).not.toBe(first);
});
