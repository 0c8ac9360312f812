/** Reads streams whose size is someone else's choice, holding no more than a limit in memory. */

const NEWLINE = 10;

/**
 * Calls `onLine` for each line, without its line ending. A line over `maxBytes` comes cut off and at once. The rest of it
 * is not kept: it passes through `onRest` in pieces, of which the last is marked.
 */
export async function readLines(
  stream: AsyncIterable<Uint8Array>,
  maxBytes: number,
  onLine: (line: string, isCut: boolean) => void,
  onRest?: (piece: Uint8Array, isLast: boolean) => void,
): Promise<void> {
  let parts: Uint8Array[] = [];
  let size = 0;
  const emit = (line: string): void => onLine(line.endsWith("\r") ? line.slice(0, -1) : line, false);
  const add = (part: Uint8Array, isLast: boolean): void => {
    const room = maxBytes - size;
    size = isLast ? 0 : size + part.length;
    if (room >= 0) parts.push(part.subarray(0, room));
    const isCut = part.length > room;
    if (room >= 0 && (isCut || isLast)) {
      const line = Buffer.concat(parts).toString();
      parts = [];
      if (isCut) onLine(line, true);
      else emit(line);
    }
    if (isCut) onRest?.(part.subarray(Math.max(room, 0)), isLast);
  };
  for await (const bytes of stream) {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    let start = 0;
    for (let stop = chunk.indexOf(NEWLINE); stop !== -1; stop = chunk.indexOf(NEWLINE, start)) {
      // Most lines lie within one chunk, and need no copy.
      if (size === 0 && stop - start <= maxBytes) emit(chunk.toString("utf8", start, stop));
      else add(chunk.subarray(start, stop), true);
      start = stop + 1;
    }
    if (start < chunk.length) add(chunk.subarray(start), false);
  }
  if (size > 0) add(new Uint8Array(), true);
}

/**
 * All the bytes of a stream, or `undefined` as soon as they pass `maxBytes`, which also cancels the stream.
 * `null`, the `body` of a request or response that has none, is empty.
 */
export async function readUpTo(
  stream: AsyncIterable<Uint8Array> | null,
  maxBytes: number,
): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream ?? []) {
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
