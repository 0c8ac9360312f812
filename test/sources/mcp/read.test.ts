import { expect, test } from "bun:test";
import { readLines } from "../../../src/core/streams.ts";
import { encodeHeaderValue, parameterHeaders } from "../../../src/sources/mcp/protocol.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { createRandom } from "../../support/random.ts";

const PIECES = ["a", "é", "日", "😀", " ", "\t", "{", "=?base64?", "?=", "\u2028", "\0"];
const TOO_LARGE = "mock sent a message over the limit of 64 MB.";

const randomText = (random, pieces = PIECES) =>
  Array.from({ length: random.int(0, 12) }, () => random.pick(pieces)).join("");

test("lines are the same however the bytes are cut, and a long one costs only itself", async () => {
  const random = createRandom(1);
  for (let round = 0; round < 500; round++) {
    const lines = Array.from({ length: random.int(1, 6) }, () => randomText(random));
    const ending = random.pick(["\n", "\r\n"]);
    const bytes = Buffer.from(lines.map((line) => line + ending).join(""));
    const chunks = [];
    for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
      chunks.push(bytes.subarray(at, at + random.int(1, 40)));
    const seen = [];
    await readLines(chunks, 30, (line, isCut) => seen.push(isCut ? "cut" : line));
    expect(seen).toEqual(lines.map((line) => (Buffer.byteLength(line + ending) - 1 > 30 ? "cut" : line)));
  }
});

test("any text survives as a header's value", () => {
  const random = createRandom(2);
  for (let round = 0; round < 2_000; round++) {
    const text = randomText(random, [...PIECES, "\r", "\n"]);
    const sent = new Headers({ x: encodeHeaderValue(text) }).get("x");
    const encoded = /^=\?base64\?(.*)\?=$/.exec(sent);
    expect(encoded ? Buffer.from(encoded[1], "base64").toString() : sent).toBe(text);
  }
});

test("only marked, present, plain arguments become headers", () => {
  const marked = (name) => ({ "x-mcp-header": name });
  const properties = {
    a: marked("A"),
    b: { properties: { c: marked("C") } },
    d: marked("D"),
    e: marked("bad name"),
    f: marked("F"),
    constructor: marked("G"),
  };
  const args = { a: false, b: { c: 9007199254740995n }, d: null, e: "x", f: ["x"] };
  expect(parameterHeaders({ properties }, args)).toEqual({ "mcp-param-a": "false", "mcp-param-c": "9007199254740995" });
});

test.each(["text/event-stream", "application/json"])("an endless %s is cut off", async (type) => {
  const block = Buffer.alloc(2 ** 20, "x");
  const endless = () =>
    new ReadableStream({ start: (stream) => stream.enqueue("data: "), pull: (stream) => stream.enqueue(block) });
  const intercept = (_request, message) =>
    message?.method === "tools/call" && new Response(endless(), { headers: { "content-type": type } });
  using mock = startMock("http", undefined, { intercept });
  await using client = connect(mock.target);
  expect((await failureOf(client.call("echo"))).message).toStartWith(TOO_LARGE);
});
