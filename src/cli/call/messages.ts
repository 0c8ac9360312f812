/** The messages of a prompt or a sampling request, for a person to read. */
import { toPlainText } from "../../core/text.ts";
import type { ContentBlock } from "../../core/tool.ts";
import { isObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { indent, wrap } from "../terminal/layout.ts";
import type { OutputStream } from "../terminal/output.ts";
import { paintFor, toOneLine } from "../terminal/style.ts";
import { describeMedia, mediaOf } from "./media.ts";

/** A message has one block, or a list of them. */
export function blocksOf(message: unknown): unknown[] {
  return [objectOr(message).content ?? []].flat();
}

function describeBlock(block: unknown): string {
  if (!isObject(block)) return typeof block === "string" ? block : stringifyJson(block);
  const [media] = mediaOf({ content: [block as ContentBlock] });
  const { uri, text } = block.type === "resource" ? objectOr(block.resource) : block;
  const about = [uri, media && describeMedia(media)].filter((part) => typeof part === "string").join(", ");
  const parts = [about && `[${about}]`, text].filter((part) => typeof part === "string" && part !== "");
  return parts.length > 0 || text === "" ? parts.join("\n") : stringifyJson(block);
}

/** What a message says is indented under its role, so that it cannot pass for another message, or for us. */
export function formatMessages(messages: readonly unknown[], stream: OutputStream, width: number): string[] {
  const paint = paintFor(stream);
  return messages.flatMap((message) => [
    paint("cyan", `${toOneLine(String(objectOr(message).role ?? "message"))}:`),
    ...indent(blocksOf(message).flatMap((block) => wrap(toPlainText(describeBlock(block)), width - 2))),
  ]);
}
