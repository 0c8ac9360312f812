/** `call --resource URI`. */
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_DELAY_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { rpcErrorOf } from "../../core/result.ts";
import { excerptOf, hideCredentials } from "../../core/secrets.ts";
import type { ContentBlock } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { expandTemplate } from "../../schema/uri-template.ts";
import { keyOf, listOffered } from "../session/offers.ts";
import { abortOnSignal } from "../terminal/exit.ts";
import { isOutputClosed, writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";
import { extensionOf, type Media, mediaOf, saveMedia } from "./media.ts";
import type { OpenTool } from "./open.ts";
import { endLine, printResult } from "./print.ts";
import { isMissing, notFound, readTextArguments, sendRequest } from "./request.ts";

export function contentsOf({ contents }: JsonObject, uri: string): JsonObject[] {
  if (Array.isArray(contents) && contents.every((part) => typeof (part?.text ?? part?.blob) === "string"))
    return contents.filter(isObject);
  const message = `The server's answer for ${uri} is malformed: "contents" must be a list, each with a "text" or a "blob". --format raw shows it.`;
  throw new ToolpaneError("failed", message);
}

function toBlock(resource: JsonObject): ContentBlock {
  return { type: "resource", resource };
}

/** In a folder, text of a type without a safe extension is saved as `.txt`. */
export function toMedia(part: JsonObject): Media {
  if (typeof part.text !== "string") return mediaOf({ content: [toBlock(part)] })[0] as Media;
  const type = String(part.mimeType);
  return { type: extensionOf(type) ? type : "text/plain", bytes: Buffer.from(part.text) };
}

/** Text as text, and blobs as a tool's are. With `--follow` each version is a line of JSON, or ends with a line break. */
export async function printResource(
  { invocation: { settings } }: OpenTool,
  uri: string,
  result: JsonObject,
  isFollowed = false,
): Promise<void> {
  const { format, output } = settings;
  if (output !== undefined) {
    const stem = /([^/:]*?)(\.\w+)?\/*([?#].*)?$/.exec(uri)?.[1] || "resource";
    return saveMedia(contentsOf(result, uri).map(toMedia), output, stem);
  }
  if (format === "json" || format === "raw")
    return writeOut(`${highlightJson(result, "stdout", isFollowed ? 0 : 2)}\n`);
  const parts = contentsOf(result, uri).map((part) =>
    isFollowed && typeof part.text === "string" ? { ...part, text: endLine(part.text) } : part,
  );
  return printResult(uri, { content: parts.map(toBlock) }, settings, hideCredentials);
}

async function read(open: OpenTool, uri: string): Promise<JsonObject> {
  try {
    return await sendRequest(open, "resources/read", { uri });
  } catch (error) {
    if (!isMissing(error)) throw error;
    const lists = (["resources", "resourceTemplates"] as const).map(async (list) =>
      (await listOffered(open.runtime, list).catch(() => [])).map((entry) => keyOf(list, entry)),
    );
    const known = (await Promise.all(lists)).flat();
    if (known.includes(uri)) throw error;
    const reason = `\nThe server says: ${excerptOf(String(rpcErrorOf(error)?.message))}`;
    throw notFound("resource", uri, known, reason);
  }
}

/** Ends at a signal, when the server is lost, or at the first change after the reader has gone. */
async function follow(open: OpenTool, uri: string): Promise<void> {
  const { runtime } = open;
  const signal = abortOnSignal();
  let changed = Promise.withResolvers<void>();
  let lost: ToolpaneError | undefined;
  const wake = (): void => changed.resolve();
  signal.addEventListener("abort", wake);
  // Before the first read, so that no change falls between the two.
  const unsubscribe = await runtime.subscribe(uri, { surface: "cli", signal }, wake).catch(async (error) => {
    if (isMissing(error)) await read(open, uri);
    throw error;
  });
  runtime.source.onChange?.((fault) => {
    if (!fault) return;
    lost = new ToolpaneError("source_failed", fault.message);
    wake();
  });
  // A server in our own process holds nothing open.
  const keepAlive = setInterval(wake, MAX_DELAY_MS);
  try {
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      if (lost) throw lost;
      // Changes that come during a read make one more.
      changed = Promise.withResolvers();
      await printResource(open, uri, await read(open, uri), true);
      if (isOutputClosed()) return;
      if (isFirst) log("info", `Following ${uri}. Ctrl+C stops.`);
      await changed.promise;
    }
  } finally {
    clearInterval(keepAlive);
    unsubscribe();
  }
}

export async function readResource(open: OpenTool): Promise<number> {
  const uri = expandTemplate(open.definition.name, await readTextArguments(open));
  if (open.invocation.settings.follow) await follow(open, uri);
  else await printResource(open, uri, await read(open, uri));
  return 0;
}
