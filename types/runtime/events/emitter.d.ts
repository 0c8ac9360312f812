import { type JsonObject } from "../../schema/json.ts";
import type { EventOptions } from "../options.ts";
export interface RuntimeEvent {
    version: 1;
    type: "tool.toggled" | "tool.reloaded" | "config.updated" | "error.threshold_exceeded" | "latency.threshold_exceeded" | "health.recovered";
    time: string;
    /** Absent for `config.updated`. */
    tool?: string;
    /** Of the call that caused it. */
    trace_id: string;
    data: JsonObject;
}
export type Emit = (event: Omit<RuntimeEvent, "version" | "time">) => void;
export interface Emitter {
    emit: Emit;
    /** Waits a moment for what is not delivered yet. */
    close(): Promise<void>;
}
/** Events that one subscriber may fall behind by, before it misses some. */
export declare const MAX_WAITING_EVENTS = 1000;
export declare function createEmitter({ listeners, file, webhook }: EventOptions): Emitter;
