import type { Options } from "./types.ts";

/** Rules and extras that hold on every surface. */
export const policyOptions = {
  acl: { type: "string", value: "FILE", path: true, help: "Access rules, in YAML" },
  systemTools: { type: "boolean", help: "Add the system.* tools for health, usage and control" },
} as const satisfies Options;

/** Who is calling over HTTP, and what the server shows of its calls. */
export const teamServerOptions = {
  token: { type: "string", value: "TOKEN", help: "The bearer token that calls need" },
  jwtSecret: { type: "string", value: "SECRET", help: "Accept JWTs that are signed with this secret" },
  jwtPublicKey: { type: "string", value: "FILE", path: true, help: "Accept JWTs that this PEM key verifies" },
  jwtJwks: { type: "string", value: "URL|FILE", path: true, help: "Accept JWTs that a key of this set verifies" },
  jwtIssuer: { type: "string", value: "ISSUER", help: "The issuer that a JWT must have" },
  jwtAudience: { type: "string", value: "AUDIENCE", help: "The audience that a JWT must have" },
  jwtAlgorithm: { type: "list", value: "NAME", help: "An algorithm to accept (default: the usual one for the key)" },
  jwtRolesClaim: { type: "string", value: "CLAIM", help: "The claim with the caller's roles (default: roles)" },
  jwtTypeClaim: { type: "string", value: "CLAIM", help: "The claim with the caller's type (default: type)" },
  activity: { type: "boolean", help: "Keep statistics, for the page's Activity view" },
  metrics: { type: "boolean", help: "Serve /metrics for Prometheus" },
} as const satisfies Options;
