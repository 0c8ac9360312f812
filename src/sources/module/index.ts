import { basename, resolve } from "node:path";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import type { Source } from "../../core/source.ts";
import type { SourceOptions } from "../options.ts";
import { openReloadable } from "../watch/reloadable.ts";
import { loadedFiles, scanImports } from "./imports.ts";
import { loadModule } from "./load.ts";
import { reportStrayRejections } from "./process-guards.ts";

/** Opens a tools module, a folder of modules or a `*.binding.yaml`. */
export async function openModule(path: string, options: SourceOptions = {}): Promise<Source> {
  if (options.args?.length) {
    throw new ToolpaneError("usage", `${path} has tools modules and no server. Only a program takes arguments.`);
  }
  // The label shows in the public page, where a whole path would say too much.
  const label = basename(resolve(path));
  if (options.watch) return (await import("../watch/watch.ts")).watchModule(path, label, options);
  if (options.sandbox) {
    const { openInChild } = await import("../child/source.ts");
    return openReloadable(() => openInChild(path, label, options));
  }
  reportStrayRejections();
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const read = new Set<string>();
  return openReloadable((isReload) => {
    // Packages stay loaded, and Bun cannot stop what the old code started. A child process has neither limit.
    // A file that failed to load is remembered without being listed, so the imports are followed as well.
    if (isReload) for (const file of scanImports([...read, ...loadedFiles()])) delete require.cache[file];
    return loadModule(path, label, { limitMs, isFirstLoad: !isReload }, read);
  });
}
