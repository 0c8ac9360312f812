import { Elysia } from "elysia";
import { keepParsedBody } from "./request.ts";
import { createNotFound, createRoutes } from "./routes.ts";
import type { IdleControl, Route, Site } from "./types.ts";

/** We read bodies ourselves: after auth, up to a limit, and with every digit. */
const UNPARSED = { parse: "none" } as const;

/** `/a` for `a`, `/a` and `/a/`, and nothing for `/`. */
function normalizePrefix(prefix = ""): string {
  const trimmed = prefix.replace(/^\/+|\/+$/g, "");
  return trimmed === "" ? "" : `/${trimmed}`;
}

export function prefixRoutes(routes: Route[], prefix?: string): Route[] {
  const base = normalizePrefix(prefix);
  return routes.map((route) => ({ ...route, path: route.path === "/" ? base || "/" : base + route.path }));
}

/** Our routes and nothing else, so that it can be part of someone's app. */
export function createPlugin(site: Site, prefix?: string): Elysia {
  const app = new Elysia();
  // Bun refuses a path that has one parameter twice, and the app's prefix may well have an `:id` or a `:name`.
  const routes = createRoutes(site).map((route) => ({ ...route, path: route.path.replace(":", ":toolpane_") }));
  for (const { method, path, handler } of prefixRoutes(routes, prefix)) {
    app.route(
      method,
      path,
      ({ request, server, body }) => {
        if (request.bodyUsed) keepParsedBody(request, body);
        return handler(request, server);
      },
      UNPARSED,
    );
  }
  return app;
}

/** A whole app, for a server that Elysia did not start. `serverOf` gives the server that a request came through. */
export function createApp(
  site: Site,
  serverOf: (request: Request) => IdleControl | undefined,
  prefix?: string,
): Elysia {
  // By default, Elysia misreads the path after a host of under four characters, such as a container's name.
  const app = new Elysia({ handler: { standardHostname: false } });
  const notFound = { method: "ALL", path: "*", handler: createNotFound(site) };
  for (const { method, path, handler } of [...prefixRoutes(createRoutes(site), prefix), notFound]) {
    app.route(method, path, ({ request }) => handler(request, serverOf(request)), UNPARSED);
  }
  return app;
}
