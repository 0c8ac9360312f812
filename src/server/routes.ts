import { createHostGuard, createOriginGuard } from "./guards.ts";
import { json, refuse } from "./respond.ts";
import { callRoutes } from "./routes/calls.ts";
import { discoveryRoutes } from "./routes/discovery.ts";
import { extraRoutes } from "./routes/extras.ts";
import { mcpRoutes } from "./routes/mcp.ts";
import { openApiRoute } from "./routes/openapi.ts";
import { pageRoute } from "./routes/page.ts";
import { teamRoutes } from "./routes/team.ts";
import type { Handler, Route, Site } from "./types.ts";

/** Puts a handler behind the host and origin guards, and turns what it throws into an answer. */
function guard(site: Site, handler: Handler): Handler {
  const checkHost = createHostGuard(site);
  const checkOrigin = createOriginGuard(site);
  return (request, server) => {
    try {
      checkHost(request);
      const { method } = request;
      if (method !== "GET" && method !== "HEAD") checkOrigin(request);
      // A server may take longer to start than an idle connection may last.
      else server?.timeout(request, 0);
      const response = handler(request, server);
      return response instanceof Promise ? response.catch(refuse) : response;
    } catch (error) {
      return refuse(error);
    }
  };
}

/** Every route, each whole in itself: no guard depends on how it is mounted. */
export function createRoutes(site: Site): Route[] {
  const routes = [
    pageRoute(site),
    ...discoveryRoutes(site),
    ...callRoutes(site),
    ...extraRoutes(site),
    ...teamRoutes(site),
    ...mcpRoutes(site),
    openApiRoute(site),
  ];
  return routes.map((route) => ({ ...route, handler: guard(site, route.handler) }));
}

export function createNotFound(site: Site): Handler {
  return guard(site, () => json({ error: "Not found" }, 404));
}
