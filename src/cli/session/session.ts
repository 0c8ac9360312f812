import { join } from "node:path";
import { parseYamlText } from "../../core/data.ts";
import { inheritedEnv } from "../../core/env.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText, stateFolder } from "../../core/files.ts";
import { parseHeaders } from "../../core/headers.ts";
import { flushSdk } from "../../core/opentelemetry.ts";
import type { Identity } from "../../core/tool.ts";
import { type Access, compileAccess } from "../../runtime/access/rules.ts";
import { createRuntime, type Runtime, type RuntimeOptions } from "../../runtime/runtime.ts";
import type { Journal } from "../../runtime/traffic/journal.ts";
import { filterSource, type ToolFilter } from "../../sources/filter.ts";
import type { SourceOptions } from "../../sources/options.ts";
import type { Settings } from "../grammar/flags.ts";
import type { callPathOptions, mcpServerOptions, policyOptions, teamServerOptions } from "../grammar/shared-options.ts";
import { type SourceInvocation, withSource } from "./source.ts";

/** A command that only lists has no settings for calls, and only `serve` has a server's. */
type SessionSettings = Settings<typeof policyOptions> &
  Partial<Settings<typeof callPathOptions & typeof mcpServerOptions & typeof teamServerOptions>> & {
    projectName?: string;
  };

export type CallerSettings = Pick<SessionSettings, "caller" | "callerRole" | "callerType">;

/** The caller that the settings name. `defaults` stands in for what they leave out. */
export function toIdentity({ caller, callerRole = [], callerType }: CallerSettings, defaults: Identity): Identity {
  return { id: caller ?? defaults.id, type: callerType ?? defaults.type, roles: [...callerRole] };
}

function toMs(seconds: number | undefined): number | undefined {
  return seconds === undefined ? undefined : seconds * 1000;
}

function toRuntimeOptions(settings: SessionSettings): RuntimeOptions & { projectName?: string } {
  const { systemTools, activity, metrics, projectName, rateLimit: calls, circuitBreaker: failures } = settings;
  const { serverName, serverVersion, instructions, maxTasks } = settings;
  const url = settings.eventsWebhook;
  const headers = parseHeaders(settings.eventsHeader ?? [], "--events-header");
  return {
    ...{ systemTools, activity, metrics, projectName },
    ...{ serverName, serverVersion, instructions, maxTasks },
    togglesFile: settings.togglesFile,
    approverRole: settings.approverRole,
    approvalTtlMs: toMs(settings.approvalTtl),
    taskTtlMs: toMs(settings.taskTtl),
    timeoutMs: toMs(settings.timeout),
    maxTimeMs: toMs(settings.maxTime),
    auditFile: settings.audit ? (settings.auditFile ?? join(stateFolder(), "audit.jsonl")) : undefined,
    rateLimit: calls ? { calls, windowMs: toMs(settings.rateWindow) } : undefined,
    circuitBreaker: failures ? { failures, cooldownMs: toMs(settings.circuitCooldown) } : undefined,
    events: {
      file: settings.eventsFile,
      webhook: url === undefined ? undefined : { url, headers },
      errorRate: settings.eventsErrorRate,
      latencyP99Ms: toMs(settings.eventsLatency),
    },
  };
}

/** Read as YAML whatever its name, since that reader refuses a repeated key and JSON's would keep the last. */
async function readAccess(path: string): Promise<Access> {
  if (path === "") throw new ToolpaneError("usage", "--acl is empty. Name a file of access rules, or leave it out.");
  return compileAccess(await parseYamlText(readText(path, "bad_config"), path, "bad_config"), path);
}

/** Makes every call and request as the caller that the settings name, if they name one. */
function withLocalCaller(runtime: Runtime, settings: SessionSettings): Runtime {
  const isNamed = settings.caller !== undefined || settings.callerType !== undefined || settings.callerRole?.length;
  if (!isNamed) return runtime;
  const { calls, tasks } = runtime;
  const caller = (): Identity => toIdentity(settings, { id: "local", type: "user" });
  const named = <T>(options: T): T => ({ ...options, identity: caller() });
  return {
    ...runtime,
    calls: { ...calls, call: (name, args, options) => calls.call(name, args, named(options)) },
    preflight: (name, args, options) => runtime.preflight(name, args, named(options)),
    request: (method, params, options) => runtime.request(method, params, named(options)),
    subscribe: (uri, options, onUpdate) => runtime.subscribe(uri, named(options), onUpdate),
    onNotice: (listener, listening) => runtime.onNotice(listener, listening && named(listening)),
    tasks: {
      ...tasks,
      submit: (name, args, options) => tasks.submit(name, args, named(options)),
      get: (id) => tasks.get(id, caller()),
      list: () => tasks.list(caller()),
    },
  };
}

export interface SessionOptions extends SourceOptions, ToolFilter {
  /**
   * A `local` caller is whoever the settings say: they started the process, and could have left the rules out. `remote`
   * callers have to prove who they are, so there the settings describe only whoever has the token.
   */
  callers: "local" | "remote";
  journal?: Journal;
}

/** Opens the command's source with a call path over it, for as long as `use` runs. */
export async function withSession<T>(
  invocation: SourceInvocation & { settings: SessionSettings },
  use: (runtime: Runtime) => Promise<T>,
  { callers, ...extraOptions }: SessionOptions,
): Promise<T> {
  const { settings } = invocation;
  const options = toRuntimeOptions(settings);
  // Before the source, so that bad rules start nothing.
  const access = settings.acl === undefined ? undefined : await readAccess(settings.acl);
  // Before the source too, whose code could change the variables.
  const exporter = Object.keys(process.env).some((name) => name.startsWith("OTEL_"))
    ? (await import("../../runtime/telemetry/tracer.ts")).createExporter(inheritedEnv())
    : undefined;
  let mayHaveCalled = extraOptions.live === true;
  const notingCalls = (runtime: Runtime): Runtime => {
    const call: Runtime["calls"]["call"] = (name, args, options) => {
      mayHaveCalled = true;
      return runtime.calls.call(name, args, options);
    };
    return mayHaveCalled ? runtime : { ...runtime, calls: { ...runtime.calls, call } };
  };
  return withSource(
    invocation,
    async (source) => {
      const runtime = createRuntime(filterSource(source, extraOptions), options, {
        access,
        journal: extraOptions.journal,
        tracer: exporter?.tracer,
        isLocal: callers === "local",
        drainMs: toMs(settings.drainTimeout),
      });
      try {
        return await use(notingCalls(callers === "local" ? withLocalCaller(runtime, settings) : runtime));
      } finally {
        await runtime.stop();
        await Promise.all([exporter?.close(), flushSdk()]);
      }
    },
    extraOptions,
    () => mayHaveCalled,
  );
}
