/**
 * The latest of what has passed between us and a source. Every call writes here, so it only keeps references and counts
 * their size. Masking and serialising are left to whoever reads.
 */
import type { CallTap, TappedCall } from "../../core/call-types.ts";
import { ToolpaneError } from "../../core/errors.ts";
import {
  MAX_TRACKED_TOOLS,
  MAX_TRAFFIC_BYTES,
  MAX_TRAFFIC_ENTRIES,
  MAX_TRAFFIC_ENTRY_BYTES,
} from "../../core/limits.ts";
import type { Output, WireEntry } from "../../core/source.ts";
import type { CallEvent, CallToolResult, Identity, ToolDefinition } from "../../core/tool.ts";
import { setRecent } from "../../schema/collections.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { sizeOf, toOutline } from "./size.ts";

/** The first entries stay for good, since a bug report needs the handshake. */
const HEAD = { entries: 20, bytes: 1024 * 1024 };

/** What an entry counts for beside its value. */
const ENTRY_BYTES = 256;

/** Tasks, and the unanswered requests of a connection. */
const MAX_REMEMBERED = 1_000;

const MAX_CONNECTIONS = 100;

/**
 * When the journal fills up in less than this while nobody reads it, new calls are not kept for as long again. They would
 * be pushed out before anyone came, and all that outlives a call is work for the collector.
 */
const FLOOD_MS = 1_000;

/**
 * - `sent`, `received`: a JSON-RPC message. `text`, `failed`, `ended`: as in a `WireEntry`.
 * - `gap`: calls are not kept from here on.
 * - `call`, `event`, `result`: a module's arguments, what it reports and what it gives, which pass over no wire.
 */
export type EntryKind =
  Output["stream"] | "sent" | "received" | "text" | "failed" | "ended" | "call" | "event" | "result" | "gap";

export interface Entry {
  /** Counts from 1. */
  readonly seq: number;
  /** By `performance.now()`. */
  readonly at: number;
  readonly kind: EntryKind;
  /** Counts the connections from 1. It is 0 for what came over none. */
  readonly source: number;
  /** Whom it is known to concern: `null` is a caller without an identity, and `undefined` nobody. */
  readonly owner: Identity | null | undefined;
  /** Unmasked, and gone once the entry has been pushed out. */
  value: unknown;
  bytes: number;
  /** What it answers, or belongs to. */
  request: Entry | undefined;
  /** Of a request, and of a module's call. */
  id: unknown;
  /** Its schemas say which values are secret. */
  tool: ToolDefinition | undefined;
}

const MAX_ID_LENGTH = 256;

function isId(id: unknown): boolean {
  return typeof id === "number" || (typeof id === "string" && id.length <= MAX_ID_LENGTH);
}

/** With the requests that have no answer yet, by their ids. */
interface Connection {
  source: number;
  sent: Map<unknown, Entry>;
  received: Map<unknown, Entry>;
}

function pair(answer: Entry, unanswered: Map<unknown, Entry>, id: unknown): void {
  answer.request = unanswered.get(id);
  unanswered.delete(id);
}

/** Whether a message is a call, or the answer to a request that was not kept. */
function isOfNewCall({ direction, message }: { direction: string; message: unknown }, { sent }: Connection): boolean {
  const { id, method } = objectOr(message);
  return method === undefined ? direction === "received" && !sent.has(Number(id)) : method === "tools/call";
}

class ModuleCall implements CallTap {
  constructor(
    private readonly journal: Journal,
    private readonly call: Entry,
  ) {}

  #add(kind: EntryKind, value: unknown): void {
    this.journal.add(kind, value, 0, this.call.owner).request = this.call;
  }

  onEvent(event: CallEvent): void {
    // The logs of a nested call are also those of the call that made it.
    const isOwnLog = event.type === "log" && this.call.owner !== undefined;
    if (isOwnLog || event.type === "progress") this.#add("event", event);
  }

  onEnd(outcome: CallToolResult | ToolpaneError): void {
    if (outcome instanceof ToolpaneError) this.#add("failed", outcome.message);
    else this.#add("result", outcome);
  }
}

export class Journal {
  /** The `seq` of the newest entry. */
  last = 0;
  readonly #head: Entry[] = [];
  #headBytes = 0;
  /** By `seq`, from `#first` to `last`. */
  readonly #ring = new Array<Entry | undefined>(MAX_TRAFFIC_ENTRIES).fill(undefined);
  #first = 1;
  #bytes = 0;
  #calls = 0;
  #sources = 0;
  readonly #connections = new Map<unknown, Connection>();
  #filled = { since: performance.now(), entries: 0, bytes: 0 };
  #floodEnd = 0;
  #skipsCalls = false;
  #readAt = Number.NEGATIVE_INFINITY;
  readonly #tools = new Map<unknown, ToolDefinition>();
  readonly #toolsOfTasks = new Map<unknown, ToolDefinition>();

  /** `roots` are the folders that servers are told of. */
  constructor(readonly roots: readonly string[] = []) {}

