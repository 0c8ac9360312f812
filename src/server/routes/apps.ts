/** What the page needs to run an MCP App. A view's own calls and reads take the usual routes. */
import { guardRoute, requireExecution } from "../auth.ts";
import { json } from "../respond.ts";
import type { Handler, Route, Site } from "../types.ts";

export function appRoutes(site: Site): Route[] {
  const load = () => import("../apps/view.ts");
  const view = guardRoute(site, async (context, identity) =>
    json(await (await load()).readView(site, context, identity)),
  );
  const callable = guardRoute(site, async (context) => json(await (await load()).readCallable(site, context)));
  const frame: Handler = async (context) => {
    requireExecution(site);
    return (await load()).frameResponse(site, context);
  };
  return [
    { method: "POST", path: "/apps/view", handler: view },
    { method: "POST", path: "/apps/callable", handler: callable },
    { method: "GET", path: "/apps/frame", handler: frame },
  ];
}
