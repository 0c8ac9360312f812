/**
 * Connects to a program whose transport is not known in advance. The handshake goes to its stdin at once, and each port
 * that it opens is searched for an endpoint. Whichever answers first is the connection.
 */

import { ignore, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { hideCredentials } from "../../core/secrets.ts";
import { isObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { sourceFailure } from "../faults.ts";
import type { SourceOptions } from "../options.ts";
import { isMisframed } from "./bad-answers.ts";
import { factsOf } from "./failures.ts";
import type { Peer } from "./peer.ts";
import { type Listener, type Report, takeReport } from "./program-reports.ts";
import type { ProgramTarget } from "./target.ts";
import { describeExit, describeStderr, openStdio, type ServerExit, type StdioTransport } from "./transports/stdio.ts";
import type { OpenTransport, Receiver, Transport, Wrap } from "./transports/types.ts";

/** The preload script does not see every reader of stdin, such as a second process that inherits it. */
const UNSEEN_READER_MS = 2_000;

/** A program that reads stdin has this long to answer there, before its ports are tried. */
const STDIO_FIRST_MS = 500;

/** A server may leave a request for an unknown path unanswered, so after this long the next path is tried beside it. */
const PATH_WAIT_MS = 500;

/** Routes may be added after `listen`, and a port for metrics may open first: the search repeats, for a while. */
const SEARCH_AGAIN_MS = 250;
const SEARCH_SHARE_OF_TIMEOUT = 1 / 6;

/** Lines of stdout that wait until we know whether they are logs, or slips of a stdio server. */
const MAX_HELD_LINES = 100;

/** The two ways to connect. Each keeps to the connect timeout, and closes its transport when it fails. */
interface Steps<Session> {
  overStdio(open: OpenTransport): Promise<Session>;
  overHttp(url: string, headers: Record<string, string>, wrap: Wrap): Promise<Session>;
}

/** A running program. Its process belongs to the stdio peer, until a connection over HTTP takes it over. */
class RunningProgram {
  readsStdin = false;
  thrown: unknown;
  readonly listeners: Listener[] = [];
  readonly stdio: StdioTransport;
  readonly #reading = Promise.withResolvers<void>();
  #owner: Receiver;
  #speaksOver: "stdio" | "http" | undefined;
  #held: string[] = [];

  constructor(
    target: ProgramTarget,
    options: SourceOptions,
    private readonly stdioPeer: Receiver,
    private readonly onListen: () => void,
  ) {
    this.#owner = stdioPeer;
    const relay: Receiver = {
      label: stdioPeer.label,
      deviations: stdioPeer.deviations,
      reportUnfinished: (message) => stdioPeer.reportUnfinished(message),
      reportOutage: ignore,
      isWaiting: (id) => stdioPeer.isWaiting(id),
      receive: (message) => this.#receive(message),
      reportNonMessage: (text) => this.#print(text),
      retire: (error) => this.#owner.retire(error),
      lose: (error) => this.#owner.lose(error),
    };
    this.stdio = openStdio(target, options, relay, (line) => takeReport(line, (report) => this.#hear(report)));
    setTimeout(this.#reading.resolve, UNSEEN_READER_MS).unref();
  }

  /** Whether it has shown itself to be an MCP server, or at least a reader of stdin. */
  get hasStarted(): boolean {
    return this.readsStdin || this.#speaksOver !== undefined;
  }

  get output(): string {
    const lines = [...this.#held.map(hideCredentials), this.stdio.stderr.headAndTail()];
    return Bun.stripANSI(lines.filter(Boolean).join("\n"));
  }

  #hear(report: Report): void {
    if ("threw" in report) this.thrown = report.threw;
    else if ("listens" in report) {
      this.listeners.push(report.listens);
      this.onListen();
    } else {
      this.readsStdin = true;
      this.#reading.resolve();
    }
  }

  #print(text: string): void {
    if (!this.#speaksOver && this.readsStdin && this.listeners.length === 0 && isMisframed(text)) this.#decide("stdio");
    if (this.#speaksOver === "stdio") this.stdioPeer.reportNonMessage(text);
    else if (this.#speaksOver === "http") this.stdio.stderr.add(text);
    else if (this.#held.push(text) > MAX_HELD_LINES) this.stdio.stderr.add(this.#held.shift() as string);
  }

  #decide(transport: "stdio" | "http"): void {
    this.#speaksOver = transport;
    for (const text of this.#held.splice(0)) this.#print(text);
  }

  /** A logger writes JSON to stdout too. */
  #receive(message: unknown): void {
    const isRpc = isObject(message) && ("jsonrpc" in message || ("id" in message && "result" in message));
    if (isRpc && !this.#speaksOver) this.#decide("stdio");
    if (this.#speaksOver === "stdio") this.stdioPeer.receive(message);
    else this.#print(stringifyJson(message));
  }

  async #closeFor(peer: Receiver): Promise<void> {
    if (this.#owner !== peer) return;
    if (this.#speaksOver === "http" || (!this.hasStarted && this.listeners.length > 0)) this.stdio.process.stop(false);
    await this.stdio.close();
  }

  asStdioTransport(): Transport {
    return {
      ...this.stdio,
      reading: this.stdio.reading ?? this.#reading.promise,
      explainSilence: () => {
        const idle =
          this.hasStarted || this.listeners.length > 0 ? "" : " It neither reads stdin nor listens on a port.";
        return idle + describeStderr(this.output, "Its output");
      },
      close: () => this.#closeFor(this.stdioPeer),
    };
  }

  readonly wrapHttp: Wrap = (open) => (peer) => {
    const http = open(peer);
    return { ...http, close: () => http.close().then(() => this.#closeFor(peer)) };
  };

  handOver(httpPeer: Receiver): void {
    this.#owner = httpPeer;
    this.#decide("http");
    this.stdio.onHandshake();
    this.stdio.stderr.release();
    this.stdioPeer.lose(new ToolpaneError("source_failed", `${httpPeer.label} serves over HTTP.`));
  }

  fail(error: ToolpaneError): void {
    this.stdioPeer.lose(error);
  }
}

/** Whether a refusal only says that MCP is not at that path, or that the port has been closed again. */
function isWrongPath(error: ToolpaneError): boolean {
  const { status } = factsOf(error);
  return status === undefined || status < 400 || status === 404 || status === 405;
}

export async function connectProgram<Session extends { peer: Peer }>(
  target: ProgramTarget,
  options: SourceOptions,
  steps: Steps<Session>,
): Promise<Session> {
  const found = Promise.withResolvers<Session>();
  const tried = new Set<string>();
  const refused = new Set<string>();
  let program!: RunningProgram;
  let refusal: string | undefined;
  let isSearching = false;
  let searchUntil = 0;
  let isOver = false;

  /** A server that guards against DNS rebinding knows itself by the port that it asked for. */
  async function connectAt({ origin, askedPort }: Listener, path: string): Promise<Session> {
    const hosts = [`localhost:${askedPort}`, `127.0.0.1:${askedPort}`];
    for (let headers = {}; ; headers = { host: hosts.shift() }) {
      try {
        return await steps.overHttp(origin + path, headers, program.wrapHttp);
      } catch (error) {
        if (factsOf(error).status !== 403 || hosts.length === 0) throw error;
      }
    }
  }

  async function tryPath(listener: Listener, path: string): Promise<void> {
    if (refused.has(listener.origin + path)) return;
    tried.add(path);
    try {
      const session = await connectAt(listener, path);
      if (isOver) return session.peer.lose(new ToolpaneError("source_failed", "Another connection came first."));
      isOver = true;
      found.resolve(session);
      program.handOver(session.peer);
    } catch (error) {
      if (factsOf(error).needsLogin) {
        refusal ??= `It wants credentials at ${path}. Give them with -H 'Authorization: Bearer KEY'.`;
        searchUntil = 0;
      } else if (!isWrongPath(error as ToolpaneError)) {
        refusal ??= `At ${path}, ${(error as Error).message}`;
        // Asking again would only fill its log, unless it says that it is still starting.
        if (factsOf(error).status !== 503) refused.add(listener.origin + path);
      }
    }
  }

  async function search(): Promise<void> {
    isSearching = true;
    if (program.readsStdin) await Bun.sleep(STDIO_FIRST_MS);
    while (!isOver) {
      for (const path of options.endpoint ? [options.endpoint] : target.findPaths()) {
        for (const listener of program.listeners) if (!isOver) await within(tryPath(listener, path), PATH_WAIT_MS);
        if (isOver) return;
      }
      if (Date.now() > searchUntil) break;
      await Bun.sleep(SEARCH_AGAIN_MS);
    }
    isSearching = false;
    if (isOver || program.readsStdin) return;
    const reason = refusal ?? `No MCP endpoint answers at ${[...tried].join(", ")}. Name its path with --endpoint.`;
    const message = `It listens on HTTP. ${reason}${describeStderr(program.output, "Its output")}`;
    program.fail(sourceFailure({ message, file: target.file, kind: refusal ? undefined : "no_tools" }));
  }

  function onListen(): void {
    searchUntil = Date.now() + (options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS) * SEARCH_SHARE_OF_TIMEOUT;
    if (!isSearching) void search();
  }

  const overStdio = steps.overStdio((peer) => {
    program = new RunningProgram(target, options, peer, onListen);
    return program.asStdioTransport();
  });
  overStdio.catch(ignore);
  try {
    return await Promise.race([found.promise, overStdio]);
  } catch (error) {
    const exit = objectOr((error as Error).cause) as Partial<ServerExit>;
    // One that has read the probe may have ended over it, and is started again without.
    if (exit.exitCode === undefined || (program.hasStarted && program.thrown === undefined)) throw error;
    const { thrown, output } = program;
    throw await target.explainExit({
      how: describeExit(exit as ServerExit),
      isSuccess: exit.exitCode === 0,
      thrown,
      output,
    });
  } finally {
    isOver = true;
  }
}
