import type { SourceInfo } from "../../core/source.ts";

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

/**
 * The page is public, so it is never told a stdio server's arguments, and an embedded explorer has no source to name.
 * Leaving the source out would run some default one: the command takes it from a variable, and stops if that is unset.
 */
export function toCommand(source: SourceInfo | undefined, tool: string, body: string): string {
  const label = source?.label ?? "";
  const name = quoteIfNeeded(tool);
  if (source?.server?.transport === "stdio" && source.remote) {
    return pipeInto(
      `toolpane call --input - ${name} -- \${SERVER:?set it to the command that starts the server}`,
      body,
    );
  }
  const isAddress = /^https?:\/\/|^[./]|^[a-z]:\\|\/$|\.\w+$/i.test(label);
  const where = isAddress ? quoteIfNeeded(label) : `"\${TOOLPANE_SOURCE:?set it to the module or URL of the tools}"`;
  return pipeInto(`toolpane call --input - ${where} ${name}`, body);
}
