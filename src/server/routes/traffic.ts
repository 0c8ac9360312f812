/** What has passed between us and the source. It holds arguments and results, so it is guarded as a call is. */
import type { TrafficEvent, TrafficScope } from "../../core/api.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Identity } from "../../core/tool.ts";
import type { TrafficReader } from "../../runtime/traffic/reader.ts";
import { stringifyJson } from "../../schema/json.ts";
import { guardRoute, hasAuth } from "../auth.ts";
import { createEventStream, type EventStream } from "../event-stream.ts";
import { cameOverLoopback, isFromThisMachine } from "../guards.ts";
import { acceptsEventStream } from "../request.ts";
import type { Incoming, Route, Site } from "../types.ts";

/** A reader looks for news by itself, so that no call has to tell it. */
const POLL_MS = 100;

/** Masking gives way to calls after this long. */
const SLICE_MS = 5;

const FILE_HEADERS = {
  "content-type": "application/jsonl; charset=utf-8",
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
};

/** Everything is for a caller who is known to be the only one, and from whom no rule hides anything. */
function scopeOf(site: Site, incoming: Incoming, identity: Identity | undefined): TrafficScope {
  const { source, hasAccessRules } = site.runtime;
  // Without auth of ours, a proxy or the host app may still stand between several people and us.
  const isLoopbackOnly = site.isLoopbackOnly ?? (!site.publicUrl && cameOverLoopback(incoming));
  const isLocal = isFromThisMachine({ ...site, isLoopbackOnly }, incoming.request);
  const isAlone = hasAuth(site) ? site.hasOneCaller && !source.authHook : (site.hasOneCaller ?? isLocal);
  if (isAlone) return hasAccessRules ? "own" : "all";
  return (identity?.id ?? null) === null ? "none" : "own";
}

async function follow(read: TrafficReader, stream: EventStream): Promise<void> {
  while (!stream.signal.aborted) {
    const until = performance.now() + SLICE_MS;
    let event: TrafficEvent | undefined;
    do {
      event = stream.isBehind ? undefined : read();
      if (event) stream.send(event.type, event);
    } while (event && performance.now() < until);
    await new Promise((resolve) => setTimeout(resolve, event ? 0 : POLL_MS).unref());
  }
}

async function readAll(read: TrafficReader, last: number): Promise<string> {
  let text = "";
  let until = performance.now() + SLICE_MS;
  for (let event = read(); event && event.seq <= last; event = read()) {
    text += `${stringifyJson(event.line)}\n`;
    if (performance.now() < until) continue;
    await Bun.sleep(0);
    until = performance.now() + SLICE_MS;
  }
  return text;
}

export function trafficRoute(site: Site): Route {
  const handler = guardRoute(site, async (context, identity) => {
    const { traffic } = site.runtime;
    if (!traffic) throw new ToolpaneError("not_found", "This server keeps no record of its traffic.");
    const scope = scopeOf(site, context, identity);
    const read = scope === "none" ? () => undefined : await traffic.read(scope === "own" ? { identity } : undefined);
    if (!acceptsEventStream(context.request))
      return new Response(await readAll(read, traffic.journal.last), { headers: FILE_HEADERS });
    const stream = createEventStream(context.request);
    const roots = scope === "all" ? traffic.journal.roots : undefined;
    stream.send("open", { type: "open", scope, roots } satisfies TrafficEvent);
    follow(read, stream).catch((error) => {
      log("warn", `Could not read the traffic: ${messageOf(error)}`);
      stream.close();
    });
    return stream.response;
  });
  return { method: "GET", path: "/traffic", handler };
}
