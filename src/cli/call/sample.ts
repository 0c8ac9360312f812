/** A server's request for a model's reply, answered by the person at the terminal. No model is called. */
import { toSamplingReply } from "../../core/capabilities.ts";
import { log } from "../../core/log.ts";
import type { SamplingReply, SamplingRequest } from "../../core/tool.ts";
import { objectOr } from "../../schema/json.ts";
import { indent, joinLines } from "../terminal/layout.ts";
import { terminalWidth } from "../terminal/output.ts";
import { ask, canAsk } from "../terminal/prompt.ts";
import { paintFor, toOneLine } from "../terminal/style.ts";
import { formatMessages } from "./messages.ts";

/** Stands alone on the lines before and after a reply of several, so that one with blank lines can be pasted. */
const FENCE = '"""';

function formatRequest(asker: string, { messages, systemPrompt, tools }: SamplingRequest): string {
  const paint = paintFor("stderr");
  const system = systemPrompt ? [{ role: "system", content: systemPrompt }] : [];
  const names = Array.isArray(tools) ? tools.map((tool) => objectOr(tool).name).join(", ") : "";
  return joinLines([
    `${paint("bold", toOneLine(asker))} asks for a model's reply. You answer in its place.`,
    ...indent(formatMessages([...system, ...messages], "stderr", terminalWidth("stderr") - 2)),
    ...(names ? [paint("dim", `It offers tools, which a typed reply cannot use: ${toOneLine(names)}`)] : []),
    paint("dim", `Type one line, or several between lines of ${FENCE}. An empty reply refuses.`),
  ]);
}

async function readReply(signal: AbortSignal): Promise<string | undefined> {
  const first = await ask("Reply: ", signal);
  if (first?.trim() !== FENCE) return first;
  const lines: string[] = [];
  for (;;) {
    const line = await ask("", signal);
    if (line === undefined) return undefined;
    if (line.trim() === FENCE) return lines.join("\n");
    lines.push(line);
  }
}

/** It gives nothing for a refusal: an empty reply, Ctrl+D, or no terminal. */
export async function askForSample(
  asker: string,
  request: SamplingRequest,
  signal: AbortSignal,
): Promise<SamplingReply | undefined> {
  if (!canAsk()) {
    log("warn", `${asker} asked for a model's reply, which was refused since there is no terminal. Add --sample TEXT.`);
    return undefined;
  }
  process.stderr.write(formatRequest(asker, request));
  const text = await readReply(signal);
  return text?.trim() ? toSamplingReply(text) : undefined;
}
