import type { Activity } from "../core/api.ts";
import { andThen } from "../core/async.ts";
import { type CallPath, createCallPath } from "../core/call.ts";
import type { CallPolicy } from "../core/call-types.ts";
import { type Catalog, createCatalog } from "../core/catalog.ts";
import { CALL_TIMEOUT_MS, MAX_CALL_TIME_MS } from "../core/limits.ts";
import type { Source } from "../core/source.ts";
import type { Call, Identity, Middleware } from "../core/tool.ts";
import { type Access, compileAccess, requireAccess, warnOfDeadPatterns } from "./access/rules.ts";
import { createCircuitBreaker } from "./circuit-breaker.ts";
import { DRAIN_MS, ERROR_RATE, LATENCY_P99_MS } from "./defaults.ts";
import { checkOptions, type RuntimeOptions } from "./options.ts";
import { createRateLimit } from "./rate-limit.ts";
import { createRecording, lazy, type Recording } from "./recording.ts";
import type { LiveSettings, System } from "./system/tool.ts";
import type { Statistics } from "./usage/activity.ts";

export type { RuntimeOptions };

/** What the command line knows, beside the library's options. */
export interface HostOptions {
  /** Rules that were read from a file, in place of `acl`. */
  access?: Access;
  /** How long `stop` waits for calls in flight. */
  drainMs?: number;
}

/** A source with its catalog and its call path: what every surface works on. */
export interface Runtime {
  source: Source;
  catalog: Catalog;
  calls: CallPath;
  isStopping(): boolean;
  /** The statistics of the tools that this caller may call, if any are kept. */
  activity?(identity: Identity | undefined): Activity;
  metrics?(): string;
  /** Refuses new calls, lets those in flight finish for a bounded time, and flushes what was recorded. */
  stop(): Promise<void>;
}

function toLiveSettings({ timeoutMs, maxTimeMs, events }: RuntimeOptions): LiveSettings {
  return {
    timeoutMs: timeoutMs ?? CALL_TIMEOUT_MS,
    maxTimeMs: maxTimeMs ?? MAX_CALL_TIME_MS,
    errorRate: events?.errorRate ?? ERROR_RATE,
    latencyP99Ms: events?.latencyP99Ms ?? LATENCY_P99_MS,
  };
}

/** Outermost first: the rate limit, the circuit breaker, the host's middleware, then the module's. */
function createStack(source: Source, options: RuntimeOptions, recording: Recording): () => readonly Middleware[] {
  const { rateLimit, circuitBreaker, systemTools, middleware = [] } = options;
  // The system tools must work while it is broken.
  const isExempt = systemTools ? lazy.system().isSystemTool : (): boolean => false;
  const breaker = circuitBreaker && createCircuitBreaker(circuitBreaker, isExempt);
  if (breaker) recording.observers.push(breaker.observe);
  const builtIn = [rateLimit && createRateLimit(rateLimit), breaker?.middleware].filter((each) => !!each);
  return () => {
    const own = source.middleware;
    if (!own?.length && middleware.length === 0) return builtIn;
    return [...builtIn, ...middleware, ...(own ?? [])];
  };
}

/** The tools are first known when a surface loads them, so the rules' patterns are checked then. */
function withPatternCheck(catalog: Catalog, access: Access | undefined): Catalog {
  if (!access?.patterns.length) return catalog;
  let isChecked = false;
  const load: Catalog["load"] = () =>
    andThen(catalog.load(), (index) => {
      if (!isChecked) warnOfDeadPatterns(access, index);
      isChecked = true;
      return index;
    });
  return { ...catalog, load };
}

export function createRuntime(
  given: Source,
  options: RuntimeOptions & { projectName?: string } = {},
  { access = options.acl === undefined ? undefined : compileAccess(options.acl, "acl"), drainMs }: HostOptions = {},
): Runtime {
  checkOptions(options);
  const { systemTools, projectName, approve } = options;
  const settings = toLiveSettings(options);
  const recording = createRecording(options, settings);
  const { observers, statistics, metrics, emitter, flushAudit } = recording;
  const disabled = new Set<string>();
  const getSystem = (): System => ({
    ...(statistics as Statistics),
    catalog,
    projectName,
    disabled,
    settings,
    emit: emitter?.emit,
  });
  const system = systemTools ? lazy.system() : undefined;
  const source = system?.withSystemTools(given, getSystem) ?? given;
  const catalog = withPatternCheck(createCatalog(source), access);
  const getStack = createStack(given, options, recording);

  const admit = (call: Call): void => {
    if (access) requireAccess(access, call);
    system?.requireEnabled(disabled, call);
  };
  const policy: CallPolicy = {
    admit,
    approve,
    observers,
    get middleware() {
      return getStack();
    },
    get timeoutMs() {
      return settings.timeoutMs;
    },
    get maxTimeMs() {
      return settings.maxTimeMs;
    },
  };
  const calls = createCallPath(catalog, policy);

  let stopped: Promise<void> | undefined;
  const drain = async (): Promise<void> => {
    await calls.drain(drainMs ?? DRAIN_MS);
    flushAudit();
    await emitter?.close();
  };

  return {
    source,
    catalog,
    calls,
    isStopping: () => stopped !== undefined,
    activity:
      statistics &&
      ((identity) =>
        lazy
          .statistics()
          .toActivity(statistics, (target) => access?.decide({ target, identity, chain: [] }).allowed ?? true)),
    metrics: metrics?.render,
    stop() {
      stopped ??= drain();
      // Calls that were refused meanwhile have lines too.
      return stopped.then(flushAudit);
    },
  };
}
