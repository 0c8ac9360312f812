import { basename } from "node:path";
import type { CallContext } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";

export interface UrlTarget {
  url: string;
  /** Without it, Streamable HTTP is tried first and then SSE. */
  transport?: "http" | "sse";
  label?: string;
}

export interface CommandTarget {
  command: string[];
  label?: string;
  /** With `false`, the `env` option is the whole environment. */
  inheritEnv?: boolean;
  /** The handshake that the server is known to speak. It is then never probed, and never started twice. */
  era?: "legacy" | "modern";
  /** Gets each line of the server's stderr, which otherwise goes to our log. */
  onStderr?: (line: string) => void;
  /** More `_meta` for each call. */
  meta?: (context: CallContext) => JsonObject;
}

/** The SDK's `Transport`, as far as a server uses it. It is the same in 1.x and 2.x. */
export interface ServerSide {
  start(): Promise<void>;
  send(message: unknown, options?: { relatedRequestId?: unknown }): Promise<void>;
  close(): Promise<void>;
  onmessage?: (message: unknown) => void;
  onclose?: () => void;
}

export interface LinkTarget {
  /** Connects a server in this process to its side of the link. */
  link: (side: ServerSide) => Promise<void>;
  label: string;
}

export type McpTarget = UrlTarget | CommandTarget | LinkTarget;

/** Some hosted servers carry the key in their path, as a long run of letters and digits. */
const KEY_IN_PATH = /(?<=\/)(?=[^/]*\d)[\w%=+~-]{24,}(?=\/|$)/g;

/** A URL that is safe to show: no user, password, query or key. */
export function labelOfUrl(url: string | URL): string {
  const parsed = URL.parse(url);
  if (!parsed?.host) return "the MCP endpoint";
  return `${parsed.protocol}//${parsed.host}${parsed.pathname.replace(KEY_IN_PATH, "***")}`;
}

export function labelOf(target: McpTarget): string {
  if ("link" in target) return target.label;
  return target.label ?? ("url" in target ? labelOfUrl(target.url) : basename(target.command[0] ?? ""));
}
