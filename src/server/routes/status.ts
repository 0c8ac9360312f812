import type { Meta } from "../../core/api.ts";
import { messageOf } from "../../core/errors.ts";
import { authenticate, hasAuth } from "../auth.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";
import { titleOf } from "./page.ts";

const METRICS_HEADERS = {
  "content-type": "text/plain; version=0.0.4; charset=utf-8",
  "x-content-type-options": "nosniff",
};

/** How the server is doing. `/meta` and the probes are public; the figures of calls need auth if there is any. */
export function statusRoutes(site: Site): Route[] {
  const { catalog, source, activity, metrics, isStopping } = site.runtime;

  const loadFaults = async (): Promise<Meta["faults"]> => {
    try {
      return (await catalog.load()).faults;
    } catch (error) {
      return [{ message: messageOf(error) }];
    }
  };

  const meta: Handler = async () => {
    const faults = await loadFaults();
    return json({
      title: titleOf(site),
      allow_execute: site.allowExecute,
      auth_required: hasAuth(site),
      project_name: site.projectName,
      project_url: /^https?:\/\//i.test(site.projectUrl ?? "") ? site.projectUrl : undefined,
      source: source.info,
      faults,
      live: source.onChange !== undefined,
      activity: activity !== undefined,
    } satisfies Meta);
  };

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
    { method: "GET", path: "/meta", handler: meta },
    { method: "GET", path: "/healthz", handler: () => json({ status: "ok" }) },
    { method: "GET", path: "/readyz", handler: ready },
  ];
  const addWithAuth = (path: string, answer: Parameters<typeof authenticate>[2]): void => {
    routes.push({ method: "GET", path, handler: (context) => authenticate(site, context, answer) });
  };
  if (activity) addWithAuth("/activity", (identity) => json(activity(identity)));
  if (metrics) addWithAuth("/metrics", () => new Response(metrics(), { headers: METRICS_HEADERS }));
  return routes;
}
