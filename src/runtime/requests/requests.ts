/** The path of a request that is no call. In order: parameters, access, rate limit, the source, filtering, record. */
import { ignore, unlessAborted, within } from "../../core/async.ts";
import type { Catalog } from "../../core/catalog.ts";
import { createTrace, toTraceparent } from "../../core/context.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Caller } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { Access } from "../access/rules.ts";
import { fillTemplate } from "../access/uri.ts";
import { callerId } from "../outcome.ts";
import type { Allowance } from "../rate-limit.ts";
import { createPermissions, type Decide, filterResult, subjectOf } from "./permissions.ts";
import { SubscriptionShares } from "./shares.ts";
import type { RequestOptions, RequestRecord, Requests, Subject } from "./types.ts";

export interface RequestPolicy {
  access?: Access;
  /** The allowance that calls spend too. */
  spend?: Allowance;
  /** One of the same size, so that typing does not use up a caller's calls. */
  spendOnCompletion?: Allowance;
  record(record: RequestRecord): void;
  isStopping(): boolean;
  /** Whoever started the process is the only caller. */
  isLocal: boolean;
}

export interface RequestPath extends Pick<Requests, "request" | "subscribe"> {
  /** Absent without access rules. */
  permissionsOf?(options: RequestOptions): Promise<Decide>;
  /** Waits for the requests in flight, and cancels what is left after `limitMs`. */
  drain(limitMs: number): Promise<void>;
}

type Guarded = Pick<RequestRecord, "method" | "args"> & { subject: Subject | undefined };

/** A `tracestate` means nothing without the `traceparent` that it belongs to. */
function withTraceparent({ mcp, traceparent }: RequestOptions): RequestOptions["mcp"] {
  if (!traceparent || !mcp?.meta?.tracestate) return mcp;
  return { ...mcp, meta: { ...mcp.meta, traceparent: toTraceparent(createTrace(traceparent)) } };
}

function toCaller(options: RequestOptions, signal: AbortSignal): Caller {
  const { identity, wire, onEvent, elicit, sample } = options;
  const until = (withdrawn?: AbortSignal): AbortSignal => (withdrawn ? AbortSignal.any([signal, withdrawn]) : signal);
  return {
    ...{ identity, mcp: withTraceparent(options), wantsWire: wire },
    emit: onEvent ?? ignore,
    elicit: async (request, withdrawn) => (await elicit?.(request, until(withdrawn))) ?? { action: "cancel" },
    sample: async (request, withdrawn) => sample?.(request, until(withdrawn)),
  };
}

function toError(thrown: unknown, method: string, signal: AbortSignal): ToolpaneError {
  if (thrown instanceof ToolpaneError) return thrown;
  if (signal.aborted) return new ToolpaneError("cancelled", `The request ${method} was cancelled.`);
  return new ToolpaneError("failed", messageOf(thrown), { cause: thrown });
}

/** A server may announce a part of the resource that was subscribed to. */
function isWithin(uri: string, subscribed: string): boolean {
  return uri.startsWith(subscribed) && (subscribed.endsWith("/") || /^(?:$|[/?#])/.test(uri.slice(subscribed.length)));
}

export function createRequestPath(catalog: Catalog, policy: RequestPolicy): RequestPath {
  const { source } = catalog;
  const permissionsOf = policy.access && createPermissions(policy.access, catalog);
  const shares = new SubscriptionShares();
  const inFlight = new Map<AbortController, Promise<unknown>>();

  function admit({ method, subject }: Guarded, { identity }: RequestOptions, traceId: string, decide?: Decide): void {
    if (!subject) return;
    const isCompletion = method === "completion/complete";
    const isTemplate = isCompletion && subject.kind === "resource";
    const decision = decide?.(isTemplate ? { ...subject, name: fillTemplate(subject.name) } : subject);
    if (decision && !decision.allowed) {
      log("debug", `${method} is denied to ${callerId(identity)} by ${decision.where}.`, { trace_id: traceId });
      throw new ToolpaneError("access_denied", "Access denied");
    }
    (isCompletion ? policy.spendOnCompletion : policy.spend)?.(identity);
  }

  function guard<T>(
    guarded: Guarded,
    options: RequestOptions,
    run: (signal: AbortSignal, decide: Decide | undefined) => Promise<T>,
  ): Promise<T> {
    const { method, subject, args } = guarded;
    const { surface, identity } = options;
    const [startedAt, began, traceId] = [Date.now(), performance.now(), createTrace(options.traceparent).id];
    const stop = new AbortController();
    const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
    const end = (status: RequestRecord["status"]): void => {
      inFlight.delete(stop);
      const durationMs = performance.now() - began;
      if (subject) policy.record({ method, subject, args, surface, identity, traceId, startedAt, durationMs, status });
    };
    const work = async (): Promise<T> => {
      if (policy.isStopping()) throw new ToolpaneError("stopping", "toolpane is stopping, and takes no new requests.");
      const decide = await permissionsOf?.(options);
      signal.throwIfAborted();
      admit(guarded, options, traceId, decide);
      return run(signal, decide);
    };
    const outcome = unlessAborted(work(), signal).then(
      (value) => {
        end("success");
        return value;
      },
      (thrown) => {
        const error = toError(thrown, method, signal);
        end(error.code);
        throw error;
      },
    );
    inFlight.set(stop, outcome.catch(ignore));
    return outcome;
  }

  const missing = (): ToolpaneError => new ToolpaneError("not_found", "This source has no resources or prompts.");

  return {
    permissionsOf,
    async request(method, { _meta, ...params }: JsonObject, options) {
      if (!source.request) throw missing();
      return guard({ method, subject: subjectOf(method, params), args: params }, options, async (signal, decide) => {
        // The messages hold what the rules take out of the result.
        const caller = toCaller(decide ? { ...options, wire: false } : options, signal);
        const result = await source.request?.(method, params, signal, caller);
        if (!result) throw missing();
        return decide ? filterResult(method, params, result, decide) : result;
      });
    },
    async subscribe(uri, options, onUpdate) {
      if (!source.subscribe) throw missing();
      const args = { uri };
      const guarded: Guarded = { method: "resources/subscribe", subject: subjectOf("resources/read", args), args };
      return guard(guarded, options, async (signal, decide) => {
        const giveBack = policy.isLocal ? ignore : shares.take(options.identity, uri);
        const release = await Promise.try(() => source.subscribe?.(uri)).catch((error) => {
          giveBack();
          throw error;
        });
        const stopListening = source.onNotice?.((notice) => {
          if (notice.type !== "updated" || !isWithin(notice.uri, uri)) return;
          if (decide?.({ kind: "resource", name: notice.uri }).allowed ?? true) onUpdate(notice.uri);
        });
        const unsubscribe = (): void => {
          options.signal?.removeEventListener("abort", unsubscribe);
          stopListening?.();
          release?.();
          giveBack();
        };
        if (signal.aborted) unsubscribe();
        else options.signal?.addEventListener("abort", unsubscribe);
        return unsubscribe;
      });
    },
    async drain(limitMs) {
      await within(Promise.all(inFlight.values()), limitMs);
      const error = new ToolpaneError("stopping", "toolpane stopped before the request had finished.");
      for (const stop of inFlight.keys()) stop.abort(error);
      await Promise.all(inFlight.values());
    },
  };
}
