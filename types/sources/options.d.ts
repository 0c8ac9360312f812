import type { Deviation, Output, WireEntry } from "../core/source.ts";
import type { JsonObject } from "../schema/json.ts";
/** One of several sources that a folder offers. */
export interface Choice {
    source: string;
    /** Its name in a host's config. */
    server?: string;
}
/** The file or folder that was found in a project, with what the project's script gives it. */
export interface FoundSource {
    path: string;
    args?: string[];
    env?: Record<string, string>;
    cwd?: string;
    /** The project's folder. */
    project: string;
}
/** What the user said about a source, beside where it is. Each kind reads what concerns it. */
export interface SourceOptions {
    /** A server's name in a host's config. */
    server?: string;
    /** For an MCP endpoint. */
    headers?: Record<string, string>;
    /** For a child process, on top of what it inherits. */
    env?: Record<string, string>;
    cwd?: string;
    /** What to call a program, in place of its file's name. */
    label?: string;
    /** The arguments of a program. */
    args?: string[];
    /** The path at which a program serves MCP over HTTP. */
    endpoint?: string;
    /** Pins the protocol version. */
    protocol?: string;
    /** Pins the transport of an MCP endpoint. */
    transport?: "http" | "sse";
    /** What the callers can answer, as MCP's client capabilities. Without it, everything is declared. */
    capabilities?: JsonObject;
    /** Declares `capabilities` as they are in every protocol version, without tasks or roots, to list as another client did. */
    declaresExactly?: boolean;
    /** Absolute paths of the folders that a server may work in. */
    roots?: readonly string[];
    /** Hears all that passes between us and a server, unmasked. */
    onWire?(entry: WireEntry): void;
    /** Hears a server's stderr and a module's prints, which also go to our stderr. */
    onOutput?(output: Output): void;
    /** Hears each new entry of `Listing.deviations`. */
    onDeviation?(deviation: Deviation): void;
    connectTimeoutMs?: number;
    /** OAuth client credentials. */
    clientId?: string;
    clientSecret?: string;
    /** The only authorization server that may get `clientSecret`. */
    clientIssuer?: string;
    scope?: string;
    /** The PEM files of a client certificate. */
    tlsCert?: string;
    tlsKey?: string;
    tlsKeyPassword?: string;
    /** The source stays open, as for `serve`, so it listens for changes. A one-shot command opens no extra stream. */
    live?: boolean;
    /** Once this resolves, closing need not wait for a server that something else will see to its end. */
    leaving?: Promise<void>;
    watch?: boolean;
    sandbox?: boolean;
    /** Gives a module a process of its own, with its usual environment, so that a loop or an exit in it can be survived. */
    isolate?: boolean;
    /** Picks one of a folder's several sources, or throws. */
    choose?(choices: Choice[]): Promise<Choice>;
    onFound?(found: FoundSource): void;
}
/** What concerns a server that a module exports. */
export type LinkOptions = Pick<SourceOptions, "capabilities" | "roots" | "onWire" | "onDeviation" | "connectTimeoutMs">;
