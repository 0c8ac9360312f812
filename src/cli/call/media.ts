/** Images, audio and binary resources, which a terminal cannot show. */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { ToolpaneError } from "../../core/errors.ts";
import { fileFailure, writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { isObject } from "../../schema/json.ts";
import { isStdoutPath, isTerminal, writeOut } from "../terminal/output.ts";

/** A server chooses the type, so only file extensions that are not executable are listed. */
const EXTENSIONS = new Map([
  ...["png", "gif", "webp", "avif", "bmp", "tiff"].map((name) => [`image/${name}`, name] as const),
  ...["wav", "ogg", "flac", "aac", "webm"].map((name) => [`audio/${name}`, name] as const),
  ...Object.entries({ "image/jpeg": "jpg", "image/svg+xml": "svg", "audio/mpeg": "mp3", "audio/mp3": "mp3" }),
  ...Object.entries({ "audio/mp4": "m4a", "audio/x-wav": "wav", "video/mp4": "mp4", "application/pdf": "pdf" }),
  ...Object.entries({ "application/zip": "zip", "application/gzip": "gz", "text/plain": "txt" }),
]);
/** Leaves room for a number and an extension within any file system's limit on a name. */
const MAX_STEM_LENGTH = 50;

export interface Media {
  type: string;
  bytes: Uint8Array;
}

export function mediaOf({ content }: CallToolResult): Media[] {
  return content.flatMap((block) => {
    const payload = block?.type === "resource" ? block.resource : block;
    const data = isObject(payload) ? (payload.data ?? payload.blob) : undefined;
    if (!isObject(payload) || typeof data !== "string") return [];
    const type = typeof payload.mimeType === "string" ? payload.mimeType : "application/octet-stream";
    return { type, bytes: Buffer.from(data, "base64") };
  });
}

export function extensionOf(type: string): string | undefined {
  return EXTENSIONS.get(type.replace(/;.*/s, "").toLowerCase());
}

export function describeMedia({ type, bytes }: Media): string {
  return `${type}, ${countOf(bytes.length, "byte")}`;
}

/** Before the call, so that a tool does not do its work for a result that then has nowhere to go. */
export function checkOutputPath(output: string): void {
  if (isStdoutPath(output)) {
    if (isTerminal())
      throw new ToolpaneError("usage", "--output - would write binary data to the terminal. Redirect it.");
    return;
  }
  let existing = resolve(output);
  while (!existsSync(existing) && dirname(existing) !== existing) existing = dirname(existing);
  try {
    // With a slash at its end, only a folder passes.
    accessSync(existing === resolve(output) ? output : `${existing}/`, constants.W_OK);
  } catch (cause) {
    throw new ToolpaneError("usage", `Cannot write to ${output}: ${fileFailure(cause)}.`, { cause });
  }
}

function firstUnusedPath(stem: string, extension: string): string {
  for (let number = 1; ; number++) {
    const path = number === 1 ? stem + extension : `${stem}-${number}${extension}`;
    if (!existsSync(path)) return path;
  }
}

/** Only the file that the user named is overwritten. A generated name is always an unused one. */
function choosePath(output: string, tool: string, { type }: Media, index: number): string {
  if (/[\\/]$/.test(output) || statSync(output, { throwIfNoEntry: false })?.isDirectory()) {
    const stem = tool.replace(/[^\p{L}\p{N}_.-]+|^[.-]+/gu, "_").slice(0, MAX_STEM_LENGTH);
    return firstUnusedPath(join(output, stem), `.${extensionOf(type) ?? "bin"}`);
  }
  const extension = extname(output);
  return index === 0 ? output : firstUnusedPath(output.slice(0, output.length - extension.length), extension);
}

export async function saveMedia(media: readonly Media[], output: string, tool: string): Promise<void> {
  if (media.length === 0) log("warn", `The result has no image, audio or binary resource to save to ${output}.`);
  for (const [index, item] of media.entries()) {
    if (!isStdoutPath(output)) {
      const path = choosePath(output, tool, item, index);
      writeAtomically(path, item.bytes);
      log("info", `Saved ${path} (${describeMedia(item)}).`);
    } else if (index === 0) await writeOut(item.bytes);
    else
      log("warn", `Only the first file went to stdout, and not ${describeMedia(item)}. Use --output FOLDER/ for all.`);
  }
}
