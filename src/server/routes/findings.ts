import { findTool } from "../../core/catalog.ts";
import type { Findings } from "../findings.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

/** Public, as the definitions are. The rules are loaded by the first request for them. */
export function findingRoutes(site: Site): Route[] {
  const { catalog } = site.runtime;
  let loading: Promise<Findings> | undefined;
  const load = (): Promise<Findings> => {
    loading ??= import("../findings.ts").then(({ createFindings }) => createFindings(site));
    return loading;
  };

  const all: Handler = async () => {
    const index = await catalog.load();
    return json(await (await load()).ofAll(index));
  };

  const one: Handler = async ({ params }) => {
    const index = await catalog.load();
    return json(await (await load()).ofTool(index, findTool(index, params.name)));
  };

  return [
    { method: "GET", path: "/findings", handler: all },
    { method: "GET", path: "/tools/:name/findings", handler: one },
  ];
}
