/** The explorer for `node:http` and the frameworks that stand on it. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { messageOf } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { decodePercents } from "../core/text.ts";
import { type ExplorerOptions, toSite } from "./library.ts";
import { type ParsedBody, sendResponse, toHttpServer, toRequest } from "./node-http.ts";
import { joinPath, withoutEndSlash } from "./request.ts";
import { errorResponse } from "./respond.ts";
import { createNotFound, createRoutes } from "./routes.ts";
import type { Handler, Params, Route, Site } from "./types.ts";

/**
 * Takes the request and response of `node:http` or Express, or Fastify's request and reply. They are described by shape, so
 * that the library's types need none of those packages'.
 */
export type NodeHandler = (
  request: { url?: string; method?: string; headers: object },
  response: { statusCode: number },
  next?: () => void,
) => void;

/** Express takes the path that it has mounted a handler at off `url`. */
type MountedRequest = IncomingMessage & ParsedBody & { originalUrl?: string };

interface FastifyReply {
  raw: ServerResponse;
  hijack(): unknown;
  getHeaders(): Record<string, string | number | string[] | undefined>;
}

interface Match {
  handler: Handler;
  params: Params;
}

/** A proxy may send the whole URL. */
function targetOf(url = "/"): string {
  const target = url.replace(/^https?:\/\/[^/?]*/i, "");
  return target.startsWith("/") ? target : `/${target}`;
}

/** Matches the path as it was sent, as the app's own router does: `/a/../tools` must not get past a guard on `/tools`. */
function createRouter(routes: Route[], prefix: string | undefined): (incoming: IncomingMessage) => Match | undefined {
  const table = routes.map(({ method, path, handler, isAbsolute }) => {
    const pattern = withoutEndSlash(isAbsolute ? path : joinPath(prefix, path)).split("/");
    return { method, handler, pattern };
  });
  return ({ method: asked, url }) => {
    const segments = withoutEndSlash(targetOf(url).replace(/\?.*/s, "")).split("/");
    const route = table.find(
      ({ method, pattern }) =>
        method === (asked === "HEAD" ? "GET" : asked) &&
        pattern.length === segments.length &&
        pattern.every((part, index) => (part.startsWith(":") ? segments[index] : part === segments[index])),
    );
    if (!route) return undefined;
    // The last, since a prefix may have an `:id` of the app's own.
    const read = (part: string): string => decodePercents(segments[route.pattern.lastIndexOf(part)] ?? "");
    return { handler: route.handler, params: { name: read(":name"), id: read(":id") } };
  };
}

/** Tells Fastify that we answer, and keeps the headers that its hooks have set. */
function takeOver(response: ServerResponse | FastifyReply): ServerResponse {
  if (!("hijack" in response)) return response;
  response.hijack();
  for (const [name, value] of Object.entries(response.getHeaders()))
    if (value !== undefined) response.raw.setHeader(name, value);
  return response.raw;
}

async function answer(match: Match, incoming: MountedRequest, outgoing: ServerResponse, parsed: ParsedBody) {
  const request = toRequest(incoming, outgoing, targetOf(incoming.originalUrl ?? incoming.url), parsed);
  const context = { request, server: toHttpServer(incoming), params: match.params };
  const response = await Promise.try(match.handler, context).catch((error) => errorResponse(error, context));
  await sendResponse(response, request, outgoing);
}

/** For whoever needs the site itself, to start and stop it. */
export function toNodeHandler(
  site: Site,
  prefix: string | undefined,
  keep = (_route: Route): boolean => true,
): NodeHandler {
  const findRoute = createRouter(createRoutes(site, prefix).filter(keep), prefix);
  const notFound = createNotFound(site);
  const noRoute: Match = { handler: ({ request }) => notFound(request), params: { name: "", id: "" } };
  return (request, response, next) => {
    const incoming = ("raw" in request ? request.raw : request) as MountedRequest;
    const match = findRoute(incoming);
    if (!match && typeof next === "function") return next();
    const outgoing = takeOver(response as ServerResponse);
    answer(match ?? noRoute, incoming, outgoing, request as ParsedBody).catch((error) => {
      // The fetch API has no place for some requests, such as TRACE. A rejection would end the app's process.
      log(outgoing.headersSent ? "error" : "debug", `Cannot answer a ${incoming.method} request: ${messageOf(error)}`);
      if (outgoing.headersSent) outgoing.destroy();
      else outgoing.writeHead(400).end();
    });
  };
}

/**
 * The explorer as a handler for `node:http`, as Express middleware, or as Fastify's `onRequest` hook. A path that is not
 * the explorer's goes to `next`.
 *
 * @example app.use("/explorer", createNodeHandler({ tools }));
 */
export function createNodeHandler(options: ExplorerOptions): NodeHandler {
  return toNodeHandler(toSite(options), options.prefix);
}
