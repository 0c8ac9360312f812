import type { SourceInfo } from "../../core/source.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import type { SentCall } from "../console/run.ts";
import { objectsIn } from "../parts/format.ts";

/** Linux refuses to start a program with one argument of 128 KiB, and a character takes up to three bytes. */
const MAX_ARGUMENT_LENGTH = 40_000;

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function quoteIfNeeded(text: string): string {
  return /^[\w./:@%+,-]+$/.test(text) ? text : quote(text);
}

function header(text: string): string {
  return `-H ${/["$`\\!]/.test(text) ? quote(text) : `"${text}"`}`;
}

/** `printf` is part of the shell, so its argument may be of any length, and `%s` leaves backslashes alone. */
function pipeInto(command: string, text: string): string {
  return `printf '%s' ${quote(text)} | ${command}`;
}

/** For a POSIX shell. */
export function toCurl(url: string, body: string, authorization?: string): string {
  const isLong = body.length > MAX_ARGUMENT_LENGTH;
  const lines = [
    // cURL reads brackets and braces as a range of URLs.
    `curl -X POST ${/[[\]{}]/.test(url) ? "--globoff " : ""}${quote(url)}`,
    header("Content-Type: application/json"),
    ...(authorization ? [header(`Authorization: ${authorization}`)] : []),
    isLong ? "--data-binary @-" : `-d ${quote(body)}`,
  ];
  const command = lines.join(" \\\n  ");
  return isLong ? pipeInto(command, body) : command;
}

/** Makes the shell stop, and say what to fill in, until the variable is set. */
function requiredVariable(name: string, hint: string): string {
  return `\${${name}:?set it to ${hint}}`;
}

/**
 * The page is public, so it knows a module only by its name, and neither a server's command nor a URL that holds a key.
 * Those are left as a variable: with no source at all, the command would run some default one.
 */
export function toCommand({ label, remote, server }: SourceInfo, { tool, text, validate }: SentCall): string {
  // On its own, a name that starts with a dash would be read as an option.
  const name = (tool.startsWith("-") ? "--tool=" : "") + quoteIfNeeded(tool);
  const call = (words: string): string =>
    pipeInto(`toolpane call --input - ${validate ? "" : "--no-validate "}${words}`, text);
  if (!remote || server?.transport === "memory") return call(`${quoteIfNeeded(`./${label}`)} ${name}`);
  if (server?.transport === "stdio")
    return call(`${name} -- ${requiredVariable("SERVER", "the command that starts the server")}`);
  const isWhole = /^https?:\/\//.test(label) && !label.includes("***");
  return call(`${isWhole ? quoteIfNeeded(label) : `"${requiredVariable("SERVER", "the URL of the server")}"`} ${name}`);
}

/** Enough to tell one result from another, and short enough to read in a review. */
const CONTAINS_LENGTH = 200;

/** JSON allows these as they are, and YAML forbids them or reads them as line breaks. */
const UNSAFE_IN_YAML = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

function toYaml(value: unknown): string {
  const toEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return stringifyJson(value).replace(UNSAFE_IN_YAML, toEscape);
}

function expectationOf({ isError, structuredContent, content }: CallToolResult): JsonObject {
  if (isError) return { error: true };
  if (structuredContent !== undefined) return { result: structuredContent };
  const text = objectsIn(content).find((block) => block.type === "text")?.text;
  if (typeof text !== "string" || text === "") return { error: false };
  return { contains: text.slice(0, CONTAINS_LENGTH).replace(/[\ud800-\udbff]$/, "") };
}

/** An item for the list that `toolpane check --cases` reads. */
export function toCase(tool: string, input: JsonObject, result: CallToolResult): string {
  return `- tool: ${toYaml(tool)}\n  input: ${toYaml(input)}\n  expect: ${toYaml(expectationOf(result))}\n`;
}
