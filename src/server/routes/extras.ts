import { ToolpaneError } from "../../core/errors.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { authenticate, requireExecution } from "../auth.ts";
import { withoutIdleLimit } from "../idle.ts";
import { readBody } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

/** An MCP server's resources and prompts. They are its data and not its interface, so they are guarded as a call is. */
export function extraRoutes(site: Site): Route[] {
  const { source } = site.runtime;

  const readParams = async (request: Request, key: string): Promise<JsonObject> => {
    const body = await readBody(request, site);
    if (!isObject(body) || typeof body[key] !== "string")
      throw new ToolpaneError("usage", `The body needs a "${key}".`);
    return { [key]: body[key], arguments: body.arguments };
  };

  /** `key` is the member of the body that names what to read. A list has none. */
  const forward =
    (method: ExtraMethod, key?: string): Handler =>
    (request, server) => {
      requireExecution(site);
      return authenticate(site, request, async () => {
        if (!source.request) return json({ error: "This source has no resources or prompts." }, 404);
        const params = key ? await readParams(request, key) : {};
        return json(await withoutIdleLimit(request, server, source.request(method, params, request.signal)));
      });
    };

  return [
    { method: "GET", path: "/resources", handler: forward("resources/list") },
    { method: "GET", path: "/resources/templates", handler: forward("resources/templates/list") },
    { method: "GET", path: "/prompts", handler: forward("prompts/list") },
    { method: "POST", path: "/resources/read", handler: forward("resources/read", "uri") },
    { method: "POST", path: "/prompts/get", handler: forward("prompts/get", "name") },
  ];
}
