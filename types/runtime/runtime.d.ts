import type { Activity } from "../core/api.ts";
import { type CallPath } from "../core/call.ts";
import { type Catalog } from "../core/catalog.ts";
import type { Source } from "../core/source.ts";
import type { Identity } from "../core/tool.ts";
import { type Access } from "./access/rules.ts";
import { type RuntimeOptions } from "./options.ts";
export type { RuntimeOptions };
/** What the command line knows, beside the library's options. */
export interface HostOptions {
    /** Rules that were read from a file, in place of `acl`. */
    access?: Access;
    /** How long `stop` waits for calls in flight. */
    drainMs?: number;
}
/** A source with its catalog and its call path: what every surface works on. */
export interface Runtime {
    source: Source;
    catalog: Catalog;
    calls: CallPath;
    isStopping(): boolean;
    /** The statistics of the tools that this caller may call, if any are kept. */
    activity?(identity: Identity | undefined): Activity;
    metrics?(): string;
    /** Refuses new calls, lets those in flight finish for a bounded time, and flushes what was recorded. */
    stop(): Promise<void>;
}
export declare function createRuntime(given: Source, options?: RuntimeOptions & {
    projectName?: string;
}, { access, drainMs }?: HostOptions): Runtime;
