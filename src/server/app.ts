import { Elysia } from "elysia";
import { createNotFound, createRoutes } from "./routes.ts";
import type { IdleControl, Route, Site } from "./types.ts";

/** The server of a request that came through `createHandler`, where Elysia has none of its own. */
export const outerServers = new WeakMap<Request, IdleControl>();

/** `/a` for `a`, `/a` and `/a/`, and nothing for `/`. */
export function normalizePrefix(prefix = ""): string {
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
  for (const { method, path, handler } of prefixRoutes(createRoutes(site), prefix)) {
    // We read bodies ourselves: after auth, up to a limit, and with every digit.
    app.route(method, path, ({ request, server }) => handler(request, server ?? outerServers.get(request)), {
      parse: "none",
    });
  }
  return app;
}

export function createApp(site: Site, prefix?: string): Elysia {
  const notFound = createNotFound(site);
  const app = createPlugin(site, prefix);
  app.all("*", ({ request }) => notFound(request), { parse: "none" });
  return app;
}
