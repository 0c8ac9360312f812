import { lookup } from "node:dns/promises";
import type { ToolInput } from "toolpane";

export default [
  {
    name: "dns.lookup",
    description: "Find the addresses of a host name.",
    tags: ["network"],
    annotations: { readOnlyHint: true, openWorldHint: true },
    inputSchema: { type: "object", properties: { host: { type: "string", format: "hostname" } }, required: ["host"] },
    examples: [{ title: "This machine", input: { host: "localhost" } }],
    execute: async ({ host }) => ({ addresses: await lookup(host, { all: true }) }),
  },
] satisfies ToolInput<{ host: string }>[];
