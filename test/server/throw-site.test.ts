import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { hideInCode, learnSecret } from "../../src/core/secrets.ts";
import { createHandler } from "../../src/index.ts";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { listen } from "../../src/server/listen.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const TOOLS = `import { fromPackage } from "dependency";
import { fail } from "./lib/fail.ts";
import "./lib/private.ts";
import "./settings.json";
const tool = (name, execute) => ({ name, description: name, execute });
export default [
  tool("own", async () => { await fail(); }),
  tool("package", () => { fromPackage(); }),
  tool("quoting", ({ text }) => { throw new Error(text); }),
  tool("assigned", (fields) => { throw Object.assign(new Error("No"), fields); }),
  tool("object", (fields) => { throw fields; }),
  tool("returned", () => ({ content: [], isError: true })),
  tool("reworded", ({ text, to }) => { const error = new Error(text); error.stack; error.message = to; throw error; }),
];
`;
const FAIL = `interface Stripped {
  byTheCompiler: true;
}
export function fail(): never {
  const password = "spelled-out"; // MARKER
  throw new Error("Out of cheese");
  console.log("from-the-dotenv", password);
}
`;
const FILES = {
  "tools.ts": TOOLS,
  "lib/fail.ts": FAIL,
  "lib/private.ts": "export const kept = 'PRIVATE';",
  "unloaded.ts": "// PRIVATE",
  "settings.json": '{"a": "PRIVATE"}',
  ".env": "SERVICE_TOKEN=from-the-dotenv",
  "node_modules/dependency/index.js": "export function fromPackage() { throw new Error('PRIVATE'.length); }",
};

const post = (url, name, args = {}, headers = {}) =>
  fetch(`${url}/tools/${name}/call`, {
    method: "POST",
    body: JSON.stringify(args),
    headers: { accept: "text/event-stream", ...headers },
  });

/** The last event of a call's stream. */
async function answerOf(response) {
  return JSON.parse(
    (await (await response).text())
      .match(/^data: .*/gm)
      .at(-1)
      .slice("data: ".length),
  );
}

describe.each([[[]], [["--watch"]], [["--sandbox"]]])("serve %j", (flags) => {
  let [cwd, server] = ["", null];
  const thrownBy = async (...call) => (await answerOf(post(server.url, ...call))).thrown;
  beforeAll(async () => {
    cwd = createProject(FILES);
    // A sandbox reads no .env, and is not told our environment.
    const env = flags.includes("--sandbox") ? { SERVICE_TOKEN: "from-the-dotenv" } : {};
    server = await startServe(["tools.ts", "--allow-execute", ...flags], { cwd, env });
  });
  afterAll(() => server.stop());

  test("gives the file, the line and the lines around it, less their secrets", async () => {
    const { thrown, body } = await answerOf(post(server.url, "own"));
    expect(thrown).toMatchObject({ file: join("lib", "fail.ts"), line: 6, excerpt: { start: 3 } });
    expect(thrown.excerpt.lines.slice(1, 4)).toEqual([
      "export function fail(): never {",
      '  const password = "***"; // MARKER',
      '  throw new Error("Out of cheese");',
    ]);
    expect(thrown.excerpt.lines[4]).toBe('  console.log("***", password);');
    expect(JSON.stringify(body)).not.toContain("fail.ts");
  });

  test("passes over a package's files, and has nothing for a failure that was returned", async () => {
    expect(await thrownBy("package")).toMatchObject({ file: "tools.ts", line: 8 });
    expect(await thrownBy("returned")).toBeUndefined();
  });

  test("follows no path that an error's text or fields name", async () => {
    const stackAt = (file) => `Error: No\n    at run (${join(cwd, file)}:1:1)`;
    for (const file of ["lib/private.ts", "unloaded.ts", ".env"]) {
      expect(await thrownBy("quoting", { text: stackAt(file) })).toMatchObject({ file: "tools.ts", line: 9 });
      expect(await thrownBy("object", { message: "No", stack: stackAt(file) })).toBeUndefined();
    }
    for (const file of ["unloaded.ts", ".env", "settings.json", "node_modules/dependency/index.js"])
      expect(await thrownBy("assigned", { stack: stackAt(file) })).toBeUndefined();
  });

  test("is found when words were put before the message, and not guessed when it was replaced", async () => {
    expect(await thrownBy("reworded", { text: "No", to: "Saving: No" })).toMatchObject({ file: "tools.ts", line: 13 });
    const text = `No\n    at run (${join(cwd, "lib/private.ts")}:1:1)`;
    for (const to of ["Failed", `Saving: ${text}`]) expect(await thrownBy("reworded", { text, to })).toBeUndefined();
  });

  test("shows no lines of a file that has changed since it was loaded", async () => {
    writeFileSync(join(cwd, "lib/fail.ts"), `const broken = ;\n${FAIL}`);
    expect(await thrownBy("own")).toEqual({ file: join("lib", "fail.ts"), line: 6 });
  });
});

test("a plain call, /mcp, the audit log and the events have none of it", async () => {
  const cwd = createProject(FILES);
  const records = ["--audit-file", "audit.jsonl", "--events-file", "events.jsonl"];
  const server = await startServe(["tools.ts", "--allow-execute", ...records], { cwd });
  expect((await answerOf(post(server.url, "own"))).thrown.line).toBe(6);
  const overMcp = await fetch(`${server.url}/mcp`, {
    method: "POST",
    headers: { accept: "application/json, text/event-stream", "content-type": "application/json" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "own", arguments: {} } }),
  });
  const texts = [await overMcp.text(), await (await post(server.url, "own", {}, { accept: "*/*" })).text()];
  await server.stop();
  texts.push(...["audit.jsonl", "events.jsonl"].map((file) => readFileSync(join(cwd, file), "utf8")));
  for (const text of texts) {
    expect(text).toMatch(/Out of cheese|"own"/);
    expect(text).not.toMatch(/MARKER|fail\.ts/);
  }
});

describe("who is shown it", () => {
  let tools;
  beforeAll(async () => {
    tools = (await import(join(createProject(FILES), "tools.ts"))).default;
  });
  const authHook = (request, next) => request.headers.get("authorization") === "Bearer good" && next();
  const token = { authorization: "Bearer good" };

  async function call({ host = "127.0.0.1", acl, ...site }, headers) {
    const runtime = createRuntime(fromTools(tools), { acl });
    const listener = listen({ runtime, allowExecute: true, ...site }, host, 0);
    const response = await post(listener.url.slice(0, -1), "own", {}, headers);
    const text = await response.text();
    await listener.stop();
    return { status: response.status, ran: text.includes("Out of cheese"), shown: text.includes("fail.ts") };
  }

  test("a caller on loopback, with the token if there is one", async () => {
    expect(await call({})).toEqual({ status: 200, ran: true, shown: true });
    expect(await call({ authHook }, token)).toEqual({ status: 200, ran: true, shown: true });
  });

  test.each([
    ["execution is off", { allowExecute: false }, 403],
    ["the token is missing", { authHook }, 401],
    ["an access rule refuses", { acl: { rules: [] } }, 403],
  ])("nobody when %s", async (_, site, status) => {
    expect(await call(site)).toEqual({ status, ran: false, shown: false });
  });

  test.each([
    ["beyond loopback", { host: "0.0.0.0", authHook }, token],
    ["with --allow-host", { allowHosts: ["tools.example"] }, {}],
    ["with --public-url", { publicUrl: "https://tools.example" }, {}],
    ...["forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip", "via"].map((name) => [
      `behind a proxy that sends ${name}`,
      {},
      { [name]: "127.0.0.1" },
    ]),
  ])("nobody %s", async (_, site, headers) => {
    expect(await call(site, headers)).toEqual({ status: 200, ran: true, shown: false });
  });

  test("nobody through the library, which does not know where its host listens", async () => {
    const handler = createHandler({ tools, allowExecute: true });
    const init = { method: "POST", headers: { accept: "text/event-stream" } };
    const answer = await answerOf(handler(new Request("http://localhost/tools/own/call", init)));
    expect([answer.body.content[0].text, answer.thrown]).toEqual(["Out of cheese", undefined]);
  });
});

test.each([
  ['const apiKey: string = "abc";', 'const apiKey: string = "***";'],
  ["{ 'x-api-key': 'a\\'b', user: 'ann' }", "{ 'x-api-key': '***', user: 'ann' }"],
  ['process.env.DB_PASSWORD ?? "hunter2"', 'process.env.DB_PASSWORD ?? "***"'],
  ['connect("postgres://ann:hunter2@db/main")', 'connect("postgres://ann:***@db/main")'],
  ['send("Bearer abc.def.ghi")', 'send("Bearer ***")'],
  [`new Client("${"a1".repeat(16)}")`, 'new Client("***")'],
  ["second line of it`;", "***`;"],
  ['throw new Error("The token is missing");', 'throw new Error("The token is missing");'],
])("the line %s is shown as %s", (line, shown) => {
  learnSecret("first line of it\nsecond line of it");
  expect(hideInCode(line)).toBe(shown);
});
