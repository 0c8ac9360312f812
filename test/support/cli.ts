import { join } from "node:path";
import { ROOT } from "./project.ts";

/** The command under test: the compiled binary that TEST_BINARY names, else the source. */
export const TOOLPANE = process.env.TEST_BINARY
  ? [process.env.TEST_BINARY]
  : [process.execPath, join(ROOT, "src/cli/main.ts")];

export function spawnCli(args, { cwd = process.env.TEST_SCRATCH, env = {}, stdin = "ignore" } = {}) {
  return Bun.spawn([...TOOLPANE, ...args], { cwd, env: { ...process.env, ...env }, stdin, stderr: "pipe" });
}

/** Runs a command to its end. `stdin` is text or bytes. */
export async function runCli(args, { stdin, ...options } = {}) {
  const child = spawnCli(args, { ...options, stdin: stdin === undefined ? "ignore" : Buffer.from(stdin) });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

/** Starts `toolpane serve` on a free port. `url` has no trailing slash. Use it with `await using`. */
export async function startServe(args, options) {
  const child = spawnCli(["serve", "--port", "0", ...args], options);
  let stderr = "";
  const drained = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) stderr += text;
  })();
  const { value } = await child.stdout.getReader().read();
  if (!value) {
    await drained;
    throw new Error(`serve exited with ${await child.exited}: ${stderr}`);
  }
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return child.exited;
  };
  const url = Buffer.from(value).toString().trim().replace(/\/$/, "");
  return { url, child, stderr: () => stderr, stop, [Symbol.asyncDispose]: () => stop() };
}
