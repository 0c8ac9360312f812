import { readFileSync } from "node:fs";

/** Polls until `read` gives something truthy, and returns that. The limit only guards against a hang. */
export async function until(read, limitMs = 30_000) {
  const deadline = Date.now() + limitMs;
  for (;;) {
    const value = await read();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Never came true: ${read}`);
    await Bun.sleep(10);
  }
}

/** A process that has ended and that nobody has collected yet does not count. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    if (process.platform === "linux") return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
    return process.platform === "win32" || /^[^Z\s]/.test(Bun.spawnSync(["ps", "-o", "state=", "-p", `${pid}`]).stdout);
  } catch {
    return false;
  }
}
