import { ignore, LATE, within } from "../../../core/async.ts";
import { serverEnvironment } from "../../../core/env.ts";
import { ToolpaneError } from "../../../core/errors.ts";
import { fileFailure, isFolder } from "../../../core/files.ts";
import { MAX_MESSAGE_BYTES } from "../../../core/limits.ts";
import { learnVariables, learnWords } from "../../../core/secrets.ts";
import { readLines } from "../../../core/streams.ts";
import { isObject, objectOr, stringifyJson } from "../../../schema/json.ts";
import { tooLarge } from "../../network.ts";
import type { SourceOptions } from "../../options.ts";
import { parseMessage } from "../protocol.ts";
import type { CommandTarget } from "../target.ts";
import { watchFirstRead } from "./first-read.ts";
import { type ProcessGroup, startGroup } from "./process-group.ts";
import { followStderr, type ServerStderr } from "./stderr.ts";
import type { Receiver, Transport } from "./types.ts";

/** For the last output of a server that has exited. A grandchild may hold the pipes open for good. */
const DRAIN_MS = 200;

/** For a server to exit after its stdout has ended, so that we can report its exit code. */
const EXIT_MS = 1_000;

const MESSAGE_START = /\{\s*"(?:jsonrpc|id|result|method|error)"/;

const SERVER_REQUEST = /^(?:ping|elicitation\/create|sampling\/createMessage|roots\/list)$/;
const OWN_NOTIFICATION = /^notifications\/(?:initialized|cancelled)$/;
const KEPT_ANSWERS = 8;
const FIRST_LINE_LENGTH = 100_000;

/** The `cause` of the error for a server that ended. */
export interface ServerExit {
  exitCode: number | null;
  signal: string | number | null;
  /** It is known to have ended before it read anything. */
  neverRead: boolean;
  /** Its last lines. */
  stderr: string;
}

export interface StdioTransport extends Transport {
  readonly process: ProcessGroup;
  readonly stderr: ServerStderr;
  /** The handshake is over, on whichever transport. */
  onHandshake(): void;
}

function start(target: CommandTarget, options: SourceOptions, { label }: Receiver): ProcessGroup {
  const { cwd } = options;
  const cannotStart = (reason: string, cause?: unknown): ToolpaneError =>
    new ToolpaneError("source_failed", `Cannot start ${label}: ${reason}`, { cause });
  if (!target.command[0]) throw new ToolpaneError("usage", "The command of the MCP server is empty.");
  if (cwd !== undefined && !isFolder(cwd)) {
    throw cannotStart(`its working directory ${cwd} is not a folder.`);
  }
  const env = { ...serverEnvironment(), ...options.env };
  learnVariables(env);
  learnWords(target.command.slice(1));
  try {
    return startGroup(target.command, { cwd, env, label, leaving: options.leaving });
  } catch (cause) {
    if ((cause as { code?: string }).code !== "ENOENT") throw cannotStart(`${fileFailure(cause)}.`, cause);
    const advice = /\s/.test(target.command[0])
      ? "Give each argument as a word of its own."
      : "Check its name and PATH.";
    throw cannotStart(`the command "${target.command[0].trim().split(/\s/)[0]}" was not found. ${advice}`, cause);
  }
}

export function describeStderr(tail: string, heading = "Its last lines on stderr"): string {
  return tail === "" ? "" : ` ${heading}:\n${tail.replace(/^/gm, "  ")}`;
}

export function describeExit({ exitCode, signal }: ServerExit): string {
  if (signal) return `was ended by ${signal}`;
  return exitCode === null ? "closed its stdout" : `exited with code ${exitCode}`;
}

/** A server that prints what it receives, as in `got: {...}`, does not mean that as a message of its own. */
function isEcho(message: object, ownAnswers: readonly string[]): boolean {
  const { id, method } = objectOr(message);
  if (typeof method !== "string") return ownAnswers.includes(stringifyJson(message));
  return id === undefined ? OWN_NOTIFICATION.test(method) : !SERVER_REQUEST.test(method);
}

/** A print without a newline ends up in front of the next message, which must not be lost with it. */
function findMessage(line: string, receiver: Receiver, ownAnswers: readonly string[]): object | undefined {
  const whole = parseMessage(line);
  if (whole || line.trim() === "") return whole;
  const start = line.search(MESSAGE_START);
  const found = start > 0 ? parseMessage(line.slice(start)) : undefined;
  const message = found && !isEcho(found, ownAnswers) ? found : undefined;
  receiver.reportNonMessage(message ? line.slice(0, start) : line);
  return message;
}

/** Passes the output on, and tells of a first message that no line break follows: the reader would wait for ever. */
async function* watchFirstLine(stdout: AsyncIterable<Uint8Array>, receiver: Receiver): AsyncIterable<Uint8Array> {
  let start: string | undefined = "";
  for await (const chunk of stdout) {
    yield chunk;
    if (start === undefined) continue;
    start += Buffer.from(chunk).toString();
    const line = start.slice(start.lastIndexOf("\n") + 1);
    const whole = parseMessage(line);
    // A slow server answers the probe and `initialize` in one go.
    const messages = whole ? [whole] : line.split(/(?<=\})(?=\{)/).map((part) => parseMessage(part));
    if (start.length > FIRST_LINE_LENGTH || /\}\r?\n|content-length:/i.test(start)) start = undefined;
    else if (messages.every(isObject)) {
      for (const message of messages) receiver.reportUnfinished(message);
      start = "";
    }
  }
}

