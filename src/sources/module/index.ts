import { basename, resolve } from "node:path";
import { inheritedEnv, readDotenv } from "../../core/env.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import type { Source } from "../../core/source.ts";
import { loadedFiles, scanImports } from "../imports.ts";
import type { SourceOptions } from "../options.ts";
import { openReloadable } from "../watch/reloadable.ts";
import { loadModule } from "./load.ts";
import { hearPrints } from "./prints.ts";
import { provideVariables, reportStrayErrors } from "./process-guards.ts";

/**
 * A module whose `.env` sets one of these gets a process of its own. Bun reads proxies and TLS checks anew for each
 * request, ours included, and reads its other variables only as it starts. The last three would move our audit log.
 */
const NEEDS_OWN_PROCESS =
  /^((HTTPS?|ALL|NO)_PROXY|NODE_(TLS_\w+|EXTRA_CA_CERTS|USE_\w+)|SSL_CERT_\w+|BUN_(?!ENV$)\w+|(S3|AWS)_\w+|(REDIS|VALKEY)_URL|XDG_STATE_HOME|LOCALAPPDATA|HOME)$/i;

/** Opens a tools module, a folder of modules or a `*.binding.yaml`. */
export async function openModule(path: string, options: SourceOptions = {}): Promise<Source> {
  if (options.args?.length) {
    throw new ToolpaneError("usage", `${path} has tools modules and no server. Only a program takes arguments.`);
  }
  // The label shows in the public page, where a whole path would say too much.
  const label = basename(resolve(path));
  if (options.watch) return (await import("../watch/watch.ts")).watchModule(path, label, options);
  const dotenv = options.sandbox ? {} : readDotenv(inheritedEnv());
  if (options.sandbox || options.isolate || Object.keys(dotenv).some((name) => NEEDS_OWN_PROCESS.test(name))) {
    const { openInChild } = await import("../child/source.ts");
    return openReloadable(() => openInChild(path, label, options));
  }
  provideVariables(dotenv);
  reportStrayErrors();
  hearPrints(options.onOutput);
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const read = new Set<string>();
  return openReloadable((isReload) => {
    // Packages stay loaded, and Bun cannot stop what the old code started. A child process has neither limit.
    // A file that failed to load is remembered without being listed, so the imports are followed as well.
    if (isReload) for (const file of scanImports([...read, ...loadedFiles()])) delete require.cache[file];
    return loadModule(path, label, { limitMs, isFirstLoad: !isReload }, read, options);
  });
}
