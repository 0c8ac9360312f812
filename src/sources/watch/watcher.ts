import { type FSWatcher, statSync, watch } from "node:fs";
import { join } from "node:path";
import { fileFailure } from "../../core/files.ts";
import { log } from "../../core/log.ts";

export interface Watcher {
  /** From now on it watches these folders, and no others. */
  setFolders(folders: Iterable<string>): void;
  close(): void;
}

/** Watches folders and not files, because many editors save by putting a new file in the old one's place. */
export function createWatcher(onEvent: (path: string) => void): Watcher {
  const watchers = new Map<string, { watcher: FSWatcher; identity: string }>();
  let hasWarned = false;
  let isClosed = false;

  function stop(folder: string): void {
    watchers.get(folder)?.watcher.close();
    watchers.delete(folder);
  }

  function start(folder: string): void {
    try {
      // A folder that was deleted and made again, as by a build, is another folder.
      const { ino, birthtimeMs } = statSync(folder);
      const identity = `${ino}:${birthtimeMs}`;
      if (watchers.get(folder)?.identity === identity) return;
      stop(folder);
      const watcher = watch(folder, (_event, name) => onEvent(join(folder, name ?? "")));
      watchers.set(folder, { watcher: watcher.on("error", () => stop(folder)), identity });
    } catch (error) {
      stop(folder);
      if (hasWarned || (error as { code?: string }).code === "ENOENT") return;
      hasWarned = true;
      log("warn", `Cannot watch ${folder}: ${fileFailure(error)}. Saving a file in it will not reload.`);
    }
  }

  function setFolders(folders: Iterable<string>): void {
    const wanted = new Set(isClosed ? [] : folders);
    for (const folder of watchers.keys()) if (!wanted.has(folder)) stop(folder);
    for (const folder of wanted) start(folder);
  }

  return {
    setFolders,
    close() {
      isClosed = true;
      setFolders([]);
    },
  };
}
