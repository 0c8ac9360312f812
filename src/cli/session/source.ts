import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { isFolder } from "../../core/files.ts";
import { parseHeaders } from "../../core/headers.ts";
import type { Source } from "../../core/source.ts";
import type { Journal } from "../../runtime/traffic/journal.ts";
import { openDefaultSource, openSource } from "../../sources/open.ts";
import type { SourceOptions } from "../../sources/options.ts";
import type { Invocation } from "../grammar/flags.ts";
import type { sourceOptions } from "../grammar/shared-options.ts";

export type SourceInvocation = Invocation<typeof sourceOptions>;

/** The error counts the entries and never quotes one, which may hold a secret. */
function parseVariables(entries: string[]): Record<string, string> {
  const pairs = entries.map((entry, index) => {
    const match = /^([^=\0]+)=([^\0]*)$/.exec(entry);
    if (match) return [match[1], match[2]];
    throw new ToolpaneError(
      "usage",
      `--env${entries.length > 1 ? ` number ${index + 1}` : ""} is not written as KEY=value.`,
    );
  });
  return Object.fromEntries(pairs);
}

/** With none given, roots are not declared: a server may replace its own folders with them. */
export function resolveRoots(folders: readonly string[]): string[] | undefined {
  const wrong = folders.find((folder) => !isFolder(folder));
  if (wrong === undefined)
    return folders.length > 0 ? [...new Set(folders.map((folder) => resolve(folder)))] : undefined;
  throw new ToolpaneError(
    "usage",
    `--root must be a folder, and "${wrong}" ${existsSync(wrong) ? "is a file" : "is not there"}.`,
  );
}

function toSourceOptions(settings: SourceInvocation["settings"]): SourceOptions {
  const { server, cwd, protocol, transport, sandbox } = settings;
  const { clientId, clientSecret, clientIssuer, scope, tlsCert, tlsKey, tlsKeyPassword } = settings;
  return {
    ...{ server, cwd, protocol, transport, sandbox },
    ...{ clientId, clientSecret, clientIssuer, scope, tlsCert, tlsKey, tlsKeyPassword },
    args: settings.arg,
    endpoint: settings.endpoint?.replace(/^\/*/, "/"),
    headers: parseHeaders(settings.header, "--header"),
    env: parseVariables(settings.env),
    roots: resolveRoots(settings.root),
    connectTimeoutMs: settings.connectTimeout * 1000,
  };
}

/**
 * Opens the command's source for as long as `use` runs. It waits for a server's end only if `mustWait` says so by then:
 * what a call has changed must be saved before the next command starts, and a command that only looks has no such need.
 */
export async function withSource<T>(
  invocation: SourceInvocation,
  use: (source: Source) => Promise<T>,
  { journal, ...extraOptions }: SourceOptions & { journal?: Journal } = {},
  mustWait?: () => boolean,
): Promise<T> {
  const choose: SourceOptions["choose"] = async (choices) =>
    (await import("./choose.ts")).chooseSource(choices, invocation);
  const { wire: wirePath } = invocation.settings;
  const wire = wirePath === undefined ? undefined : await import("./wire.ts");
  const leaving = Promise.withResolvers<void>();
  const options: SourceOptions = {
    choose,
    leaving: leaving.promise,
    ...toSourceOptions(invocation.settings),
    ...extraOptions,
  };
  wire?.openWireFile(wirePath as string, invocation);
  options.onWire ??= wire?.createWireListener();
  if (journal) {
    const { onWire } = options;
    options.onOutput = journal.onOutput;
    options.onWire = (entry) => {
      onWire?.(entry);
      journal.onWire(entry);
    };
  }
  const source = await (invocation.source === undefined
    ? openDefaultSource(options)
    : openSource(invocation.source, options));
  try {
    // A module may turn out to export a server. A command that stays open must not keep the warning for its end.
    if (wire && options.live && !source.info.remote)
      await Promise.try(() => source.list()).then(() => wire.warnIfNothingPassed(source), ignore);
    const outcome = await use(source);
    const isBaseline = invocation.command === "diff" && invocation.source === invocation.operands[0];
    if (!isBaseline) wire?.warnIfNothingPassed(source);
    return outcome;
  } finally {
    if (!mustWait?.()) leaving.resolve();
    await source.close();
  }
}
