/**
 * These suites run the binary in TEST_BINARY, through TEST_RUNNER (such as `wine`) if that is set. TEST_NODE is a Node for
 * the binary's system. They run on Windows too, so they use no shell, no link and no Unix tool.
 */
import { cpSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { createProject, ROOT } from "../support/project.ts";
import { until } from "../support/wait.ts";

const { TEST_BINARY, TEST_RUNNER, TEST_NODE = Bun.which("node") } = process.env;
if (!TEST_BINARY) throw new Error("Set TEST_BINARY to the binary to test.");
if (!TEST_NODE) throw new Error("Install Node, or set TEST_NODE.");

export const IS_WINDOWS = TEST_BINARY.endsWith(".exe");
export const IS_WINE = IS_WINDOWS && process.platform !== "win32";

/** An absolute path as the binary's system writes it. */
export const native = (path) => (IS_WINE ? `Z:${path.replaceAll("/", "\\")}` : path);

/** The reverse, for a path that the binary has told. */
export function onHost(path) {
  if (!IS_WINE) return path;
  return join(process.env.WINEPREFIX, "dosdevices", path.slice(0, 2).toLowerCase(), ...path.split("\\").slice(1));
}

export const NODE = native(resolve(TEST_NODE));

/** A folder whose name needs quoting and is not ASCII. `packages` are copied into it. */
export function createFolder(files = {}, packages = []) {
  const inside = Object.entries(files).map(([name, content]) => [join("my tööls", name), content]);
  const folder = join(realpathSync.native(createProject(Object.fromEntries(inside))), "my tööls");
  mkdirSync(folder, { recursive: true });
  const names = new Set(packages);
  for (const name of names) {
    const from = realpathSync(join(ROOT, "node_modules", name));
    cpSync(from, join(folder, "node_modules", name), {
      recursive: true,
      filter: (path) => !/\.(map|d\.[cm]?ts)$/.test(path),
    });
    for (const needed of Object.keys(JSON.parse(read(from, "package.json")).dependencies ?? {})) names.add(needed);
  }
  return folder;
}

export const read = (folder, name) => readFileSync(join(folder, name), "utf8");

export function write(folder, name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), text);
}

function spawn(cwd, args, { env, stdin = "ignore" } = {}) {
  const XDG_STATE_HOME = native(join(cwd, "../state"));
  const command = [...(TEST_RUNNER ? [TEST_RUNNER] : []), resolve(TEST_BINARY), ...args];
  return Bun.spawn(command, { cwd, env: { ...process.env, XDG_STATE_HOME, ...env }, stdin, stderr: "pipe" });
}

export async function run(cwd, args, options) {
  const child = spawn(cwd, args, options);
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

/** The output of a command that must succeed. */
export async function output(cwd, args, options) {
  const { stdout, stderr, code } = await run(cwd, args, options);
  if (code !== 0) throw new Error(`toolpane ${args.join(" ")} exited with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

export const json = async (cwd, args, options) => JSON.parse(await output(cwd, args, options));

/** Use it with `await using`. It ends by force, which is all that one Windows program can do to another. */
export async function serve(cwd, args) {
  const child = spawn(cwd, ["serve", "--port", "0", "--allow-execute", ...args]);
  const stderr = child.stderr.text();
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error(`serve exited with ${await child.exited}: ${await stderr}`);
  const url = Buffer.from(value).toString().trim();
  const post = (path, body) =>
    fetch(new URL(path, url), {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
  const call = async (name, input = {}) => (await post(`tools/${name}/call`, input)).json();
  function kill() {
    child.kill("SIGKILL");
    return child.exited;
  }
  return { url, call, kill, [Symbol.asyncDispose]: kill };
}

/**
 * `code` starts a process that runs until it is killed, and waits for it. A connection tells whether it lives, since a
 * runner has process ids of its own. On Windows it is detached, or Node and Bun would end it themselves.
 */
export function createStraggler() {
  const state = { started: 0, running: 0 };
  const socket = {
    open: () => void [state.started++, state.running++],
    close: () => void state.running--,
    data() {},
  };
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket });
  const script = `require("net").connect(${listener.port}, "127.0.0.1", () => console.log("up")).on("error", () => {})`;
  const code = `await new Promise((resolve) => {
    const options = { detached: ${IS_WINDOWS}, stdio: ["ignore", "pipe", "ignore"] };
    const child = spawn(${JSON.stringify(NODE)}, ${JSON.stringify(["-e", script])}, options);
    child.stdout.once("data", () => resolve(child.stdout.destroy(), child.unref()));
  });`;
  const gone = () => until(() => state.started > 0 && state.running === 0, 15_000);
  return { code, state, gone, [Symbol.dispose]: () => listener.stop(true) };
}

export const TOOLS =
  `const numbers = { type: "object", properties: { a: { type: "integer" }, b: { type: "integer" } }, required: ["a", "b"] };
export default [
  {
    name: "add", description: "Adds two whole numbers.", inputSchema: numbers, annotations: { readOnlyHint: true },
    examples: [{ input: { a: 1, b: 2 } }], execute: ({ a, b }) => ({ sum: a + b }),
  },
];
`.replaceAll("\n", "\r\n");

/** A server on stdio with no packages. Its tool `who` tells how it was started. `first` runs before it serves. */
export const stdioServer = (first = "") => `import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
${first}
const text = JSON.stringify({ args: process.argv.slice(2), greeting: process.env.GREETING });
const results = {
  initialize: { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo: { name: "plain", version: "1" } },
  "tools/list": { tools: [{ name: "who", inputSchema: { type: "object" } }] },
  "tools/call": { content: [{ type: "text", text }] },
};
createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { id, method } = JSON.parse(line);
    const answer = results[method] ? { result: results[method] } : { error: { code: -32601, message: "No such method" } };
    if (id !== undefined) process.stdout.write(JSON.stringify({ jsonrpc: "2.0", id, ...answer }) + "\\r\\n");
  })
  .on("close", () => writeFileSync(resolve("saved"), "whole"));
`;
