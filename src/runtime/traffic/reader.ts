/** Gives one reader the entries of the journal that they may see, masked, as the lines that `--wire` writes. */
import type { TrafficEvent } from "../../core/api.ts";
import { MAX_TRAFFIC_ENTRY_BYTES } from "../../core/limits.ts";
import { hideOwnSecrets, hideSecrets } from "../../core/secrets.ts";
import type { ExtraMethod, WireEntry } from "../../core/source.ts";
import type { Identity } from "../../core/tool.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { createWireMask, toWireLine } from "../../sources/wire.ts";
import { callerKey, roundMs } from "../outcome.ts";
import { type Decide, filterResult } from "../requests/permissions.ts";
import type { Entry, Journal } from "./journal.ts";
import { sizeOf, toOutline } from "./size.ts";

/** A reader who sees only what is their own. */
export interface Owner {
  identity: Identity | undefined;
  /** What the access rules let them see of resources and prompts, if there are any. */
  decide?: Decide;
}

type Line = Extract<TrafficEvent, { type: "line" }>;

/** Gives the next line, or nothing while there is none. */
export type TrafficReader = () => Line | undefined;

const GAP = "Messages are left out here. Only the first and the latest are kept.";

const FLOOD = "Calls are left out here. They came too fast to keep while nobody was reading.";

const WITHHELD = "(left out, since its request is not kept)";

function isOwn({ owner }: Entry, { identity }: Owner): boolean {
  return owner !== undefined && callerKey(owner ?? undefined) === callerKey(identity);
}

/** A tool may have put anything into its arguments since they were kept, and a middleware into a result. */
function toJson(value: unknown): unknown {
  try {
    return toPlainJson(sizeOf(value, MAX_TRAFFIC_ENTRY_BYTES) > MAX_TRAFFIC_ENTRY_BYTES ? toOutline(value) : value);
  } catch {
    return "(not JSON)";
  }
}

/** An answer as its reader may see it. Its request says what is secret in a form, and what the rules hide in a read. */
function toShownAnswer({ kind, value, request }: Entry, decide: Decide | undefined): unknown {
  const message = objectOr(value);
  if (message.method !== undefined || !isObject(message.result)) return value;
  if (request && (request.tool || (kind === "received" && !decide))) return value;
  if (request?.value === undefined) return { ...message, result: WITHHELD };
  const { method, params } = objectOr(request.value);
  if (!decide) return value;
  return { ...message, result: filterResult(method as ExtraMethod, objectOr(params), message.result, decide) };
}

/** A module's call is written as the messages that a server would have had. */
function toWire(entry: Entry, decide: Decide | undefined): WireEntry | JsonObject {
  const { kind, value, id, request, tool } = entry;
  const received = (fields: JsonObject): WireEntry => ({
    direction: "received",
    message: { jsonrpc: "2.0", ...fields },
  });
  switch (kind) {
    case "sent":
    case "received":
      return { direction: kind, message: toShownAnswer(entry, decide) };
    case "call": {
      const params = { name: tool?.name, arguments: toJson(value) };
      return { direction: "sent", message: { jsonrpc: "2.0", id, method: "tools/call", params } };
    }
    case "result":
      return received({ id: request?.id, result: toJson(value) });
    case "event": {
      const { type, ...params } = objectOr(toJson(value));
      if (type === "log") return received({ method: "notifications/message", params });
      return received({ method: "notifications/progress", params: { progressToken: request?.id, ...params } });
    }
    case "failed":
      return { id: request?.id, failed: value };
    case "text":
      return { direction: "received", text: value };
    case "ended":
      return { ended: value };
    default:
      // Colours would part a secret, and mean nothing in a page.
      return { [kind]: Bun.stripANSI(String(value)) };
  }
}

export function createReader(journal: Journal, owner?: Owner): TrafficReader {
  // Masking what others have marked would tell this reader that a guess was right.
  const mask = createWireMask(owner ? hideOwnSecrets : hideSecrets);
  let seq = 0;

  function toLine(entry: Entry, fields: JsonObject): JsonObject {
    return toWireLine(entry.source, fields, new Date(Date.now() - (performance.now() - entry.at)));
  }

  return () => {
    for (let entry = journal.after(seq); entry; entry = journal.after(seq)) {
      const hasMissed = entry.seq > seq + 1;
      seq = hasMissed ? entry.seq - 1 : entry.seq;
      if (hasMissed || entry.kind === "gap")
        return { type: "line", seq, line: toLine(entry, { truncated: hasMissed ? GAP : FLOOD }) };
      if (owner && !isOwn(entry, owner)) continue;
      const { request, kind, at, source } = entry;
      const known = { connection: source, tool: entry.tool ?? request?.tool };
      const line = toLine(entry, mask(toWire(entry, owner?.decide) as WireEntry, known));
      if (!request || kind === "event") return { type: "line", seq, line };
      return { type: "line", seq, line, answers: request.seq, duration_ms: roundMs(at - request.at) };
    }
    return undefined;
  };
}
