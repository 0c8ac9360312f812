/** Starts a project's entries in turn, with their builds, and says which one is used. */
import { statSync } from "node:fs";
import { isFolder } from "../../core/files.ts";
import { log, logAtStart } from "../../core/log.ts";
import type { FaultKind, Source } from "../../core/source.ts";
import { hasTools, openCode } from "../code.ts";
import { faultOf, showPath } from "../faults.ts";
import { scanImports } from "../imports.ts";
import { openModule } from "../module/index.ts";
import type { SourceOptions } from "../options.ts";
import type { Entry } from "./entries.ts";
import type { Project } from "./manifest.ts";

/** `call` and `init` may open one source twice. */
const announced = new Set<string>();

function logOnce(line: string, write = logAtStart): void {
  if (!announced.has(line)) write(line);
  announced.add(line);
}

/** A project's server expects its own folder, as under `npm start`. An installed one is started anywhere. */
function cwdOf({ folder, isInstalled }: Project): string | undefined {
  return isInstalled ? undefined : folder;
}

function announce(project: Project, entry: Entry, source: Source, { onFound }: SourceOptions): Source {
  const transport = source.info.server?.transport;
  const how =
    { stdio: ", on stdio", http: ", over HTTP on a free port", sse: ", over SSE on a free port" }[transport ?? ""] ??
    "";
  logOnce(`Using ${showPath(entry.path)} (${entry.reason})${how}.`);
  if (entry.warning) logOnce(entry.warning, (line) => log("warn", line));
  onFound?.({ ...entry, cwd: cwdOf(project), project: project.folder });
  return source;
}

function openEntry(project: Project, entry: Entry, options: SourceOptions): Promise<Source> {
  const { path, role, envFiles } = entry;
  if (isFolder(path)) return openModule(path, options);
  const { name } = project.manifest;
  const cwd = options.cwd ?? cwdOf(project);
  const args = options.args?.length ? options.args : entry.args;
  const own = { cwd, args, env: { ...entry.env, ...options.env }, label: typeof name === "string" ? name : undefined };
  return openCode(showPath(path), { ...options, ...own }, { role, envFiles });
}

function warnIfStale(source: string, build: string): void {
  const changedAt = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const newer = [...scanImports([source])].find((file) => changedAt(file) > changedAt(build));
  if (newer)
    log("warn", `${showPath(build)} is older than ${showPath(newer)}, so its tools may be stale. Build it again.`);
}

/**
 * Tries entries until one has tools. Another file is tried only when the one before has none: after a failure, a
 * sibling or an old build that still works would hide it.
 */
export async function openFirst(
  project: Project,
  entries: Iterable<Entry>,
  options: SourceOptions,
): Promise<Source | undefined> {
  const tried = new Set<string>();
  let empty: [Entry, Source] | undefined;
  let failure: { entry: Entry; error: unknown } | undefined;

  async function attempt(entry: Entry): Promise<Source | FaultKind | undefined> {
    try {
      const source = await openEntry(project, entry, options);
      if (await hasTools(source)) return source;
      if (empty) await source.close();
      empty ??= [entry, source];
      return "no_tools";
    } catch (error) {
      if (!failure || (faultOf(failure.error).kind === "no_tools" && faultOf(error).kind !== "no_tools"))
        failure = { entry, error };
      return faultOf(error).kind;
    }
  }

  let onlyFile: string | undefined;
  for (let entry of entries) {
    const identity = JSON.stringify([
      entry.path,
      options.args?.length ? [] : (entry.args ?? []),
      entry.env ?? {},
      entry.envFiles ?? [],
    ]);
    if (tried.has(identity) || (onlyFile ?? entry.path) !== entry.path) continue;
    tried.add(identity);
    let outcome = await attempt(entry);
    if (entry.build && (outcome === "no_tools" || outcome === "needs_node")) {
      const why = outcome === "no_tools" ? "has no tools" : "does not run under Bun";
      const built = { ...entry, path: entry.build, reason: `the build, since ${showPath(entry.path)} ${why}` };
      const second = await attempt(built);
      if (typeof second === "object") warnIfStale(entry.path, entry.build);
      if (typeof second === "object") [entry, outcome] = [built, second];
    }
    if (typeof outcome === "object") {
      await empty?.[1].close();
      return announce(project, entry, outcome, options);
    }
    // It may only lack the arguments that a script gives it.
    if (outcome === "exited") onlyFile = entry.path;
    else if (outcome !== "no_tools") break;
  }
  const isBroken = failure !== undefined && faultOf(failure.error).kind !== "no_tools";
  if (empty && !isBroken) return announce(project, ...empty, options);
  await empty?.[1].close();
  if (!failure) return undefined;
  logOnce(`Tried ${showPath(failure.entry.path)} (${failure.entry.reason}).`);
  throw failure.error;
}
