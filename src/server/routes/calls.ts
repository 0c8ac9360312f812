/** Validating, calling, and answering what a call asks. */
import type { Validation } from "../../core/api.ts";
import { andThen } from "../../core/async.ts";
import { findTool, type ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { hideInJson } from "../../core/secrets.ts";
import type { ThrowSite } from "../../core/source.ts";
import type { CallToolResult, Identity, ToolDefinition } from "../../core/tool.ts";
import { readInputReply } from "../../runtime/answers.ts";
import { findRerunObstacle } from "../../schema/rerun.ts";
import { authenticate, guardRoute, requireExecution } from "../auth.ts";
import { readCallOptions } from "../call-options.ts";
import { streamCall } from "../call-stream.ts";
import { isFromThisMachine } from "../guards.ts";
import type { Questions } from "../questions.ts";
import { acceptsEventStream, queryOf, readJson, withoutIdleLimit } from "../request.ts";
import { json, replyResponse, resultAnswer } from "../respond.ts";
import type { Handler, RequestContext, Route, Site } from "../types.ts";

/** For a call that no person asked for. A save may change the tool between the caller's look at it and the call. */
function requireReadOnly(tool: ToolDefinition): void {
  const obstacle = findRerunObstacle(tool);
  if (obstacle) throw new ToolpaneError("usage", `${tool.name} was not run with read_only=true: ${obstacle}.`);
}

function resultResponse(result: CallToolResult): Response {
  const { body, status } = resultAnswer(result);
  return json(body, status);
}

export function callRoutes(site: Site, questions: Questions<unknown>): Route[] {
  const { catalog, calls } = site.runtime;

  /** It tells of access rules and of what a server would be sent, so it is guarded as a call is. */
  const preflight = guardRoute(site, async (context, identity) => {
    const { request, params } = context;
    const options = readCallOptions(request, identity, acceptsEventStream(request) ? "stream" : "plain");
    const args = await readJson(request, site);
    return json(await withoutIdleLimit(context, site.runtime.preflight(params.name, args, options)));
  });

  const validate: Handler = async (context) => {
    if (queryOf(context.request)?.get("preflight") === "true") return preflight(context);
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
    const isStreamed = acceptsEventStream(request);
    const options = readCallOptions(request, identity, isStreamed ? "stream" : "plain");
    options.index = index;
    if (queryOf(request)?.get("read_only") === "true") requireReadOnly(findTool(index, params.name).definition);
    if (isStreamed) {
      const call: Parameters<typeof streamCall>[3] = async (live) => {
        let thrown: ThrowSite | undefined;
        // A sandbox does not know our own credentials.
        if (isFromThisMachine(site, request)) live.onThrow = (found) => (thrown = hideInJson(found) as ThrowSite);
        const result = await calls.call(params.name, args, live);
        return { ...resultAnswer(result), thrown: result.isError ? thrown : undefined };
      };
      return withoutIdleLimit(context, streamCall(request, options, questions, call));
    }
    return andThen(withoutIdleLimit(context, calls.call(params.name, args, options)), resultResponse);
  };

  const call: Handler = (context) => {
    requireExecution(site);
    return andThen(withoutIdleLimit(context, catalog.load()), (index) => {
      findTool(index, context.params.name);
      return authenticate(site, context, (identity) => run(context, index, identity));
    });
  };

  const reply = guardRoute(site, async ({ request, params }, identity) => {
    const body = await readJson(request, site);
    // An open question reads its own answer. What could answer none is a mistake, and not just late.
    if (!questions.isOpen(params.id) && !Object(body).role) readInputReply(body);
    return replyResponse(questions.answer(params.id, identity, body));
  });

  return [
    { method: "POST", path: "/tools/:name/validate", handler: validate },
    { method: "POST", path: "/tools/:name/call", handler: call },
    { method: "POST", path: "/replies/:id", handler: reply },
  ];
}