  /** The oldest entry that is kept after the one with this `seq`. */
  after(seq: number): Entry | undefined {
    this.#readAt = performance.now();
    this.#floodEnd = 0;
    const next = Math.max(seq + 1, this.#first);
    return this.#head[seq] ?? (next <= this.last ? this.#ring[next % MAX_TRAFFIC_ENTRIES] : undefined);
  }

  add(kind: EntryKind, given: unknown, source: number, owner: Entry["owner"], at = performance.now()): Entry {
    let value = given;
    let bytes = sizeOf(value, MAX_TRAFFIC_ENTRY_BYTES);
    if (bytes > MAX_TRAFFIC_ENTRY_BYTES) {
      value = toOutline(given);
      bytes = sizeOf(value, MAX_TRAFFIC_BYTES);
    }
    bytes += ENTRY_BYTES;
    const seq = ++this.last;
    const entry: Entry = {
      seq,
      at,
      kind,
      source,
      owner,
      value,
      bytes,
      request: undefined,
      id: undefined,
      tool: undefined,
    };
    if (seq <= HEAD.entries && seq === this.#head.length + 1 && this.#headBytes + bytes <= HEAD.bytes) {
      this.#headBytes += bytes;
      this.#first = this.#head.push(entry) + 1;
      return entry;
    }
    this.#bytes += bytes;
    // A server that floods its stderr must not keep calls out.
    if (owner !== undefined) {
      this.#filled.entries++;
      this.#filled.bytes += bytes;
    }
    while (this.#first < seq && (this.#bytes > MAX_TRAFFIC_BYTES || seq - this.#first >= MAX_TRAFFIC_ENTRIES))
      this.#dropOldest();
    this.#ring[seq % MAX_TRAFFIC_ENTRIES] = entry;
    return entry;
  }

  #dropOldest(): void {
    const place = this.#first++ % MAX_TRAFFIC_ENTRIES;
    const oldest = this.#ring[place] as Entry;
    this.#ring[place] = undefined;
    this.#bytes -= oldest.bytes;
    // Its answer may still refer to it.
    oldest.value = undefined;
  }

  #isFlooded(now: number): boolean {
    if (now < this.#floodEnd) return true;
    const filled = this.#filled;
    if (filled.entries < MAX_TRAFFIC_ENTRIES && filled.bytes < MAX_TRAFFIC_BYTES) return false;
    const isFlooded = now - filled.since < FLOOD_MS && now - this.#readAt > FLOOD_MS;
    if (isFlooded) {
      this.#floodEnd = now + FLOOD_MS;
      this.add("gap", undefined, 0, undefined, now);
    }
    this.#filled = { since: Math.max(now, this.#floodEnd), entries: 0, bytes: 0 };
    return isFlooded;
  }

  /** For `CallPolicy.tap`. What a server is sent comes through `onWire`, and a module's call has to be taken here. */
  tapCall(running: TappedCall, args: JsonObject, hasWire: boolean): CallTap | undefined {
    const { name, tool, chain, options, began } = running;
    if (tool && this.#tools.get(name) !== tool) setRecent(this.#tools, name, tool, MAX_TRACKED_TOOLS);
    this.#skipsCalls = this.#isFlooded(began);
    if (hasWire || this.#skipsCalls) return undefined;
    // A tool may call what its own caller may not.
    const call = this.add("call", args, 0, chain.length > 0 ? undefined : (options.identity ?? null), began);
    call.id = ++this.#calls;
    call.tool = tool;
    return new ModuleCall(this, call);
  }

  readonly onOutput = ({ stream, text }: Output): void => {
    this.add(stream, text, 0, undefined);
  };

  readonly onWire = (wire: WireEntry): void => {
    const owner = wire.isForCaller ? (wire.identity ?? null) : undefined;
    const connection = this.#connections.get(wire.connection) ?? this.#connect(wire.connection);
    const { source } = connection;
    if (this.#skipsCalls && wire.isForCaller && "message" in wire && isOfNewCall(wire, connection)) return;
    if ("message" in wire) this.#addMessage(this.add(wire.direction, wire.message, source, owner), connection);
    else if ("failed" in wire) pair(this.add("failed", wire.failed, source, owner), connection.sent, wire.id);
    else if ("text" in wire) this.add("text", wire.text, source, undefined);
    else this.add("ended", wire.ended, source, undefined);
  };

  #connect(name: unknown): Connection {
    const connection: Connection = { source: ++this.#sources, sent: new Map(), received: new Map() };
    setRecent(this.#connections, name, connection, MAX_CONNECTIONS);
    return connection;
  }

  #addMessage(entry: Entry, { sent, received }: Connection): void {
    const { id, method, params, result } = objectOr(entry.value);
    const isSent = entry.kind === "sent";
    if (method === undefined) {
      // Some servers give our number back as text.
      pair(entry, isSent ? received : sent, isSent || typeof id !== "string" ? id : Number(id));
      const tool = entry.request?.tool;
      const taskId = tool && isObject(result) ? (result.taskId ?? objectOr(result.task).taskId) : undefined;
      if (tool && isId(taskId)) setRecent(this.#toolsOfTasks, taskId, tool, MAX_REMEMBERED);
      return;
    }
    const { name, taskId } = objectOr(params);
    entry.tool = method === "tools/call" ? this.#tools.get(name) : this.#toolsOfTasks.get(taskId);
    if (!isId(id)) return;
    entry.id = id;
    setRecent(isSent ? sent : received, id, entry, MAX_REMEMBERED);
  }
}
