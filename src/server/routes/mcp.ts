import type { Handler, Route, Site } from "../types.ts";

/** The MCP endpoint. The SDK is loaded by the first request for it. */
export function mcpRoutes(site: Site): Route[] {
  let endpoint: Promise<Handler> | undefined;
  const handler: Handler = async (request, server) => {
    endpoint ??= import("../mcp/http.ts").then(({ createEndpoint }) => createEndpoint(site));
    return (await endpoint)(request, server);
  };
  return (["POST", "GET", "DELETE"] as const).map((method) => ({ method, path: "/mcp", handler }));
}
