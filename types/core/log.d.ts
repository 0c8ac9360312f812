import { type JsonObject } from "../schema/json.ts";
import { type Hide } from "./secrets.ts";
import type { LogEvent, LogOrigin } from "./tool.ts";
export declare const LOG_LEVELS: readonly ["debug", "info", "warn", "error", "silent"];
type Threshold = (typeof LOG_LEVELS)[number];
/** There is one stderr, so there is one setting for the process. */
export declare const logSettings: {
    level: Threshold;
    format: "text" | "json";
    /** Whether what a tool logs for its caller goes to stderr too, as it does where the caller is someone else. */
    keepsToolLogs?: boolean;
};
/** Tells our own lines on stderr from what a module prints. */
export declare let isLogging: boolean;
declare const PREFIXES: {
    debug: string;
    info: string;
    warn: string;
    error: string;
};
export declare function isLogged(level: Threshold): boolean;
/** Writes to stderr, with secrets hidden by `hide`. The message may hold anyone's text; `fields` show only in JSON logs. */
export declare function log(level: keyof typeof PREFIXES, message: string, fields?: JsonObject, hide?: Hide): void;
/** For a short line at start-up, where the first use of `process.stderr` would take a tenth of the time. */
export declare function logAtStart(message: string): void;
/** A tool's text with its name and trace id: before each line, or as fields of JSON. */
export declare function toToolLine(level: keyof typeof PREFIXES, text: string, { tool, traceId }: LogOrigin): string;
/** Writes what a tool or a server has logged for its caller. */
export declare function logToolEvent(event: LogEvent, origin: LogOrigin | undefined, hide?: Hide): void;
/** From now on, `originOfPrints` knows the running call. */
export declare function labelPrints(): void;
export declare function asOriginOfPrints<T>(tool: string, traceId: string, run: () => T, isOnlyCall?: boolean): T;
export declare function originOfPrints(): LogOrigin | undefined;
export {};
