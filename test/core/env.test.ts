import { afterAll, describe, expect, test } from "bun:test";
import { runCli, startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const PICK = 'Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith("V_")))';

const CODE = {
  "tools.ts": `export default [
    { name: "env", execute: () => ${PICK} },
    { name: "get", execute: async ({ url }) => (await fetch(url)).text() },
    { name: "spawn", execute: () => Bun.spawnSync(["sh", "-c", "printf $V_A"]).stdout.toString() },
    { name: "worker", execute: () => new Promise((resolve) => { new Worker("./worker.ts").onmessage = ({ data }) => resolve(data); }) },
    { name: "s3", execute: () => Bun.s3.presign("file") },
  ];`,
  "worker.ts": "postMessage(process.env.V_A);",
  "server.js": `process.stdin.on("data", (lines) => { for (const line of String(lines).trim().split("\\n")) {
    const { id, method, params } = JSON.parse(line);
    const result = method === "initialize" ? { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "s" } }
      : method === "tools/list" ? { tools: [{ name: "env", inputSchema: { type: "object" } }] }
      : method === "tools/call" && { content: [], structuredContent: ${PICK} };
    if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, ...(result ? { result } : { error: { code: -32601, message: "no" } }) }));
  } });`,
};

const projectOf = (files) => createProject({ ...CODE, ...files });
const PLAIN = { NODE_ENV: undefined, NO_PROXY: undefined, no_proxy: undefined };

const SYNTAX = [
  ...["V_A=1", "V_B=$" + "{V_A}x$V_A", "V_C='$V_A'", 'V_D="a\\nb $V_A"', "V_E=\\$V_A", "V_F=$" + "{V_NONE:-$V_A}"],
  ...["V_G=$V_LATER", "V_LATER=z", "export V_H = h # why", "V_I=pa$$word", "V_J=$V_SHELL $V_LOCAL", "V_SHELL=file"],
  ...["V_K=$" + "{V_A", "V_FIRST=plain"],
].join("\n");

const modeFile = (name) => [name, `V_FIRST=${name}\nV_${name.replaceAll(".", "_")}=1\nV_LOCAL=local`];
const MODE_FILES = ["local", "development", "development.local", "production", "test"].map((end) => `.env.${end}`);

describe.each(["tools.ts", "server.js"])("the .env files of %s", (source) => {
  test.each([undefined, "production", "test"])("give what they give under Bun, with NODE_ENV %p", async (NODE_ENV) => {
    const cwd = projectOf({ ".env": SYNTAX, ...Object.fromEntries(MODE_FILES.map(modeFile)) });
    const env = { NODE_ENV, V_SHELL: "shell" };
    const bun = Bun.spawnSync([process.execPath, "-p", `JSON.stringify(${PICK})`], {
      cwd,
      env: { ...process.env, ...env },
    });
    const expected = JSON.parse(bun.stdout.toString());
    expect(expected).toMatchObject({ V_B: "1x1", V_J: "shell local" });
    expect(JSON.parse((await runCli(["call", source, "env"], { cwd, env })).stdout)).toEqual(expected);
  });

  test.each([
    ["UTF-8 with a mark", Buffer.from("\ufeffV_A=café\r\n")],
    ["UTF-16LE", Buffer.from("\ufeffV_A=café\r\n", "utf16le")],
    ["UTF-16BE", Buffer.from("\ufeffV_A=café\r\n", "utf16le").swap16()],
  ])("may be %s", async (_name, bytes) => {
    const { stdout } = await runCli(["call", source, "env"], { cwd: projectOf({ ".env": bytes }) });
    expect(JSON.parse(stdout)).toEqual({ V_A: "café" });
  });

  test("are refused by name in a legacy code page", async () => {
    const cwd = projectOf({ ".env": Buffer.from("V_B=1\nV_A=café", "latin1") });
    expect(await runCli(["call", source, "env"], { cwd })).toMatchObject({
      code: 47,
      stderr: expect.stringContaining(".env:2: this is not valid UTF-8"),
    });
  });
});

test("a module gets its .env under --watch, and a folder named .env is none", async () => {
  await using server = await startServe(["tools.ts", "--watch", "--allow-execute"], {
    cwd: projectOf({ ".env": Buffer.from("\ufeffV_A=1", "utf16le"), ".env.development/bin": "" }),
    env: PLAIN,
  });
  const result = await (await fetch(`${server.url}/tools/env/call`, { method: "POST" })).json();
  expect(result.structuredContent).toEqual({ V_A: "1" });
});

test.each([
  ["spawn", "V_A=seen"],
  ["worker", "V_A=seen"],
  ["s3", "S3_BUCKET=seen\nS3_ACCESS_KEY_ID=a\nS3_SECRET_ACCESS_KEY=b\nS3_ENDPOINT=http://127.0.0.1:1"],
])("Bun's %s sees a module's .env", async (tool, text) => {
  expect((await runCli(["call", "tools.ts", tool], { cwd: projectOf({ ".env": text }) })).stdout).toContain("seen");
});

describe("a proxy in .env", () => {
  const record = (name) => {
    const paths = [];
    const fetch = (request) => paths.push(new URL(request.url).pathname) && new Response(name);
    return Object.assign(Bun.serve({ hostname: "127.0.0.1", port: 0, fetch }), { paths });
  };
  const [real, proxy] = [record("real"), record("proxy")];
  afterAll(() => Promise.all([real.stop(true), proxy.stop(true)]));
  const options = { cwd: projectOf({ ".env": `HTTP_PROXY=${proxy.url}` }), env: PLAIN };

  // Loopback takes no proxy in any case, so these name a server that only a proxy of the test answers for.
  const FAR = "http://mcp.example.test/";

  test("never gets our request to a server", async () => {
    const env = { ...PLAIN, ALL_PROXY: real.url.href };
    await runCli(["list", `${FAR}mcp`, "-H", "Authorization: Bearer made-up-token"], { ...options, env });
    expect([real.paths.includes("/mcp"), proxy.paths.includes("/mcp")]).toEqual([true, false]);
  });

  test("gets a module's requests, and not the webhook beside it", async () => {
    await using server = await startServe(
      ["tools.ts", "--allow-execute", "--events-webhook", `${real.url}hook`, "--circuit-breaker", "1"],
      options,
    );
    const get = async (url) =>
      (await fetch(`${server.url}/tools/get/call`, { method: "POST", body: JSON.stringify({ url }) })).json();
    expect((await get(real.url)).content[0].text).toBe("proxy");
    await get("no URL");
    await until(() => [...real.paths, ...proxy.paths].includes("/hook"));
    expect(proxy.paths).not.toContain("/hook");
  });

  test("is obeyed when the shell has it too", async () => {
    await runCli(["list", `${FAR}shell`], { ...options, env: { ...PLAIN, HTTP_PROXY: proxy.url.href } });
    expect(proxy.paths).toContain("/shell");
  });
});

test.each([
  ["only in .env is ignored, with a warning", undefined, 200],
  ["both exported and in .env is in force", "fake-123456", 401],
])("a token that is %s", async (_name, TOOLPANE_TOKEN, status) => {
  const cwd = projectOf({ ".env": "TOOLPANE_TOKEN=fake-123456\nV_A=$HOME" });
  await using server = await startServe(["tools.ts", "--allow-execute"], { cwd, env: { TOOLPANE_TOKEN } });
  expect((await fetch(`${server.url}/tools/env/call`, { method: "POST" })).status).toBe(status);
  await server.stop();
  expect(server.stderr().includes("TOOLPANE_TOKEN in .env is ignored")).toBe(status === 200);
});
