import type { Activity, Preflight } from "../core/api.ts";
import { andThen, ignore } from "../core/async.ts";
import { type CallPath, createCallPath } from "../core/call.ts";
import type { CallOptions, CallPolicy } from "../core/call-types.ts";
import { type Catalog, createCatalog } from "../core/catalog.ts";
import { CALL_TIMEOUT_MS, DRAIN_MS, MAX_CALL_TIME_MS, MAX_RUNNING_TASKS, TASK_TTL_MS } from "../core/limits.ts";
import type { ServerInfo, Source } from "../core/source.ts";
import type { Call, Identity, Middleware } from "../core/tool.ts";
import { VERSION } from "../core/version.ts";
import { type Access, compileAccess, requireAccess, warnOfDeadPatterns } from "./access/rules.ts";
import type { Approvals } from "./approvals.ts";
import { createCircuitBreaker } from "./circuit-breaker.ts";
import { ERROR_RATE, LATENCY_P99_MS } from "./defaults.ts";
import { checkOptions, type RuntimeOptions } from "./options.ts";
import { type Allowance, createAllowance, createRateLimit } from "./rate-limit.ts";
import { createRecording, lazy, type Recording } from "./recording.ts";
import type { RequestPath } from "./requests/requests.ts";
import type { Requests } from "./requests/types.ts";
import type { LiveSettings, System } from "./system/tool.ts";
import type { Tasks } from "./tasks/types.ts";
import { createToggles, requireEnabled } from "./toggles.ts";
import type { Journal } from "./traffic/journal.ts";
import type { TrafficReader } from "./traffic/reader.ts";
import type { Statistics } from "./usage/activity.ts";

export type { RuntimeOptions };

/** What the command line knows, beside the library's options. */
export interface HostOptions {
  /** Rules that were read from a file, in place of `acl`. */
  access?: Access;
  /** How long `stop` waits for calls in flight. */
  drainMs?: number;
  /** Whoever started the process is the only caller. */
  isLocal?: boolean;
  /** Keeps the traffic. The source must have been opened with its listeners. */
  journal?: Journal;
  tracer?: CallPolicy["tracer"];
}

