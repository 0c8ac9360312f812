import { json } from "../respond.ts";
import type { Route, Site } from "../types.ts";

export function hasActivity(_site: Site): boolean {
  return false;
}

export function teamRoutes(_site: Site): Route[] {
  return [{ method: "GET", path: "/healthz", handler: () => json({ status: "ok" }) }];
}
