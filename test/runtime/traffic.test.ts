import { afterEach, expect, spyOn, test } from "bun:test";
import { MAX_TRAFFIC_ENTRIES } from "../../src/core/limits.ts";
import { Journal } from "../../src/runtime/traffic/journal.ts";
import { createReader } from "../../src/runtime/traffic/reader.ts";
import { TOOLS, useRuntime } from "../support/runtime.ts";

let clock;
afterEach(() => clock?.mockRestore());

function linesOf(journal) {
  const [read, lines] = [createReader(journal), []];
  for (let event = read(); event; event = read()) lines.push(event.line);
  return lines;
}

test("a flood of calls is kept only while somebody reads, and a call after it is kept", async () => {
  clock = spyOn(performance, "now").mockReturnValue(5_000);
  const journal = new Journal();
  const { call } = useRuntime({}, TOOLS, { journal });
  const flood = async () => {
    const before = journal.last;
    for (let a = 0; a < MAX_TRAFFIC_ENTRIES; a++) await call("add", { a });
    return journal.last - before;
  };
  expect(await flood()).toBeLessThan(MAX_TRAFFIC_ENTRIES + 50);
  clock.mockReturnValue(7_000);
  await call("add", { a: -1 });
  expect(linesOf(journal).slice(-3)).toMatchObject([
    { truncated: expect.stringContaining("too fast") },
    { message: { params: { arguments: { a: -1 } } } },
    { direction: "received" },
  ]);
  expect(await flood()).toBe(2 * MAX_TRAFFIC_ENTRIES);
});

test("an answer is paired within its own connection, and one without a request shows no result", () => {
  const journal = new Journal();
  const pass = (connection, direction, message) => journal.onWire({ connection, direction, message });
  pass("a", "sent", { id: 1, method: "ping" });
  pass("b", "sent", { id: 1, method: "ping" });
  pass("a", "received", { id: "1", result: {} });
  pass("a", "received", { id: 2, result: { pin: "abc" } });
  expect(journal.after(2).request.seq).toBe(1);
  expect(linesOf(journal).at(-1).message.result).toStartWith("(left out");
});
