/** An MCP server's resources, prompts, skills and logs. They are its data and not its interface, so they are guarded as a call is. */
import type { CallAnswer } from "../../core/api.ts";
import type { CallOptions } from "../../core/call-types.ts";
import { isAtLeast } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_SUBSCRIPTIONS } from "../../core/limits.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { guardRoute } from "../auth.ts";
import { readCallOptions, readLogLevel } from "../call-options.ts";
import { streamCall } from "../call-stream.ts";
import { createEventStream, type EventStream } from "../event-stream.ts";
import type { Questions } from "../questions.ts";
import { acceptsEventStream, queryOf, readJson, withoutIdleLimit } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

type ReadParams = (body: JsonObject) => JsonObject;

type Send = (params: JsonObject, options: CallOptions) => Promise<JsonObject>;

function named(key: string): ReadParams {
  return (body) => {
    if (typeof body[key] !== "string") throw new ToolpaneError("usage", `The body needs a "${key}".`);
    return { [key]: body[key], arguments: body.arguments };
  };
}

const readCompletion: ReadParams = ({ ref, argument, context }) => {
  const { name, value = "" } = objectOr(argument);
  if (typeof name === "string" && typeof value === "string") return { ref, argument: { name, value }, context };
  throw new ToolpaneError("usage", 'The body needs an "argument" with a "name", and the "value" so far as text.');
};

const readSkillParams: ReadParams = ({ skill, uri = skill }) => {
  if (typeof skill === "string" && typeof uri === "string") return { skill, uri };
  throw new ToolpaneError("usage", 'The body needs the URI of a "skill", and may have the "uri" of one of its files.');
};

function readUris({ uri, uris = [uri] }: JsonObject): string[] {
  const isValid = Array.isArray(uris) && uris.every((each) => typeof each === "string");
  if (isValid && uris.length > 0 && uris.length <= MAX_SUBSCRIPTIONS) return [...new Set(uris)];
  throw new ToolpaneError("usage", `The body needs a "uri", or up to ${MAX_SUBSCRIPTIONS} of them as "uris".`);
}

export function resourceRoutes(site: Site, questions: Questions<unknown>): Route[] {
  const { runtime } = site;

  const requireOffer = (): void => {
    if (!runtime.source.request) throw new ToolpaneError("not_found", "This source has no resources or prompts.");
  };

  const readSkillFile: Send = async ({ skill: main, uri }, options) => {
    const { judgeSkillFile } = await import("../../runtime/requests/skills.ts");
    const skill = objectOr((await runtime.request("skills/get", { uri: main }, options)).skill);
    const result = await runtime.request("resources/read", { uri }, options);
    return { result, verdict: await judgeSkillFile({ skill, uri: uri as string }, result) };
  };

  /** A list has no body, and asks nothing. */
  const forward = (way: ExtraMethod | Send, readParams?: ReadParams): Handler =>
    guardRoute(site, async (context, identity) => {
      requireOffer();
      const { request } = context;
      const body = readParams ? objectOr(await readJson(request, site)) : {};
      const params = readParams?.(body) ?? {};
      const isStreamed = readParams !== undefined && acceptsEventStream(request);
      const options = readCallOptions(request, identity, isStreamed ? "stream" : "plain");
      if (isObject(body._meta)) options.mcp.meta = { ...options.mcp.meta, ...body._meta };
      const send = async (live: CallOptions): Promise<CallAnswer> => {
        const given = { signal: request.signal, ...live };
        return {
          status: 200,
          body: await (typeof way === "string" ? runtime.request(way, params, given) : way(params, given)),
        };
      };
      if (isStreamed) return withoutIdleLimit(context, streamCall(request, options, questions, send));
      return json((await withoutIdleLimit(context, send(options))).body);
    });

  const subscribe = guardRoute(site, async (context, identity) => {
    requireOffer();
    const { request } = context;
    const uris = readUris(objectOr(await readJson(request, site)));
    const ended = new AbortController();
    const signal = AbortSignal.any([request.signal, ended.signal]);
    const options = { ...readCallOptions(request, identity, "plain"), signal };
    let stream: EventStream | undefined;
    const onUpdate = (uri: string): void => {
      if (!stream?.isBehind) stream?.send("updated", { type: "updated", uri });
    };
    try {
      await withoutIdleLimit(context, Promise.all(uris.map((uri) => runtime.subscribe(uri, options, onUpdate))));
    } catch (error) {
      ended.abort();
      throw error;
    }
    stream = createEventStream(request);
    stream.onGone(() => ended.abort());
    stream.send("subscribed", { type: "subscribed", uris });
    return stream.response;
  });

  const logs = guardRoute(site, ({ request }, identity) => {
    const level = readLogLevel(queryOf(request)) ?? "debug";
    const stream = createEventStream(request);
    const stop = runtime.onNotice(
      (notice) => {
        if (notice.type === "log" && isAtLeast(notice.level, level) && !stream.isBehind) stream.send("log", notice);
      },
      { identity },
    );
    stream.onGone(stop);
    return stream.response;
  });

  return [
    { method: "GET", path: "/resources", handler: forward("resources/list") },
    { method: "GET", path: "/resources/templates", handler: forward("resources/templates/list") },
    { method: "GET", path: "/prompts", handler: forward("prompts/list") },
    { method: "GET", path: "/skills", handler: forward("skills/list") },
    { method: "POST", path: "/resources/read", handler: forward("resources/read", named("uri")) },
    { method: "POST", path: "/resources/directory", handler: forward("resources/directory/read", named("uri")) },
    { method: "POST", path: "/resources/subscribe", handler: subscribe },
    { method: "POST", path: "/prompts/get", handler: forward("prompts/get", named("name")) },
    { method: "POST", path: "/skills/get", handler: forward("skills/get", named("uri")) },
    { method: "POST", path: "/skills/read", handler: forward(readSkillFile, readSkillParams) },
    { method: "POST", path: "/complete", handler: forward("completion/complete", readCompletion) },
    { method: "GET", path: "/logs", handler: logs },
  ];
}
