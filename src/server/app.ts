import { Elysia } from "elysia";
import { joinPath, keepParsedBody, readParams } from "./request.ts";
import { errorResponse } from "./respond.ts";
import { createNotFound, createRoutes } from "./routes.ts";
import type { Params, Route, Site } from "./types.ts";

/** Elysia's parameters, under our names. Bun refuses a path with one name twice, and an app's prefix may have an `:id`. */
function toParams(path: string, { url }: Request, given: Record<string, string | undefined> = {}): Params {
  // Elysia leaves `%2F` as it is but decodes `%25`, so it gives the names `a/b` and `a%2Fb` alike.
  if (url.includes("%")) return readParams(path, url);
  return { name: given.toolpane_name ?? "", id: given.toolpane_id ?? "" };
}

/** Adds routes under a prefix to an Elysia app, be it a whole server or a plugin for someone else's. */
export function mount(app: Elysia, routes: readonly Route[], prefix?: string): Elysia {
  for (const { method, path, handler, isAbsolute } of routes) {
    app.route(
      method,
      isAbsolute ? path : joinPath(prefix, path.replace(":", ":toolpane_")),
      // Elysia reads this function's source, and prepares only the members that it names.
      async ({ request, server, params, body }) => {
        if (request.bodyUsed) keepParsedBody(request, body);
        return handler({ request, server, params: toParams(path, request, params) });
      },
      // We read bodies ourselves: after auth, up to a limit, and with every digit.
      { parse: "none" },
    );
  }
  return app;
}

/** A whole app, which answers every request. Whoever serves its `fetch` sets its `server`. */
export function createApp(site: Site, prefix?: string): Elysia {
  // By default, Elysia misreads the path after a host of under four characters, such as a container's name.
  const app = new Elysia({ handler: { standardHostname: false } });
  const notFound = createNotFound(site);
  app.onError(({ error, request }) => errorResponse(error, { request, server: app.server }));
  mount(app, createRoutes(site, prefix), prefix);
  app.all("*", ({ request }) => notFound(request), { parse: "none" });
  return app;
}
