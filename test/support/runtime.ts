import { readFileSync } from "node:fs";
import { SignJWT } from "jose";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";

export const JWT_SECRET = "0123456789abcdef0123456789abcdef";

export const failure = (text) => ({ content: [{ type: "text", text }], isError: true });

export const TOOLS = [
  {
    name: "add",
    description: "Adds",
    tags: ["math"],
    inputSchema: { type: "object", properties: { a: { type: "number" }, b: { type: "number" } }, required: ["a"] },
    execute: ({ a, b = 0 }) => ({ sum: a + b }),
  },
  { name: "flaky", execute: ({ fail }) => (fail ? failure(String(fail)) : "fine") },
  { name: "hang", execute: () => new Promise(() => {}) },
  { name: "relay", execute: ({ to, args }, { call }) => call(to, args) },
];

/** A runtime over tools in memory. `status` gives how a call ended, and `data` its structured content. */
export function useRuntime(options = {}, tools = TOOLS, host = {}) {
  const runtime = createRuntime(tools.list ? tools : fromTools(tools), options, host);
  const call = async (name, args = {}, more = {}) => runtime.calls.call(name, args, { surface: "http", ...more });
  const status = (...given) =>
    call(...given).then(
      ({ isError }) => (isError ? "error" : "success"),
      ({ code }) => code,
    );
  const data = async (...given) => {
    const result = await call(...given);
    if (result.isError) throw new Error(result.content[0].text);
    return result.structuredContent;
  };
  return { ...runtime, call, status, data, [Symbol.asyncDispose]: runtime.stop };
}

/** A finished call as the call path reports it. */
export function recordOf(name, more = {}) {
  const tool = { name, inputSchema: {} };
  const known = {
    surface: "http",
    chain: [],
    marked: new Set(),
    traceId: "a".repeat(32),
    durationMs: 1,
    status: "success",
  };
  return { name, tool, args: {}, startedAt: Date.now(), ...known, ...more };
}

export function readLines(path) {
  const text = readFileSync(path, "utf8");
  if (text !== "" && !text.endsWith("\n")) throw new Error(`${path} ends in half a line`);
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

export function signToken(claims, key = Buffer.from(JWT_SECRET), header = { alg: "HS256" }) {
  return new SignJWT({ exp: Math.floor(Date.now() / 1000) + 3600, ...claims }).setProtectedHeader(header).sign(key);
}

export const bearer = (token) => ({ headers: token ? { authorization: `Bearer ${token}` } : {} });
