import type { Activity, Preflight } from "../core/api.ts";
import { type CallPath } from "../core/call.ts";
import type { CallOptions, CallPolicy } from "../core/call-types.ts";
import { type Catalog } from "../core/catalog.ts";
import type { ServerInfo, Source } from "../core/source.ts";
import type { Identity } from "../core/tool.ts";
import { type Access } from "./access/rules.ts";
import type { Approvals } from "./approvals.ts";
import { type RuntimeOptions } from "./options.ts";
import type { Requests } from "./requests/types.ts";
import type { Tasks } from "./tasks/types.ts";
import type { Journal } from "./traffic/journal.ts";
import type { TrafficReader } from "./traffic/reader.ts";
export type { RuntimeOptions };
/** What the command line knows, beside the library's options. */
export interface HostOptions {
    /** Rules that were read from a file, in place of `acl`. */
    access?: Access;
    /** How long `stop` waits for calls in flight. */
    drainMs?: number;
    /** Whoever started the process is the only caller. */
    isLocal?: boolean;
    /** Keeps the traffic. The source must have been opened with its listeners. */
    journal?: Journal;
    tracer?: CallPolicy["tracer"];
}
/** A source with its catalog and its call path: what every surface works on. */
export interface Runtime extends Requests {
    source: Source;
    catalog: Catalog;
    calls: CallPath;
    /** What a call would send, and what would stop it. It runs nothing. */
    preflight(name: string, args: unknown, options: CallOptions): Promise<Preflight>;
    /** Only where the host decides on approvals. */
    approvals?: Approvals;
    tasks: Tasks;
    /** What our own MCP server says of itself: the options, else the source once it is loaded, else toolpane. */
    describeServer(): ServerInfo & {
        name: string;
        version: string;
    };
    isStopping(): boolean;
    hasAccessRules: boolean;
    /** With a `caller`, the reader gives only what is that caller's own. */
    traffic?: {
        journal: Journal;
        read(caller?: {
            identity: Identity | undefined;
        }): Promise<TrafficReader>;
    };
    /** The statistics of the tools that this caller may call, if any are kept. */
    activity?(identity: Identity | undefined): Activity;
    metrics?(): string;
    /** Refuses new calls, lets those in flight finish for a bounded time, and flushes what was recorded. */
    stop(): Promise<void>;
}
export declare function createRuntime(given: Source, options?: RuntimeOptions & {
    projectName?: string;
}, { access, drainMs, isLocal, journal, tracer, }?: HostOptions): Runtime;
