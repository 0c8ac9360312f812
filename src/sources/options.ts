/** What the user said about a source, beside where it is. Each kind reads what concerns it. */
export interface SourceOptions {
  /** A server's name in a host's config. */
  server?: string;
  /** For an MCP endpoint. */
  headers?: Record<string, string>;
  /** For a child process, on top of what it inherits. */
  env?: Record<string, string>;
  cwd?: string;
  /** Pins the protocol version. */
  protocol?: string;
  connectTimeoutMs?: number;
  /** OAuth client credentials. */
  clientId?: string;
  clientSecret?: string;
  scope?: string;
  /** The source stays open, as for `serve`, so it listens for changes. A one-shot command opens no extra stream. */
  live?: boolean;
  watch?: boolean;
  sandbox?: boolean;
}
