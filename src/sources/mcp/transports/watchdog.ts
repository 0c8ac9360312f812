/** A small `sh` beside each server, which ends it as we would once we have gone: by exit, by a signal or by SIGKILL. */
import { fstatSync, readdirSync, readFileSync } from "node:fs";
import type { Subprocess } from "bun";
import { SERVER_EXIT_MS } from "../../../core/limits.ts";
import { HAS_GROUPS } from "../../process-tree.ts";

const SHELL = "/bin/sh";
const POLL_MS = 100;

/**
 * Its input ends when we do, and so does the server's. It then reads away the server's output (3 and 4), since a write to
 * a closed pipe would end the server in the middle of its save, and a full one would block it. Those pipes do not block
 * a reader, so `cat` is run again and again. A `sleep` that takes only whole seconds waits the whole time at once.
 */
const SCRIPT = `group=-$1
is_gone() {
  for _ in ${Array(SERVER_EXIT_MS / POLL_MS)
    .fill("x")
    .join(" ")}; do
    kill -s 0 -- "$group" || return 0
    cat <&3 &
    cat <&4 &
    sleep ${POLL_MS / 1000} || { sleep ${SERVER_EXIT_MS / 1000}; break; }
  done
  ! kill -s 0 -- "$group"
}
read -r _
is_gone || { kill -s TERM -- "$group"; is_gone; } || kill -s KILL -- "$group"
rm -f -- "$2"`;

/** Bun does not tell the descriptors of a child's output, so they are found as the sockets that its start has added. */
export function listSockets(): number[] {
  const isSocket = (descriptor: number): boolean => {
    try {
      return fstatSync(descriptor).isSocket();
    } catch {
      return false;
    }
  };
  try {
    return HAS_GROUPS ? readdirSync("/dev/fd").map(Number).filter(isSocket) : [];
  } catch {
    return [];
  }
}

/** Nothing unless exactly its three are new: another thread may have opened a socket meanwhile. */
export function findOutputs(child: Subprocess<"pipe">, socketsBefore: readonly number[]): number[] {
  const input = (child.stdin as { _getFd?(): number })._getFd?.();
  const known = new Set([...socketsBefore, input]);
  const added = listSockets().filter((descriptor) => !known.has(descriptor));
  return added.length === 2 ? added : [];
}

/** A container or a service ends with its main process, and takes the watchdog along. */
export function isMainProcess(): boolean {
  try {
    return process.pid === 1 || (process.ppid === 1 && /init|tini|systemd/.test(readFileSync("/proc/1/comm", "utf8")));
  } catch {
    return false;
  }
}

/** Nothing where no shell starts. It has a session of its own, so the signal that ends us does not end it too. */
export function startWatchdog(group: number, outputs: readonly number[], markFile: string): Subprocess | undefined {
  const PATH = `/usr/bin:/bin:${process.env.PATH ?? ""}`;
  if (!HAS_GROUPS || !Bun.which(SHELL) || !Bun.which("sleep", { PATH })) return undefined;
  try {
    const watchdog = Bun.spawn([SHELL, "-c", SCRIPT, "toolpane-watchdog", String(group), markFile], {
      stdio: ["pipe", "ignore", "ignore", ...outputs],
      cwd: "/",
      env: { PATH },
      detached: true,
    });
    watchdog.unref();
    return watchdog;
  } catch {
    // A server that ends at once has its outputs closed by another thread, at any moment. Its own error must be the one shown.
    return undefined;
  }
}
