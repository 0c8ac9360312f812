import { ToolpaneError } from "../../core/errors.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { authenticate, requireExecution } from "../auth.ts";
import { readBody } from "../request.ts";
import { json } from "../respond.ts";
import type { Route, Site } from "../types.ts";

/** An MCP server's resources and prompts. Reading one runs the server's code, so it is guarded as a call is. */
export function extraRoutes(site: Site): Route[] {
  const { source } = site.runtime;

  const forward = async (method: ExtraMethod, params: JsonObject, request: Request): Promise<Response> => {
    if (!source.request) return json({ error: "This source has no resources or prompts." }, 404);
    return json(await source.request(method, params, request.signal));
  };

  const listing = (path: string, method: ExtraMethod): Route => ({
    method: "GET",
    path,
    handler: (request) => forward(method, {}, request),
  });

  const reading = (method: ExtraMethod, key: string): Route => ({
    method: "POST",
    path: `/${method}`,
    handler(request, server) {
      requireExecution(site);
      return authenticate(site, request, async () => {
        const body = await readBody(request, site);
        if (!isObject(body) || typeof body[key] !== "string")
          throw new ToolpaneError("usage", `The body needs a "${key}".`);
        server?.timeout(request, 0);
        return forward(method, { [key]: body[key], arguments: body.arguments }, request);
      });
    },
  });

  return [
    listing("/resources", "resources/list"),
    listing("/resources/templates", "resources/templates/list"),
    listing("/prompts", "prompts/list"),
    reading("resources/read", "uri"),
    reading("prompts/get", "name"),
  ];
}
