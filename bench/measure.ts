import { readFileSync } from "node:fs";

/** What every benchmark works with. */
export interface Bench {
  binary: string;
  /** A temporary folder, which is also the working and home directory of all that is run. */
  dir: string;
  env: Record<string, string>;
}

export interface Row {
  work: string;
  ours: number;
  beside: string;
  theirs: number;
  unit: string;
  /** The bound on ours ÷ theirs. */
  target: { atMost: number } | { atLeast: number };
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

/** The median of each measurement. They take turns, so that a change in the machine's load falls on all alike. */
export async function inTurns<const T extends readonly (() => Promise<number>)[]>(
  rounds: number,
  measurements: T,
): Promise<{ [K in keyof T]: number }> {
  const samples = measurements.map((): number[] => []);
  // Round 0 warms the caches.
  for (let round = 0; round <= rounds; round++) {
    for (const [index, measure] of measurements.entries()) {
      const value = await measure();
      if (round > 0) samples[index]?.push(value);
    }
  }
  return samples.map(median) as { [K in keyof T]: number };
}

/** Runs a command to its end, and insists on a sign that it did the work. */
export function runFor({ dir, env }: Bench, command: string[], expected = ""): { ms: number; output: string } {
  const began = performance.now();
  const { stdout, stderr, exitCode } = Bun.spawnSync(command, { cwd: dir, env });
  const ms = performance.now() - began;
  const output = stdout.toString();
  if (exitCode !== 0 || !output.includes(expected))
    throw new Error(`${command.join(" ")} failed:\n${output.slice(0, 2000)}${stderr}`);
  return { ms, output };
}

export function timing(bench: Bench, command: string[], expected: string): () => Promise<number> {
  return async () => runFor(bench, command, expected).ms;
}

export interface Started extends AsyncDisposable {
  url: string;
  pid: number;
  /** From launch to a whole answer to `GET /`. */
  readyMs: number;
}

const START_LIMIT_MS = 30_000;

/** Starts a server on a free loopback port, which it gets as PORT, CLIENT_PORT and TOOLPANE_PORT. */
export async function startServer({ dir, env }: Bench, command: string[]): Promise<Started> {
  const probe = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const port = String(probe.port);
  probe.stop(true);
  const url = `http://127.0.0.1:${port}`;
  const began = performance.now();
  const ports = { PORT: port, CLIENT_PORT: port, TOOLPANE_PORT: port };
  const child = Bun.spawn(command, { cwd: dir, env: { ...env, ...ports }, stdout: "ignore", stderr: "ignore" });
  const stop = async (): Promise<void> => {
    child.kill();
    await child.exited;
  };
  while (child.exitCode === null && performance.now() - began < START_LIMIT_MS) {
    try {
      await (await fetch(url)).arrayBuffer();
      return { url, pid: child.pid, readyMs: performance.now() - began, [Symbol.asyncDispose]: stop };
    } catch {
      await Bun.sleep(1);
    }
  }
  await stop();
  throw new Error(`${command.join(" ")} did not start`);
}

/** Resident memory of a process and all its descendants. */
export function residentMegabytes(pid: number): number {
  const kilobytes = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  const children =
    Bun.spawnSync(["pgrep", "-P", String(pid)])
      .stdout.toString()
      .match(/\d+/g) ?? [];
  return children.reduce((sum, child) => sum + residentMegabytes(Number(child)), kilobytes / 1024);
}
