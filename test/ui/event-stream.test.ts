import { expect, test } from "bun:test";
import { readEvents } from "../../src/ui/api/event-stream.ts";
import { createRandom } from "../support/random.ts";

async function read(chunks) {
  const events = [];
  await readEvents(new Response(ReadableStream.from(chunks)), (data) => events.push(data));
  return events;
}

test("events come out whole, wherever the bytes are cut and however lines end", async () => {
  const random = createRandom(7);
  const word = () => random.pick(["", " lead", "data: x", ":", "é😀", '{"a":1}', "\u2028"]);
  for (let round = 0; round < 300; round++) {
    const events = Array.from({ length: random.int(0, 4) }, () => Array.from({ length: random.int(1, 3) }, word));
    const lines = events.flatMap((data) => [": ping", "", "event: x", ...data.map((line) => `data: ${line}`), ""]);
    const bytes = Buffer.from([...lines, ""].join(random.pick(["\n", "\r\n", "\r"])));
    const chunks = [];
    for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
      chunks.push(bytes.subarray(at, at + random.int(1, 9)));
    expect(await read(chunks)).toEqual(events.map((data) => data.join("\n")));
  }
});

test("an event that was cut off is dropped", async () => {
  expect(await read([Buffer.from("data:1\n\ndata: 2\n")])).toEqual(["1"]);
});
