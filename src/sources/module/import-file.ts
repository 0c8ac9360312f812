/** Runs a user's file in this process, with what it takes to keep the process ours. */

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../../core/errors.ts";
import { guardExit } from "../../core/exit.ts";
import { readText } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { JsonObject } from "../../schema/json.ts";
import { atLocation, findUpwards, locate, showPath, sourceFailure } from "../faults.ts";
import { startsServerFault } from "./folder.ts";
import { tapPrints } from "./prints.ts";
import { redirectPrints } from "./process-guards.ts";
import { honourTsconfig } from "./tsconfig.ts";

/** How often a slow import is looked at, to see whether it is waiting on stdin. */
const STDIN_POLL_MS = 250;

const ADVICE = "Correct it, or move that work into a tool.";

/** Tells the import in progress that the module tried to end the process. */
let onExitWhileLoading: ((error: Error) => never) | undefined;
let isPrepared = false;

/** Lets a module import what describes tools from "toolpane", where there is only the binary. */
function provideOurPackage(): void {
  Bun.plugin({
    name: "toolpane",
    setup(build) {
      build.module("toolpane", async () => ({ loader: "object", exports: { ...(await import("./authoring.ts")) } }));
    },
  });
}

/** The command line is toolpane's. The module's own path is not put there, or it would take itself for the program. */
function hideArguments(): void {
  process.argv.length = 2;
}

function prepare(file: string): void {
  if (isPrepared) return;
  isPrepared = true;
  redirectPrints();
  hideArguments();
  guardExit((trace) => {
    onExitWhileLoading?.(trace);
    log("error", `process.exit was called${atLocation(trace)}.`);
  });
  if (!findUpwards(dirname(file), "node_modules/toolpane")) provideOurPackage();
}

/** Bun runs a file in a legacy code page, and turns its accented letters into question marks without a word. */
function warnOfEncoding(file: string): void {
  try {
    readText(showPath(file), "source_failed");
  } catch (error) {
    if (existsSync(file)) log("warn", messageOf(error));
  }
}

/** It is costly to ask, as it loads Node's streams. */
export function readsStdin(): boolean {
  return process.stdin.readableFlowing !== null;
}

/** Takes stdin back from a file that has started a stdio server in our process, and gives the error for it. */
export function stopOwnServer(file: string): Error {
  process.stdin.removeAllListeners().pause();
  return sourceFailure(startsServerFault(file));
}

export interface ImportOptions {
  limitMs: number;
  /** Whether nothing of ours has read stdin yet, so that any reader is the module's. */
  isFirstLoad: boolean;
}

/** The exports of a file. Whatever goes wrong is a `source_failed` with the file and the line. */
export async function importFile(file: string, { limitMs, isFirstLoad }: ImportOptions): Promise<JsonObject> {
  if (file.includes("?")) {
    const message =
      'Bun takes the "?" in its path for the start of a query, and cannot import it. Rename that file or folder.';
    throw sourceFailure({ message, file: showPath(file), kind: "bad_code" });
  }
  prepare(file);
  tapPrints(file);
  honourTsconfig(file);
  warnOfEncoding(file);
  const { promise: interrupted, reject } = Promise.withResolvers<never>();
  const deadline = Date.now() + limitMs;
  const poll = setInterval(() => {
    if (isFirstLoad && readsStdin()) reject(stopOwnServer(file));
    if (Date.now() < deadline) return;
    const message = `It has not finished loading after ${limitMs / 1000} s. Move what it awaits at the top level into a tool, or raise --connect-timeout.`;
    reject(sourceFailure({ message, file: showPath(file) }));
  }, STDIN_POLL_MS);
  onExitWhileLoading = (trace) => {
    const message = "It calls process.exit when it is imported. Put that code under `if (import.meta.main)`.";
    const failure = sourceFailure({ message, file: showPath(file), ...locate(trace), kind: "no_tools" });
    reject(failure);
    throw failure;
  };
  try {
    return await Promise.race([import(file), interrupted]);
  } catch (error) {
    throw sourceFailure(await (await import("./load-error.ts")).describeLoadError(error, file, ADVICE));
  } finally {
    onExitWhileLoading = undefined;
    clearInterval(poll);
  }
}
