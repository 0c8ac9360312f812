import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Source, SourceFault } from "../../core/source.ts";
import { countOf } from "../../core/text.ts";
import { openInChild } from "../child/source.ts";
import { faultOf, realPathOf } from "../faults.ts";
import type { SourceOptions } from "../options.ts";
import { openReloadable } from "./reloadable.ts";
import { type WatchList, watchListForCommand, watchListForModule } from "./watch-list.ts";
import { createWatcher } from "./watcher.ts";

/** One save is several events, and an editor empties a file before it writes it. */
const SETTLE_MS = 25;

function changedSince(file: string, time: number): boolean {
  const changed = statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  return changed > time && changed <= Date.now();
}

/** Reloads whenever a file of the watch list changes. `makeWatchList` is asked again after each load. */
async function withWatch(
  open: () => Promise<Source> | Source,
  makeWatchList: (faults: readonly SourceFault[]) => WatchList,
): Promise<Source> {
  let startedAt = Date.now();
  const source = await openReloadable(open, true);
  const { reload, close } = source;
  let watched: WatchList | undefined;
  let timer: Timer | undefined;
  let isLoading = false;
  let isDirty = false;
  let isClosed = false;

  const watcher = createWatcher((path) => {
    if (watched?.files.has(path) || watched?.alsoMatters(path)) schedule();
  });

  function schedule(): void {
    isDirty = true;
    clearTimeout(timer);
    if (!isLoading && !isClosed) timer = setTimeout(reloadAndReport, SETTLE_MS);
  }

  function updateWatchList(faults: readonly SourceFault[]): void {
    const known = watched?.files;
    watched = makeWatchList(faults);
    watcher.setFolders(watched.folders);
    // A file that was not watched yet may have been saved after it was read.
    if (isDirty || [...watched.files].some((file) => !known?.has(file) && changedSince(file, startedAt))) schedule();
  }

  async function reloadAndRewatch(): Promise<void> {
    [isLoading, isDirty, startedAt] = [true, false, Date.now()];
    let faults: readonly SourceFault[] = [];
    try {
      await reload();
      faults = (await source.list()).faults ?? [];
    } catch (error) {
      faults = [faultOf(error)];
      throw error;
    } finally {
      isLoading = false;
      if (!isClosed) updateWatchList(faults);
    }
  }

  async function reloadAndReport(): Promise<void> {
    try {
      await reloadAndRewatch();
      log("info", `Reloaded ${source.info.label}: ${countOf((await source.list()).tools.length, "tool")}.`);
    } catch (error) {
      if (!isClosed) log("error", `${messageOf(error)}\nThe last tools that loaded stay in use.`);
    }
  }

  updateWatchList((await source.list()).faults ?? []);
  return Object.assign(source, {
    reload: reloadAndRewatch,
    close(): Promise<void> {
      isClosed = true;
      clearTimeout(timer);
      watcher.close();
      return close();
    },
  });
}

/** Runs a module in a child process, and in a new one after each save: only that frees what the old code held. */
export function watchModule(path: string, label: string, options: SourceOptions): Promise<Source> {
  const real = realPathOf(path);
  let files = new Set<string>();
  let latest: string[] = [];
  const onFiles = (found: string[]): void => {
    latest = found;
  };
  return withWatch(
    () => openInChild(path, label, options, onFiles),
    (faults) => {
      // A broken file hides what it imports.
      files = new Set(faults.length > 0 ? [...files, ...latest] : latest);
      return watchListForModule(real, files, faults);
    },
  );
}

/** Runs a program, and starts it again after each save of its code. */
export function watchProgram(file: string, open: () => Source): Promise<Source> {
  return withWatch(open, () => watchListForCommand(["", file], dirname(file)));
}

/** Runs a stdio server, and starts it again after each save of its code. */
export async function watchCommand(command: string[], options: SourceOptions): Promise<Source> {
  const { openMcp } = await import("../mcp/index.ts");
  const cwd = realPathOf(resolve(options.cwd ?? "."));
  return withWatch(
    () => openMcp({ command }, options),
    () => watchListForCommand(command, cwd),
  );
}
