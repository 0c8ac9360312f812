import type { SourceInfo } from "../../core/source.ts";
import type { SentCall } from "../console/run.ts";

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
function blank(name: string, hint: string): string {
  return `\${${name}:?set it to ${hint}}`;
}

/** The command line reads a word that starts with a dash as an option, so it cannot name such a tool. */
export function hasCommand({ tool }: SentCall): boolean {
  return !/^-./s.test(tool);
}

/**
 * The page is public, so it knows a module only by its name, and neither a server's command nor a URL that holds a key.
 * Those are left as a variable: with no source at all, the command would run some default one.
 */
export function toCommand({ label, remote, server }: SourceInfo, { tool, text, validate }: SentCall): string {
  const name = quoteIfNeeded(tool);
  const call = (words: string): string =>
    pipeInto(`toolpane call --input - ${validate ? "" : "--no-validate "}${words}`, text);
  if (!remote || server?.transport === "memory") return call(`${quoteIfNeeded(`./${label}`)} ${name}`);
  if (server?.transport === "stdio") return call(`${name} -- ${blank("SERVER", "the command that starts the server")}`);
  const isWhole = /^https?:\/\//.test(label) && !label.includes("***");
  return call(`${isWhole ? quoteIfNeeded(label) : `"${blank("SERVER", "the URL of the server")}"`} ${name}`);
}
