import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import type { Options } from "./types.ts";

/** For every command that opens a source. */
export const sourceOptions = {
  server: { type: "string", value: "NAME", help: "The server to use from a host's config" },
  header: { type: "list", short: "H", value: "'NAME: VALUE'", help: "A header for an MCP endpoint" },
  env: {
    type: "list",
    short: "e",
    value: "KEY=VALUE",
    help: "A variable for a program, a stdio server or the sandbox",
  },
  arg: { type: "list", value: "WORD", help: "An argument for a program; or write them after SOURCE and --" },
  endpoint: { type: "string", value: "PATH", help: "Where a program serves MCP over HTTP, if that is not found" },
  cwd: { type: "string", value: "DIR", path: true, help: "The working directory of a program or a stdio server" },
  protocol: { type: "string", value: "VERSION", help: "Speak only this MCP version, such as 2025-11-25" },
  connectTimeout: {
    type: "number",
    value: "SECONDS",
    default: CONNECT_TIMEOUT_MS / 1000,
    schema: { exclusiveMinimum: 0, maximum: 86_400 },
    help: "How long a server may take to start and answer",
  },
  clientId: { type: "string", value: "ID", help: "An OAuth client id" },
  clientSecret: { type: "string", value: "SECRET", help: "An OAuth client secret, to log in without a browser" },
  scope: { type: "string", value: "SCOPES", help: "The OAuth scopes to ask for" },
  sandbox: { type: "boolean", help: "Run a module in a child process with a scrubbed environment" },
} as const satisfies Options;
