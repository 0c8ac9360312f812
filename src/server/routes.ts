import { IDLE_SECONDS } from "../core/limits.ts";
import { createHostGuard, createOriginGuard } from "./guards.ts";
import { createProtectedResource, metadataRoutes, type ProtectedResource } from "./protected-resource.ts";
import { createQuestions } from "./questions.ts";
import { withoutIdleLimit } from "./request.ts";
import { json } from "./respond.ts";
import { appRoutes } from "./routes/apps.ts";
import { callRoutes } from "./routes/calls.ts";
import { discoveryRoutes } from "./routes/discovery.ts";
import { findingRoutes } from "./routes/findings.ts";
import { pageRoute } from "./routes/page.ts";
import { resourceRoutes } from "./routes/resources.ts";
import { statusRoutes } from "./routes/status.ts";
import { taskRoutes } from "./routes/tasks.ts";
import { trafficRoute } from "./routes/traffic.ts";
import type { Handler, Route, Site } from "./types.ts";

function isRead({ method }: Request): boolean {
  return method === "GET" || method === "HEAD";
}

/** Throws for a request from a foreign host or, unless it only reads, from another origin. */
function createGuard(site: Site): (request: Request) => void {
  const checkHost = createHostGuard(site);
  const checkOrigin = createOriginGuard(site);
  return (request) => {
    checkHost(request);
    if (!isRead(request)) checkOrigin(request);
  };
}

/** The MCP endpoint. The SDK is loaded by the first request for it. */
function mcpRoutes(site: Site, resource: ProtectedResource | undefined): Route[] {
  let endpoint: Promise<Handler> | undefined;
  const handler: Handler = async (context) => {
    endpoint ??= import("./mcp/http.ts").then(({ createEndpoint }) => createEndpoint(site, resource));
    return (await endpoint)(context);
  };
  return (["POST", "GET", "DELETE"] as const).map((method) => ({ method, path: "/mcp", handler }));
}

/** Every route, each with its guards inside it, so that none depends on how it is mounted. A refusal is thrown. */
export function createRoutes(site: Site, prefix?: string): Route[] {
  const resource = createProtectedResource(site);
  const guard = createGuard(site);
  const questions = createQuestions<unknown>();
  const routes: Route[] = [
    pageRoute(site),
    ...discoveryRoutes(site, () => routes),
    ...findingRoutes(site),
    ...callRoutes(site, questions),
    ...taskRoutes(site),
    ...resourceRoutes(site, questions),
    ...appRoutes(site),
    trafficRoute(site),
    ...statusRoutes(site),
    ...mcpRoutes(site, resource),
    ...metadataRoutes(site, resource, prefix),
  ];
  return routes.map(({ handler, ...route }) => ({
    ...route,
    handler(context) {
      const { request, server } = context;
      guard(request);
      if (!isRead(request)) return handler(context);
      // An event stream needs more than its heartbeat, whatever limit the app has set.
      server?.timeout(request, IDLE_SECONDS);
      // A source may take longer to start than an idle connection may last.
      return withoutIdleLimit(context, handler(context));
    },
  }));
}

export function createNotFound(site: Site): (request: Request) => Response {
  const guard = createGuard(site);
  return (request) => {
    guard(request);
    return json({ error: "Not found" }, 404);
  };
}
