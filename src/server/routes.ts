import { createHostGuard, createOriginGuard } from "./guards.ts";
import { IDLE_SECONDS, withoutIdleLimit } from "./idle.ts";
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
      const isRead = method === "GET" || method === "HEAD";
      if (!isRead) checkOrigin(request);
      // An event stream needs more than its heartbeat, whatever limit the app has set.
      else server?.timeout(request, IDLE_SECONDS);
      const response = handler(request, server);
      if (!(response instanceof Promise)) return response;
      // A server may take longer to start than an idle connection may last.
      return (isRead ? withoutIdleLimit(request, server, response) : response).catch(refuse);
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
