import { expect, test } from "bun:test";
import { findMerelyWrapped, judge } from "../../src/check/generate/judge.ts";
import { ToolpaneError } from "../../src/core/errors.ts";
import { errorResult, RPC_ERROR } from "../../src/core/result.ts";
import { objectOf } from "../support/generated.ts";

const TOOL = { name: "t", inputSchema: objectOf({ seconds: { type: "number" } }) };
const kindOf = (outcome, input = {}, thrownName = undefined) => judge(outcome, TOOL, input, thrownName).kind;
const rpcError = (code, message) => ({
  ...errorResult(`MCP error ${code}: ${message}`),
  [RPC_ERROR]: { code, message },
});
const plain = (text) => ({ content: [{ type: "text", text }] });

const SLIPS = [
  "undefined.a",
  "null.a = 1",
  '"use strict"; false.a = 1',
  "({}).a()",
  "const [a] = undefined",
  "const { a } = null",
  "[...undefined]",
  "for (const a of 1);",
  "missingName",
  "new Array(-1)",
  '"a".repeat(-1)',
  "(1).toFixed(-1)",
  "[].reduce((a) => a)",
  "Object.keys(undefined)",
  "(function again() { again(); again(); })()",
  "const a = {}; a.a = a; JSON.stringify(a)",
];

test.each([
  ["V8", "node"],
  ["JavaScriptCore", process.execPath],
])("what %s really says of a slip is a programming error", async (_engine, runtime) => {
  const script = `for (const code of ${JSON.stringify(SLIPS)}) try { Function(code)(); } catch (error) { console.log(JSON.stringify(error.message)); }`;
  const messages = (await Bun.spawn([runtime, "-e", script]).stdout.text()).trim().split("\n").map(JSON.parse);
  expect(messages).toHaveLength(SLIPS.length);
  expect(messages.filter((message) => kindOf(errorResult(message)) !== "programming-error")).toEqual([]);
});

test.each([
  "Error executing tool t: 'NoneType' object has no attribute 'get'",
  "Error executing tool t: list index out of range",
  "Error executing tool t: division by zero",
  "Error calling tool 't': max() iterable argument is empty",
  "Traceback (most recent call last):\n  File \"a.py\", line 1\nKeyError: 'title'",
  "panic recovered in t tool handler: runtime error: invalid memory address or nil pointer dereference",
  "interface conversion: interface {} is nil, not string",
  'Cannot invoke "String.length()" because "name" is null',
  "java.lang.ArrayIndexOutOfBoundsException: Index 0 out of bounds for length 0",
  "Object reference not set to an instance of an object.",
  "System.InvalidOperationException: Sequence contains no elements",
  "TypeError: bad things",
  "Failed to find the user: Cannot read properties of undefined (reading 'id')",
])("%j is a programming error, however it is sent", (text) => {
  expect([kindOf(errorResult(text)), kindOf(rpcError(-32603, text)), kindOf(plain(`Error: ${text}`))]).toEqual(
    Array(3).fill("programming-error"),
  );
});

test.each([
  ["User 7 not found", "declined"],
  ["ENOENT: no such file or directory, open 'a'", "declined"],
  ["Set the environment variable NOTES_API_KEY", "declined"],
  ["KeyError: 'NOTES_URL'", "declined"],
  ["TypeError: fetch failed", "declined"],
  ["getaddrinfo EAI_AGAIN api.example.com", "declined"],
  ["Request failed with status code 401", "declined"],
  ["Cannot do that with purple", "declined"],
  ["The cursor is invalid", "declined"],
  ["TypeError: Invalid URL", "refused"],
  ["paths must be a non-empty array", "refused"],
  ["Unexpected token 'p', \"purple\" is not valid JSON", "refused"],
  ["Input validation error: timeout is too small", "refused"],
])("%j is %s, also from a server that wraps it as -32603", (text, kind) => {
  const input = { color: "purple" };
  expect([kindOf(errorResult(text), input), kindOf(rpcError(-32603, text), input)]).toEqual([kind, kind]);
});

test.each([
  [rpcError(-32603, "Internal error"), "internal-error"],
  [rpcError(-32603, "boom"), "internal-error"],
  [errorResult("boom"), "declined"],
  [rpcError(-32602, "no"), "refused"],
  [rpcError(-32602, "Output validation error: Invalid structured content for tool t"), "output-schema"],
  [plain("A TypeError: x is not a function means that x cannot be called."), "success"],
  [plain("Error handling in this library is explained below."), "success"],
  [plain('{"error":"User not found"}'), "declined"],
  [plain('{"error":null}'), "success"],
  [new ToolpaneError("source_failed", "mock answered with 500.", { cause: { status: 500 } }), "internal-error"],
  [new ToolpaneError("source_failed", "mock answered with 429.", { cause: { status: 429 } }), "blocked"],
  [new ToolpaneError("access_denied", "No."), "blocked"],
])("outcome %#", (outcome, kind) => {
  expect(kindOf(outcome)).toBe(kind);
});

test("-32603 alone is no failure from a server that gives it to every error, or a tool that gives it to every input", () => {
  const wrappedIn = (...messages) => {
    const outcomes = messages.map((message) => rpcError(-32603, message));
    const calls = outcomes.map((outcome) => ({ definition: TOOL, outcome, verdict: judge(outcome, TOOL, {}) }));
    return findMerelyWrapped(calls).map(({ outcome }) => outcome[RPC_ERROR].message);
  };
  expect(wrappedIn("The note is locked", "Internal error")).toEqual([]);
  expect(wrappedIn("The note is locked", "Internal error", "No such note")).toEqual(["The note is locked"]);
  expect(wrappedIn(...Array(8).fill("The search failed"))).toHaveLength(8);
});

test("our own input, echoed, is no failure", () => {
  const query = "TypeError: x is not a function";
  expect([kindOf(errorResult(`Nothing for ${query}`), { query }), kindOf(plain(query), { query })]).toEqual([
    "declined",
    "success",
  ]);
});

test("a thrown TypeError is a failure by its class, unless it is about the network", () => {
  const kinds = ["oops", "fetch failed"].map((text) => kindOf(errorResult(text), {}, "TypeError"));
  expect(kinds).toEqual(["programming-error", "declined"]);
});

test("a timeout is a hang, unless the input asked for it", () => {
  const timeout = new ToolpaneError("timeout", "The call of t timed out after 10 s without a result or progress.");
  const kinds = [{}, { seconds: 60 }, { to: "192.0.2.1" }].map((input) => kindOf(timeout, input));
  expect(kinds).toEqual(["hang", "declined", "declined"]);
});

test("one slip is one cause whatever the input, and another slip another", () => {
  const causeOf = (key, input) =>
    judge(errorResult(`Cannot read properties of undefined (reading '${key}')`), TOOL, input).cause;
  expect(causeOf("a", { key: "a" })).toBe(causeOf("purple", { key: "purple" }));
  expect(causeOf("id", {})).not.toBe(causeOf("name", {}));
});