/**
 * Lines of one turn of the event loop leave in one write, since the system call is most of what a quick call costs.
 * `process.nextTick` would be too early: it runs after each HTTP request.
 */
function createWriter(sink: Bun.FileSink, beforeWrite?: () => void): (line: string) => Promise<unknown> {
  let batch: { text: string; written: Promise<unknown> } | undefined;
  function flush(): Promise<unknown> {
    const text = batch?.text ?? "";
    batch = undefined;
    beforeWrite?.();
    return Promise.all([sink.write(text), sink.flush()]);
  }
  return (line) => {
    // A write fails when the server has gone, and its exit then says more than the pipe's error would.
    batch ??= { text: "", written: new Promise(setImmediate).then(flush).catch(ignore) };
    batch.text += line;
    return batch.written;
  };
}

export function openStdio(
  target: CommandTarget,
  options: SourceOptions,
  receiver: Receiver,
  interceptStderr?: (line: string) => string | undefined,
): StdioTransport {
  const { label } = receiver;
  const group = start(target, options, receiver);
  const { child, stop } = group;
  const firstRead = watchFirstRead(child.stdin);
  const write = createWriter(child.stdin, firstRead?.beforeWrite);
  const stderr = followStderr(child.stderr, label, options.onOutput, interceptStderr);

  const ownAnswers: string[] = [];

  const stdoutEnded = readLines(watchFirstLine(child.stdout, receiver), MAX_MESSAGE_BYTES, (line, isCut) => {
    const message = isCut ? undefined : findMessage(line, receiver, ownAnswers);
    if (isCut) receiver.lose(tooLarge(label));
    if (!message) return;
    stderr.release();
    receiver.receive(message);
  }).catch(ignore);

  async function reportEnd(): Promise<void> {
    await Promise.race([child.exited, stdoutEnded]);
    if ((await within(child.exited, EXIT_MS)) !== LATE)
      await within(Promise.all([stdoutEnded, stderr.ended]), DRAIN_MS);
    stderr.discard();
    const exit: ServerExit = {
      exitCode: child.exitCode,
      signal: child.signalCode,
      neverRead: firstRead?.wasNeverRead() ?? false,
      stderr: stderr.tail(),
    };
    const message = `${label} ${describeExit(exit)}.${describeStderr(exit.stderr)}`;
    receiver.lose(new ToolpaneError("source_failed", message, { cause: exit }));
  }
  const ended = reportEnd();

  return {
    name: "stdio",
    process: group,
    stderr,
    send(message) {
      const text = stringifyJson(message);
      if (message.method === undefined && ownAnswers.push(text) > KEPT_ANSWERS) ownAnswers.shift();
      return write(`${text}\n`);
    },
    explainSilence: () => describeStderr(stderr.tail()),
    reading: firstRead?.done,
    onHandshake: () => firstRead?.close(),
    async close() {
      // The server sees the end of its input only when every copy of our end is closed.
      firstRead?.close();
      if ((await stop()) === "ended") await ended;
    },
  };
}
