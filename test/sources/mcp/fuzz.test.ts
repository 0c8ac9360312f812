/** Seeded input for the readers of lines, events and JSON-RPC. `FUZZ_SCALE=100` runs that many times the cases. */
import { expect, test } from "bun:test";
import { LATE, within } from "../../../src/core/async.ts";
import { ToolpaneError } from "../../../src/core/errors.ts";
import { readLines, readUpTo } from "../../../src/core/streams.ts";
import { readEvents } from "../../../src/sources/mcp/transports/events.ts";
import { captureLog, connect } from "../../support/mcp-client.ts";
import { GREETING, startHabitServer, VERSIONS } from "../../support/mcp-habit-server.ts";
import { createRandom } from "../../support/random.ts";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

function fuzz(title, cases, check) {
  async function run() {
    using _log = captureLog();
    // Together, since the client may wait a moment for a better answer.
    for (let round = 0; round < SCALE; round++) {
      const seeds = Array.from({ length: cases }, (_, index) => round * cases + index);
      await Promise.all(seeds.map((seed) => check(createRandom(Bun.hash.crc32(`${seed}`)), `seed ${seed}`)));
    }
  }
  test(title, run, 60_000 * SCALE);
}

const some = (random, most, make) => Array.from({ length: random.int(0, most) }, make);

/** Chunks may be empty, and may end within a character. */
async function* inChunks(random, bytes) {
  const most = random.pick([1, 3, 16, 1_000]);
  for (let start = 0; start < bytes.length; ) {
    const chunk = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length).subarray(
      start,
      start + random.int(0, most),
    );
    start += chunk.length;
    yield chunk;
  }
}

const BYTES = [..."a \n\n\r\0é世🌍\ufeff", "\r\n", "a longer piece", [0xff], [0xe4, 0xb8]].map((piece) =>
  Buffer.from(piece),
);
const randomBytes = (random) => Buffer.concat(some(random, 40, () => random.pick(BYTES)));

fuzz("lines are those of a plain split, however the bytes arrive", 1_000, async (random, seed) => {
  const bytes = randomBytes(random);
  const limit = random.pick([0, 1, 5, 16, 1_000]);
  const parts = bytes.toString("latin1").split("\n");
  if (parts.at(-1) === "") parts.pop();
  const expected = parts.map((part) => {
    const head = Buffer.from(part.slice(0, limit), "latin1").toString();
    const isCut = part.length > limit;
    return { line: isCut ? head : head.replace(/\r$/, ""), isCut, rest: part.slice(limit), ends: Number(isCut) };
  });
  const lines = [];
  await readLines(
    inChunks(random, bytes),
    limit,
    (line, isCut) => lines.push({ line, isCut, rest: "", ends: 0 }),
    (piece, isLast) => {
      lines.at(-1).rest += Buffer.from(piece).toString("latin1");
      lines.at(-1).ends += Number(isLast);
    },
  );
  expect(lines, seed).toEqual(expected);
});

fuzz("a capped read gives all the bytes or none", 500, async (random, seed) => {
  const bytes = randomBytes(random);
  const limit = Math.max(0, bytes.length + random.pick([-20, -1, 0, 1, 20]));
  expect(await readUpTo(inChunks(random, bytes), limit), seed).toEqual(bytes.length > limit ? undefined : bytes);
});

const MESSAGE = '{"id":1}';
const FIELDS = ["data", "data", "data", "event", "id", "retry", "", "Data", " data", "other"];
const VALUES = ["", "a", " b", "200", "1x", "message", "a:b", MESSAGE, GREETING, "\u2028", "\ufeff"];

/** The HTML standard's reading of a whole text, but that whole messages with no blank line between them are told apart. */
function modelEvents(text) {
  const events = [];
  let [data, name, retryMs] = [[], "", undefined];
  for (const line of text.split(/\r\n|\r|\n/).slice(0, -1)) {
    const [, field, value] = /^([^:]*):? ?(.*)$/s.exec(line);
    if (field === "data") data.push(value);
    if (field === "event") name = value;
    if (field === "retry" && /^\d+$/.test(value)) retryMs = Number(value);
    if (line !== "") continue;
    const isEachWhole = data.every((one) => one.trim() === MESSAGE);
    for (const one of isEachWhole ? data : [data.join("\n")]) events.push([name || "message", one]);
    [data, name] = [[], ""];
  }
  return { events, retryMs };
}

