import type { ToolSummary } from "../../core/api.ts";
import { findTool, type Tool, type ToolIndex } from "../../core/catalog.ts";
import { toDetail, toSummary } from "../../core/definition.ts";
import { log } from "../../core/log.ts";
import { isVisibleToApp, isVisibleToModel } from "../../core/visibility.ts";
import { stringifyJson } from "../../schema/json.ts";
import { hasAuth } from "../auth.ts";
import { createEventStream } from "../event-stream.ts";
import { queryOf } from "../request.ts";
import { json, jsonText } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";
import { changeRoutes } from "./changes.ts";

const INCOMPLETE = "/openapi.json leaves out parts of some tools. toolpane export --as openapi lists them.";

function toEntry(tool: Tool): ToolSummary {
  const isAppOnly = !isVisibleToModel(tool.definition) && isVisibleToApp(tool.definition);
  return isAppOnly ? { ...toSummary(tool), app_only: true } : toSummary(tool);
}

/** As OpenAPI writes it. Only the login's metadata is absolute, and then has the prefix before it. */
function toTemplate({ path, isAbsolute }: Route): string {
  return isAbsolute ? path.slice(path.indexOf("/.well-known/")) : path.replace(/:(\w+)/g, "{$1}");
}

/** What is public: the tools, their definitions, and a stream of changes. */
export function discoveryRoutes(site: Site, listRoutes: () => readonly Route[]): Route[] {
  const { catalog, source } = site.runtime;
  // Kept as text: with 1,000 tools, building an answer takes many times as long as sending it.
  const summaries = new WeakMap<ToolIndex, string>();
  const [toolDocuments, wholeDocuments] = [new WeakMap<ToolIndex, string>(), new WeakMap<ToolIndex, string>()];

  const list: Handler = async () => {
    const index = await catalog.load();
    if (!summaries.has(index)) summaries.set(index, stringifyJson(index.tools.map(toEntry)));
    return jsonText(summaries.get(index) as string);
  };

  const detail: Handler = async ({ params }) => json(toDetail(findTool(await catalog.load(), params.name)));

  const openApi: Handler = async ({ request }) => {
    const allRoutes = queryOf(request)?.get("routes") === "all";
    const documents = allRoutes ? wholeDocuments : toolDocuments;
    const [index, { toOpenApi }] = await Promise.all([catalog.load(), import("../../export/openapi/document.ts")]);
    if (!documents.has(index)) {
      const definitions = index.tools.map(({ definition }) => definition);
      const { document, notes } = toOpenApi(definitions, {
        source: source.info,
        title: site.title,
        bearer: hasAuth(site),
        allRoutes,
        servedPaths: listRoutes().map(toTemplate),
      });
      if (notes.length > 0) log("warn", INCOMPLETE);
      documents.set(index, stringifyJson(document));
    }
    return jsonText(documents.get(index) as string);
  };

  const events: Handler = ({ request }) => {
    const stream = createEventStream(request);
    const stop = source.onChange?.((lost) => {
      if (!stream.isBehind) stream.send("change", { lost });
    });
    if (stop) stream.onGone(stop);
    // On request, since a client may take every event for a change.
    if (source.onReload && queryOf(request)?.get("reloading") === "true")
      stream.onGone(source.onReload(() => !stream.isBehind && stream.send("reloading", {})));
    // Only that a list has changed: what is in it is not public.
    stream.onGone(site.runtime.onNotice(({ type }) => !stream.isBehind && stream.send(type, { type })));
    return stream.response;
  };

  return [
    { method: "GET", path: "/tools", handler: list },
    { method: "GET", path: "/tools/:name", handler: detail },
    { method: "GET", path: "/openapi.json", handler: openApi },
    { method: "GET", path: "/events", handler: events },
    ...changeRoutes(site),
  ];
}
