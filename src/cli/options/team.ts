import type { Options } from "./types.ts";

/** Rules and extras that hold on every surface. */
export const policyOptions = {
  acl: { type: "string", value: "FILE", path: true, help: "Access rules, in YAML" },
  systemTools: { type: "boolean", help: "Add the system.* tools for health, usage and control" },
} as const satisfies Options;

/** Who is calling over HTTP, and what the server shows of its calls. */
export const teamServerOptions = {
  token: { type: "string", value: "TOKEN", help: "The bearer token that calls need" },
} as const satisfies Options;
