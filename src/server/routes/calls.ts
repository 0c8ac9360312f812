/** The routes that run something: the user's validation and tools, or an MCP server's resources and prompts. */
import type { Validation } from "../../core/api.ts";
import { andThen } from "../../core/async.ts";
import type { CallOptions } from "../../core/call-types.ts";
import { findTool, type ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { ExtraMethod } from "../../core/source.ts";
import type { Identity } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { authenticate, requireExecution } from "../auth.ts";
import { statusOf, streamCall } from "../call-stream.ts";
import { createQuestions, isReply } from "../questions.ts";
import { acceptsEventStream, queryOf, readJson, withoutIdleLimit } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, RequestContext, Route, Site } from "../types.ts";

/** Validating, calling, and answering what a call asks. */
export function callRoutes(site: Site): Route[] {
  const { catalog, calls } = site.runtime;
  const questions = createQuestions();

  const validate: Handler = async (context) => {
    const tool = findTool(await withoutIdleLimit(context, catalog.load()), context.params.name);
    try {
      const errors = await calls.validate(tool, await readJson(context.request, site));
      return json((errors.length === 0 ? { valid: true } : { valid: false, errors }) satisfies Validation);
    } catch (error) {
      if (!(error instanceof ToolpaneError && error.issues)) throw error;
      return json({ valid: false, errors: error.issues, error: error.message }, 400);
    }
  };

  const run = async (context: RequestContext, index: ToolIndex, identity?: Identity): Promise<Response> => {
    const { request, params } = context;
    const args = await readJson(request, site);
    const query = queryOf(request);
    const options: CallOptions = {
      surface: "http",
      index,
      request,
      identity,
      traceparent: request.headers.get("traceparent"),
      skipValidation: query?.get("validate") === "false",
    };
    if (acceptsEventStream(request)) {
      options.wire = query?.get("wire") === "true";
      const call: Parameters<typeof streamCall>[3] = (live) => calls.call(params.name, args, { ...options, ...live });
      return withoutIdleLimit(context, streamCall(request, identity, questions, call));
    }
    const result = await withoutIdleLimit(context, calls.call(params.name, args, options));
    return json(result, statusOf(result));
  };

  const call: Handler = (context) => {
    requireExecution(site);
    return andThen(withoutIdleLimit(context, catalog.load()), (index) => {
      findTool(index, context.params.name);
      return authenticate(site, context, (identity) => run(context, index, identity));
    });
  };

  const reply: Handler = (context) => {
    requireExecution(site);
    return authenticate(site, context, async (identity) => {
      const body = await readJson(context.request, site);
      if (!isReply(body)) throw new ToolpaneError("usage", 'A reply needs an "action" of accept, decline or cancel.');
      const wasOpen = questions.answer(context.params.id, identity, { action: body.action, content: body.content });
      return wasOpen ? json({ ok: true }) : json({ error: "This question is no longer open." }, 404);
    });
  };

  return [
    { method: "POST", path: "/tools/:name/validate", handler: validate },
    { method: "POST", path: "/tools/:name/call", handler: call },
    { method: "POST", path: "/replies/:id", handler: reply },
  ];
}

/** An MCP server's resources and prompts. They are its data and not its interface, so they are guarded as a call is. */
export function resourceRoutes(site: Site): Route[] {
  const { source } = site.runtime;

  const readMcpParams = async (request: Request, key: string): Promise<JsonObject> => {
    const body = await readJson(request, site);
    if (!isObject(body) || typeof body[key] !== "string")
      throw new ToolpaneError("usage", `The body needs a "${key}".`);
    return { [key]: body[key], arguments: body.arguments };
  };

  /** `key` is the member of the body that names what to read. A list has none. */
  const forward =
    (method: ExtraMethod, key?: string): Handler =>
    (context) => {
      requireExecution(site);
      return authenticate(site, context, async () => {
        if (!source.request) return json({ error: "This source has no resources or prompts." }, 404);
        const params = key ? await readMcpParams(context.request, key) : {};
        return json(await withoutIdleLimit(context, source.request(method, params, context.request.signal)));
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
