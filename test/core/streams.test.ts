import { expect, test } from "bun:test";
import { readLines, readUpTo } from "../../src/core/streams.ts";

async function* inChunks(text: string, size: number): AsyncGenerator<Uint8Array> {
  const bytes = Buffer.from(text);
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

test.each([1, 2, 3, 5, 7, 100])("lines are the same in chunks of %d bytes", async (size) => {
  const lines: string[] = [];
  let rests = "";
  await readLines(
    inChunks("é€\n\nab\r\n12345\n123456789\nnext\nabcdefg", size),
    5,
    (line, isCut) => lines.push(isCut ? `${line}…` : line),
    (piece, isLast) => {
      rests += `${Buffer.from(piece)}${isLast ? "|" : ""}`;
    },
  );
  expect(lines).toEqual(["é€", "", "ab", "12345", "12345…", "next", "abcde…"]);
  expect(rests).toBe("6789|fg|");
});

test("the last line needs no line ending, and there may be no limit", async () => {
  const lines: string[] = [];
  await readLines(inChunks("one\ntwo", 2), Infinity, (line) => lines.push(line));
  expect(lines).toEqual(["one", "two"]);
});

test("a body is read up to the limit, and an endless one is cancelled", async () => {
  expect(String(await readUpTo(inChunks("12345", 2), 5))).toBe("12345");
  expect(await readUpTo(inChunks("123456", 2), 5)).toBeUndefined();
  expect(await readUpTo(null, 5)).toHaveLength(0);
  let isCancelled = false;
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(10)),
    cancel() {
      isCancelled = true;
    },
  });
  expect([await readUpTo(endless, 100), isCancelled]).toEqual([undefined, true]);
});
