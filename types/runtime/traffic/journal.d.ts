/**
 * The latest of what has passed between us and a source. Every call writes here, so it only keeps references and counts
 * their size. Masking and serialising are left to whoever reads.
 */
import type { CallTap, TappedCall } from "../../core/call-types.ts";
import type { Output, WireEntry } from "../../core/source.ts";
import type { Identity, ToolDefinition } from "../../core/tool.ts";
import { type JsonObject } from "../../schema/json.ts";
/**
 * - `sent`, `received`: a JSON-RPC message. `text`, `failed`, `ended`: as in a `WireEntry`.
 * - `gap`: calls are not kept from here on.
 * - `call`, `event`, `result`: a module's arguments, what it reports and what it gives, which pass over no wire.
 */
export type EntryKind = Output["stream"] | "sent" | "received" | "text" | "failed" | "ended" | "call" | "event" | "result" | "gap";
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
export declare class Journal {
    #private;
    readonly roots: readonly string[];
    /** The `seq` of the newest entry. */
    last: number;
    /** `roots` are the folders that servers are told of. */
    constructor(roots?: readonly string[]);
    /** The oldest entry that is kept after the one with this `seq`. */
    after(seq: number): Entry | undefined;
    add(kind: EntryKind, given: unknown, source: number, owner: Entry["owner"], at?: number): Entry;
    /** For `CallPolicy.tap`. What a server is sent comes through `onWire`, and a module's call has to be taken here. */
    tapCall(running: TappedCall, args: JsonObject, hasWire: boolean): CallTap | undefined;
    readonly onOutput: ({ stream, text }: Output) => void;
    readonly onWire: (wire: WireEntry) => void;
}
