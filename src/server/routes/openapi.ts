import type { ToolIndex } from "../../core/catalog.ts";
import { log } from "../../core/log.ts";
import { stringifyJson } from "../../schema/json.ts";
import { hasAuth } from "../auth.ts";
import { jsonText } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

const INCOMPLETE = "/openapi.json leaves out parts of some tools. toolpane export --as openapi lists them.";

/** The tools' routes as OpenAPI. It is public, as the definitions are, and is written once for each list of tools. */
export function openApiRoute(site: Site): Route {
  const { catalog, source } = site.runtime;
  const documents = new WeakMap<ToolIndex, string>();
  const handler: Handler = async () => {
    const [index, { toOpenApi }] = await Promise.all([catalog.load(), import("../../export/openapi/document.ts")]);
    if (!documents.has(index)) {
      const definitions = index.tools.map(({ definition }) => definition);
      const { document, notes } = toOpenApi(definitions, {
        source: source.info,
        title: site.title,
        bearer: hasAuth(site),
      });
      if (notes.length > 0) log("warn", INCOMPLETE);
      documents.set(index, stringifyJson(document));
    }
    return jsonText(documents.get(index) as string);
  };
  return { method: "GET", path: "/openapi.json", handler };
}
