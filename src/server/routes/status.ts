import type { Meta } from "../../core/api.ts";
import { messageOf } from "../../core/errors.ts";
import { hideInDefinition, hideInJson } from "../../core/secrets.ts";
import type { SourceInfo } from "../../core/source.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { savedOf } from "../../sources/saved.ts";
import { authenticate, hasAuth } from "../auth.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";
import { titleOf } from "./page.ts";

const METRICS_HEADERS = {
  "content-type": "text/plain; version=0.0.4; charset=utf-8",
  "x-content-type-options": "nosniff",
};

const PUBLIC_CAPABILITIES = ["tools", "resources", "prompts", "completions", "logging", "tasks", "extensions"];

/** Names and switches. A capability's other settings are the server's own, and it may have told them only to us. */
function toSwitches(settings: unknown, depth: number): JsonObject {
  const entries = depth > 0 ? Object.entries(objectOr(settings)) : [];
  return Object.fromEntries(
    entries.flatMap(([name, value]): [string, unknown][] => {
      if (typeof value === "boolean") return [[name, value]];
      return isObject(value) ? [[name, toSwitches(value, depth - 1)]] : [];
    }),
  );
}

/** Member by member, so that nothing becomes public by being added to a source. */
function toPublicInfo({ label, remote, server, offers, capabilities }: SourceInfo): SourceInfo {
  const known = Object.entries(capabilities ?? {}).filter(([name]) => PUBLIC_CAPABILITIES.includes(name));
  return {
    ...{ label, remote, offers },
    server: server && (hideInJson(server, hideInDefinition) as SourceInfo["server"]),
    capabilities: capabilities && toSwitches(Object.fromEntries(known), 4),
  };
}

function isSaved({ runtime }: Site): boolean {
  return savedOf(runtime.source) !== undefined;
}

function describe(site: Site): Meta["about"] {
  const { label, server, remote } = site.runtime.source.info;
  const { name, title, description, instructions } = site.runtime.describeServer();
  // Our own name stands in for a source that has none.
  const isNamed = name !== "toolpane" || server?.name === name;
  const own = stringOr(title) || (isNamed ? stringOr(name) : (remote || isSaved(site)) && label) || undefined;
  return {
    ...objectOr(hideInJson({ description, instructions }, hideInDefinition)),
    title: site.title ?? (own && hideInDefinition(own)),
  };
}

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
      source: toPublicInfo(source.info),
      about: describe(site),
      saved: isSaved(site) || undefined,
      faults,
      revision: source.revision,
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
