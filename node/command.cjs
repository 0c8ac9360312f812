#!/usr/bin/env node
/**
 * The command as npm links it, which hands over to Bun. package.json has two spellings of the name in `bin`: npm takes the
 * last, which is this file, and Bun the first, so that it starts src/cli/main.ts itself and needs no Node.
 */
const { join } = require("node:path");

const MAIN = join(__dirname, "../src/cli/main.ts");

/** The command's own code for a failure. */
const FAILED = 1;

function fail(error) {
  console.error(`toolpane: ${error.message}`);
  process.exit(FAILED);
}

/** For a Node that cannot replace its own process. */
function runAsChild(bun, args) {
  const { isatty } = require("node:tty");
  const child = require("node:child_process").spawn(bun, args, { stdio: "inherit" });
  // A terminal sends Ctrl-C to the child too, and a second one would cut its clean-up short. Windows can only kill.
  const getsItself = (signal) => process.platform === "win32" || (signal === "SIGINT" && [0, 1, 2].some(isatty));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
    process.on(signal, () => getsItself(signal) || child.kill(signal));
  child.on("error", fail);
  child.on("exit", (code, signal) => {
    process.exitCode = code ?? 128 + require("node:os").constants.signals[signal];
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
  });
}

function handOver() {
  const bun = require("./find-bun.cjs").findBun();
  const words = process.argv.slice(2);
  // Bun drops a `--` that directly follows a script.
  const args = [MAIN, ...(words[0] === "--" ? ["--"] : []), ...words];
  if (process.execve && process.platform !== "win32") process.execve(bun, [bun, ...args], process.env);
  else runAsChild(bun, args);
}

if (process.versions.bun) {
  import("../src/cli/main.ts");
} else {
  try {
    handOver();
  } catch (error) {
    fail(error);
  }
}
