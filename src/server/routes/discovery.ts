import type { Meta } from "../../core/api.ts";
import { findTool, type Tool, type ToolIndex } from "../../core/catalog.ts";
import { toDetail, toSummary } from "../../core/definition.ts";
import { messageOf } from "../../core/errors.ts";
import type { SourceFault } from "../../core/source.ts";
import { stringifyJson } from "../../schema/json.ts";
import { hasAuth } from "../auth.ts";
import { createEventStream } from "../event-stream.ts";
import { segmentOf } from "../request.ts";
import { json, jsonText } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";
import { titleOf } from "./page.ts";
import { hasActivity } from "./team.ts";

/** What is public: the tools, their definitions and their findings, and news of changes. */
export function discoveryRoutes(site: Site): Route[] {
  const { catalog, source } = site.runtime;
  const summaries = new WeakMap<ToolIndex, string>();
  const toolOf = async (request: Request, fromEnd: 0 | 1): Promise<Tool> =>
    findTool(await catalog.load(), segmentOf(request, fromEnd));

  const loadFaults = async (): Promise<SourceFault[]> => {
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
      activity: hasActivity(site),
    } satisfies Meta);
  };

  const list: Handler = async () => {
    const index = await catalog.load();
    if (!summaries.has(index)) summaries.set(index, stringifyJson(index.tools.map(toSummary)));
    return jsonText(summaries.get(index) as string);
  };

  const findings: Handler = async (request) => {
    const [tool, { lintTool }] = await Promise.all([toolOf(request, 1), import("../../check/lint.ts")]);
    return json(await lintTool(tool.listed.definition));
  };

  const events: Handler = (request) => {
    const stream = createEventStream(request);
    const stop = source.onChange?.((lost) => {
      if (!stream.isBehind) stream.send("change", { lost });
    });
    if (stream.signal.aborted) stop?.();
    else if (stop) stream.signal.addEventListener("abort", stop);
    return stream.response;
  };

  return [
    { method: "GET", path: "/meta", handler: meta },
    { method: "GET", path: "/tools", handler: list },
    { method: "GET", path: "/tools/:name", handler: async (request) => json(toDetail(await toolOf(request, 0))) },
    { method: "GET", path: "/tools/:name/findings", handler: findings },
    { method: "GET", path: "/events", handler: events },
  ];
}