fuzz("events are those of the standard, whatever the chunks and the line ends", 1_000, async (random, seed) => {
  const ends = random.pick([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n", "\r"]]);
  const field = () => random.pick(FIELDS) + (random.chance(0.1) ? "" : random.pick([":", ": "]) + random.pick(VALUES));
  const lines = some(random, 20, () => (random.chance(0.3) ? "" : field()) + random.pick(ends));
  const text = [...lines, random.pick(ends), random.pick(ends)].join("");
  const body = ReadableStream.from(inChunks(random, Buffer.from(random.pick(["", "\ufeff"]) + text)));
  const [events, position] = [[], {}];
  await readEvents(new Response(body), "mock", position, ({ event, data }) => events.push([event || "message", data]));
  expect({ events, retryMs: position.retryMs }, `${seed}: ${JSON.stringify(text)}`).toEqual(modelEvents(text));
});

const KEYS = `jsonrpc id method params result error code message data _meta content type text tools name inputSchema
  nextCursor capabilities protocolVersion supportedVersions resultType inputRequests requestState progressToken progress
  total level requestId requestedSchema mode url ttlMs toString valueOf constructor __proto__`.split(/\s+/);
const METHODS = `ping roots/list elicitation/create sampling/createMessage notifications/progress notifications/message
  notifications/cancelled notifications/tools/list_changed notifications/elicitation/complete toString`.split(/\s+/);
const LEAVES = [null, true, false, 0, 1, 2, 3, 4, -1, 1.5, 1e300, -32601, "", "3", "text", "url", "input_required"];

function randomJson(random, depth = 3) {
  if (depth === 0 || random.chance(0.4)) return random.pick(random.chance(0.1) ? METHODS : LEAVES);
  const member = () => randomJson(random, depth - 1);
  if (random.chance(0.3)) return some(random, 3, member);
  return Object.fromEntries(some(random, 4, () => [random.pick(KEYS), member()]));
}

/** Replaces, drops or adds one member somewhere. */
function mutate(random, value) {
  if (typeof value !== "object" || value === null || random.chance(0.1)) return randomJson(random);
  const key = random.pick(random.chance(0.8) ? Object.keys(value) : KEYS) ?? "id";
  const member = random.chance(0.15) ? undefined : mutate(random, value[key]);
  return Array.isArray(value) ? [member, ...value.slice(1)] : { ...value, [key]: member };
}

function spoil(random, text) {
  if (random.chance(0.8)) return JSON.stringify(mutate(random, JSON.parse(text)));
  const piece = random.pick(["", '"', "\\", "}", "9".repeat(400), "1e999", "[".repeat(20_000), "\0"]);
  const at = random.int(0, text.length);
  return text.slice(0, at) + piece + text.slice(at + random.pick([0, 1, text.length]));
}

/** A request or a notification with members of every type. */
function randomCall(random, { params: { _meta } }) {
  const params = {
    progressToken: _meta?.progressToken,
    progress: 1,
    level: "info",
    data: "a",
    message: "Who?",
    requestId: 1,
  };
  const id = random.chance(0.5) ? undefined : randomJson(random, 1);
  return JSON.stringify({ jsonrpc: "2.0", id, method: random.pick(METHODS), params: mutate(random, params) });
}

/** What a call gives or fails with. An error that nothing handles fails the test by itself. */
async function callThrough(random, transport, habit) {
  using server = await startHabitServer(transport, random.pick(VERSIONS), [habit]);
  await using client = connect({ ...server.target, label: "mock" });
  const outcome = await within(
    client.call("greet", server.args).catch((error) => error),
    20_000,
  );
  return { outcome, runs: server.state.runs };
}

fuzz("a call gets its result among random requests and notifications", 40, async (random, seed) => {
  function deliver(x, text) {
    for (const call of some(random, 12, () => randomCall(random, x))) x.send(call);
    x.finish(text);
  }
  const { outcome, runs } = await callThrough(random, random.pick(["http", "sse"]), { deliver });
  expect([outcome.content?.[0].text ?? outcome, runs], seed).toEqual([GREETING, 1]);
});

// Over Streamable HTTP, where the end of a response shows that no better answer will come.
fuzz("a call ends with a result or an error of ours, whatever is done to the answers", 100, async (random, seed) => {
  const method = random.pick(["server/discover", "initialize", "tools/list", "tools/call", "tools/call"]);
  const json = random.pick([undefined, (x, text) => x.http(200, text, { "content-type": "application/json" })]);
  function deliver(x, text) {
    if (x.method !== method) return x.finish(text);
    for (const noise of some(random, 2, () => spoil(random, randomCall(random, x)))) x.send(noise);
    x.finish(spoil(random, text));
  }
  const { outcome, runs } = await callThrough(random, "http", { deliver, json });
  expect(outcome, seed).not.toBe(LATE);
  if (outcome instanceof Error) expect(outcome, `${seed}: ${outcome.stack}`).toBeInstanceOf(ToolpaneError);
  // The call path turns what a source throws into a failed result, which would hide a slip of ours.
  const shown = outcome instanceof Error ? outcome.message : JSON.stringify(outcome.content);
  expect(shown, seed).not.toMatch(/evaluating '|is not a function|is not iterable|No default value|call stack/);
  if (method !== "tools/call") expect(runs, seed).toBeLessThan(2);
});
