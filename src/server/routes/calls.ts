import type { Validation } from "../../core/api.ts";
import type { CallOptions } from "../../core/call-types.ts";
import { findTool, type ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { andThen } from "../../core/maybe.ts";
import type { CallToolResult, Identity, MaybePromise } from "../../core/tool.ts";
import { authenticate, requireExecution } from "../auth.ts";
import { statusOf, streamCall } from "../call-stream.ts";
import { withoutIdleLimit } from "../idle.ts";
import { createQuestions, isReply } from "../questions.ts";
import { parseBody, queryOf, readBody, readBytes, segmentOf } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, IdleControl, Route, Site } from "../types.ts";

function answer(result: CallToolResult): Response {
  return json(result, statusOf(result));
}

/** Validating, calling, and answering what a call asks. */
export function callRoutes(site: Site): Route[] {
  const { catalog, calls } = site.runtime;
  const questions = createQuestions();

  const load = (request: Request, server?: IdleControl | null): MaybePromise<ToolIndex> => {
    const loading = catalog.load();
    return loading instanceof Promise ? withoutIdleLimit(request, server, loading) : loading;
  };

  const validate: Handler = async (request, server) => {
    const tool = findTool(await load(request, server), segmentOf(request, 1));
    try {
      const errors = await calls.validate(tool, await readBody(request, site));
      return json((errors.length === 0 ? { valid: true } : { valid: false, errors }) satisfies Validation);
    } catch (error) {
      if (!(error instanceof ToolpaneError && error.issues)) throw error;
      return json({ valid: false, errors: error.issues, error: error.message }, 400);
    }
  };

  const run = async (
    request: Request,
    name: string,
    index: ToolIndex,
    identity?: Identity,
    server?: IdleControl | null,
  ): Promise<Response> => {
    const args = parseBody(await readBytes(request, site));
    const { headers } = request;
    const query = queryOf(request);
    const options: CallOptions = {
      surface: "http",
      index,
      request,
      identity,
      traceparent: headers.get("traceparent"),
      skipValidation: query?.get("validate") === "false",
    };
    if (headers.get("accept")?.includes("text/event-stream")) {
      options.wire = query?.get("wire") === "true";
      const opened = streamCall(request, questions, (live) => calls.call(name, args, { ...options, ...live }));
      return withoutIdleLimit(request, server, opened);
    }
    const outcome = calls.call(name, args, options);
    return answer(outcome instanceof Promise ? await withoutIdleLimit(request, server, outcome) : outcome);
  };

  const call: Handler = (request, server) => {
    requireExecution(site);
    const name = segmentOf(request, 1);
    return andThen(load(request, server), (index) => {
      findTool(index, name);
      return authenticate(site, request, (identity) => run(request, name, index, identity, server));
    });
  };

  const reply: Handler = (request) => {
    requireExecution(site);
    return authenticate(site, request, async () => {
      const body = await readBody(request, site);
      if (!isReply(body)) throw new ToolpaneError("usage", 'A reply needs an "action" of accept, decline or cancel.');
      const wasOpen = questions.answer(segmentOf(request, 0), { action: body.action, content: body.content });
      return wasOpen ? json({ ok: true }) : json({ error: "This question is no longer open." }, 404);
    });
  };

  return [
    { method: "POST", path: "/tools/:name/validate", handler: validate },
    { method: "POST", path: "/tools/:name/call", handler: call },
    { method: "POST", path: "/replies/:id", handler: reply },
  ];
}
