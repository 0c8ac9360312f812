import { type ExplorerOptions } from "./library.ts";
import type { Route, Site } from "./types.ts";
/**
 * Takes the request and response of `node:http` or Express, or Fastify's request and reply. They are described by shape, so
 * that the library's types need none of those packages'.
 */
export type NodeHandler = (request: {
    url?: string;
    method?: string;
    headers: object;
}, response: {
    statusCode: number;
}, next?: () => void) => void;
/** For whoever needs the site itself, to start and stop it. */
export declare function toNodeHandler(site: Site, prefix: string | undefined, keep?: (_route: Route) => boolean): NodeHandler;
/**
 * The explorer as a handler for `node:http`, as Express middleware, or as Fastify's `onRequest` hook. A path that is not
 * the explorer's goes to `next`.
 *
 * @example app.use("/explorer", createNodeHandler({ tools }));
 */
export declare function createNodeHandler(options: ExplorerOptions): NodeHandler;
