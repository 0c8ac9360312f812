import { createReadStream } from "node:fs";
import { parseJsonText, parseYamlText } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { decodeText, fileFailure } from "../../core/files.ts";
import { MAX_ARGUMENT_BYTES } from "../../core/limits.ts";
import { readUpTo } from "../../core/streams.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";

/** As a stream, so that an endless pipe is refused at the limit and not when memory runs out. */
async function readBytes(path: string, name: string, limit: number): Promise<Uint8Array> {
  const stream = path === "-" ? Bun.stdin.stream() : createReadStream(path);
  const bytes = await readUpTo(stream, limit).catch((cause) => {
    const hint = /^\s*\{/.test(path) ? " To give JSON itself, pipe it to --input -." : "";
    throw new ToolpaneError("usage", `Cannot read ${name}: ${fileFailure(cause)}.${hint}`, { cause });
  });
  if (bytes) return bytes;
  throw new ToolpaneError("too_large", `${name} is over ${limit / 2 ** 20} MB. Add --large-input to send it.`);
}

/** The arguments in a JSON or YAML file, or in JSON on stdin for `-`. An empty stdin is no arguments; an empty file is a fault. */
export async function readInput(path: string, largeInput: boolean): Promise<JsonObject> {
  const name = path === "-" ? "stdin" : path;
  const bytes = await readBytes(path, name, largeInput ? Number.POSITIVE_INFINITY : MAX_ARGUMENT_BYTES);
  const text = decodeText(bytes, name, "usage");
  if (path === "-" && text.trim() === "") return {};
  const value = await (/\.ya?ml$/i.test(path) ? parseYamlText : parseJsonText)(text, name, "usage");
  if (isObject(value)) return value;
  throw new ToolpaneError("usage", `${name} must hold an object of arguments, such as {"name": "value"}.`);
}
