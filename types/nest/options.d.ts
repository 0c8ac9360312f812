import type { LOG_LEVELS } from "../core/log.ts";
import type { ExplorerOptions } from "../server/library.ts";
/** The options of `createHandler`, and those that only an application has. */
export interface ToolpaneOptions extends Partial<ExplorerOptions> {
    /** Binding files whose targets are `Provider.method`, relative to the working directory. */
    bindings?: string | readonly string[];
    /** `http` unless given. With `none`, the tools are reached only through `ToolpaneService`. */
    transport?: "http" | "stdio" | "none";
    /** Listens on a port of its own. Without it, the routes are in the application's server, under `/explorer`. */
    port?: number;
    /** For `port`. 127.0.0.1 unless given. */
    host?: string;
    /** `false` serves only `/mcp`, the probes and `/metrics`. */
    explorer?: boolean;
    /** For toolpane's own lines on stderr. */
    logLevel?: (typeof LOG_LEVELS)[number];
    /** Runs once the tools are served. */
    onStartup?: () => unknown;
    /** Runs before they stop being served. */
    onShutdown?: () => unknown;
}