/** A source with its catalog and its call path: what every surface works on. */
export interface Runtime extends Requests {
  source: Source;
  catalog: Catalog;
  calls: CallPath;
  /** What a call would send, and what would stop it. It runs nothing. */
  preflight(name: string, args: unknown, options: CallOptions): Promise<Preflight>;
  /** Only where the host decides on approvals. */
  approvals?: Approvals;
  tasks: Tasks;
  /** What our own MCP server says of itself: the options, else the source once it is loaded, else toolpane. */
  describeServer(): ServerInfo & { name: string; version: string };
  isStopping(): boolean;
  hasAccessRules: boolean;
  /** With a `caller`, the reader gives only what is that caller's own. */
  traffic?: { journal: Journal; read(caller?: { identity: Identity | undefined }): Promise<TrafficReader> };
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

function describeServer({ info }: Source, options: RuntimeOptions): ReturnType<Runtime["describeServer"]> {
  const { protocol: _protocol, transport: _transport, ...own } = info.server ?? {};
  return {
    ...own,
    name: options.serverName || own.name || "toolpane",
    // Our own version beside a module's name would pass for the module's.
    version: options.serverVersion || own.version || (own.name ? "0.0.0" : VERSION),
    // Hosts show a title in place of the name.
    title: options.serverName ? undefined : own.title,
    instructions: (options.instructions ?? own.instructions) || undefined,
  };
}

/** The tasks' code is loaded when one is first asked for. */
function deferTasks(create: () => Tasks): Tasks {
  let tasks: Tasks | undefined;
  const load = (): Tasks => {
    tasks ??= create();
    return tasks;
  };
  return {
    submit: (...args) => load().submit(...args),
    get: (...args) => load().get(...args),
    list: (identity) => load().list(identity),
    canList: (identity) => load().canList(identity),
  };
}

/** A log that belongs to no call may be about any tool or resource. */
function createNotices(source: Source, access: Access | undefined): Requests["onNotice"] {
  return (listener, caller) => {
    const hearsLogs = caller && (access?.decideOn("log", "", caller.identity).allowed ?? true);
    const stop = source.onNotice?.((notice) => {
      if (notice.type !== "updated" && (notice.type !== "log" || hearsLogs)) listener(notice);
    });
    return stop ?? ignore;
  };
}

/** Outermost first: the rate limit, the circuit breaker, the host's middleware, then the module's. */
function createStack(
  source: Source,
  options: RuntimeOptions,
  recording: Recording,
  spend?: Allowance,
): () => readonly Middleware[] {
  const { rateLimit, circuitBreaker, systemTools, approverRole, middleware = [] } = options;
  // The system tools must work while it is broken.
  const isExempt = systemTools || approverRole ? lazy.system().isSystemTool : (): boolean => false;
  const breaker = circuitBreaker && createCircuitBreaker(circuitBreaker, isExempt);
  if (breaker) recording.observers.push(breaker.observe);
  const builtIn = [rateLimit && createRateLimit(rateLimit, spend), breaker?.middleware].filter((each) => !!each);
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
  {
    access = options.acl === undefined ? undefined : compileAccess(options.acl, "acl"),
    drainMs,
    isLocal = false,
    journal,
    tracer,
  }: HostOptions = {},
): Runtime {
  checkOptions(options);
  const { systemTools, projectName, approve, approverRole, rateLimit } = options;
  const settings = toLiveSettings(options);
  const toggles = createToggles(options.togglesFile);
  const recording = createRecording(options, settings);
  const { observers, statistics, metrics, emitter, flushAudit } = recording;
  const approvals = approve || approverRole ? lazy.approvals().createApprovals(options, recording.audit) : undefined;
  const getSystem = (): System => ({
    ...(statistics as Statistics),
    catalog,
    projectName,
    toggles,
    approvals,
    approverRole,
    settings,
    emit: emitter?.emit,
  });
  const system = systemTools || approverRole ? lazy.system() : undefined;
  const source = system?.withSystemTools(given, getSystem, options) ?? given;
  const catalog = withPatternCheck(createCatalog(source), access);
  const spend = rateLimit ? createAllowance(rateLimit) : undefined;
  const getStack = createStack(given, options, recording, spend);

  const admit = (call: Call): void => {
    if (access) requireAccess(access, call);
    requireEnabled(toggles, call.tool.name);
  };
  const policy: CallPolicy = {
    admit,
    tap: journal?.tapCall.bind(journal),
    approve: approvals?.approve,
    observers,
    tracer,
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
  const isStopping = (): boolean => stopped !== undefined;

  let requests: RequestPath | undefined;
  const loadRequests = (): RequestPath => {
    requests ??= lazy.requests().createRequestPath(catalog, {
      ...{ access, spend, isStopping, isLocal },
      spendOnCompletion: rateLimit ? createAllowance(rateLimit) : undefined,
      record: recording.recordRequest,
    });
    return requests;
  };
  const tasks = deferTasks(() =>
    lazy.tasks().createTasks(catalog, calls, {
      maxTasks: options.maxTasks ?? MAX_RUNNING_TASKS,
      ttlMs: options.taskTtlMs ?? TASK_TTL_MS,
      isLocal,
      hasMiddleware: () => Boolean(options.middleware?.length || given.middleware?.length),
    }),
  );

  const drain = async (): Promise<void> => {
    await Promise.all([calls.drain(drainMs ?? DRAIN_MS), requests?.drain(drainMs ?? DRAIN_MS)]);
    flushAudit();
    await emitter?.close();
  };

  return {
    source,
    catalog,
    calls,
    preflight: async (...args) => (await import("./preflight.ts")).preflight(catalog, { admit, approvals }, ...args),
    approvals,
    tasks,
    request: (...args) => loadRequests().request(...args),
    subscribe: (...args) => loadRequests().subscribe(...args),
    onNotice: createNotices(source, access),
    describeServer: () => describeServer(source, options),
    isStopping,
    hasAccessRules: access !== undefined,
    traffic: journal && {
      journal,
      async read(caller) {
        const { createReader } = await import("./traffic/reader.ts");
        const decide = caller && (await loadRequests().permissionsOf?.({ ...caller, surface: "http" }));
        return createReader(journal, caller && { ...caller, decide });
      },
    },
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
