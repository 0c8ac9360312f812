import { callPathOptions } from "./calls.ts";
import { sourceOptions } from "./source.ts";
import { policyOptions, teamServerOptions } from "./team.ts";
import type { Options } from "./types.ts";

const servingOptions = {
  watch: { type: "boolean", help: "Load the source again when its files change" },
  tag: { type: "list", value: "TAG", help: "Only tools with this tag; with several, all of them" },
  prefix: { type: "string", value: "TEXT", help: "Only tools whose name starts with this" },
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;

export const serveOptions = {
  port: {
    type: "integer",
    short: "p",
    value: "PORT",
    schema: { minimum: 0, maximum: 65_535 },
    help: "The port; 0 picks a free one (default: the first free one from 8000)",
  },
  host: { type: "string", value: "ADDRESS", default: "127.0.0.1", help: "The address to listen on" },
  allowHost: { type: "list", value: "NAME", help: "A further host name that the server is reached by" },
  title: { type: "string", value: "TEXT", help: "The page's title" },
  projectName: { type: "string", value: "TEXT", help: "A name for the page's footer" },
  projectUrl: { type: "string", value: "URL", help: "A link for the page's footer" },
  allowExecute: { type: "boolean", help: "Let the page, the HTTP API and /mcp run tools" },
  open: { type: "boolean", help: "Open the page in your browser" },
  ...teamServerOptions,
  ...servingOptions,
} as const satisfies Options;

export const mcpOptions = servingOptions;
