import { authenticate } from "../auth.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

const METRICS_HEADERS = {
  "content-type": "text/plain; version=0.0.4; charset=utf-8",
  "x-content-type-options": "nosniff",
};

export function hasActivity(site: Site): boolean {
  return site.runtime.activity !== undefined;
}

/** Probes, which are public and say nothing of the tools, and the figures of calls, which need auth if there is any. */
export function teamRoutes(site: Site): Route[] {
  const { catalog, activity, metrics, isStopping } = site.runtime;

  const ready: Handler = async () => {
    if (isStopping()) return json({ status: "stopping" }, 503);
    try {
      await catalog.load();
      return json({ status: "ready" });
    } catch {
      return json({ status: "source_failed" }, 503);
    }
  };

  const routes: Route[] = [
    { method: "GET", path: "/healthz", handler: () => json({ status: "ok" }) },
    { method: "GET", path: "/readyz", handler: ready },
  ];
  const addGuarded = (path: string, answer: Parameters<typeof authenticate>[2]): void => {
    routes.push({ method: "GET", path, handler: (request) => authenticate(site, request, answer) });
  };
  if (activity) addGuarded("/activity", (identity) => json(activity(identity)));
  if (metrics) addGuarded("/metrics", () => new Response(metrics(), { headers: METRICS_HEADERS }));
  return routes;
}
