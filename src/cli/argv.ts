import { readFileSync } from "node:fs";
import { findCommand } from "./command-table.ts";

/** Our command line as the system saw it, with spaces between the words. Windows has no cheap way to ask. */
function readSystemLine(): string {
  try {
    if (process.platform === "linux") return readFileSync("/proc/self/cmdline", "utf8").replaceAll("\0", " ");
    return Bun.spawnSync(["ps", "-ww", "-o", "args=", "-p", String(process.pid)]).stdout.toString();
  } catch {
    return "";
  }
}

/** Bun drops a `--` that directly follows a script, as in `toolpane -- node server.js` from a package. This puts it back. */
export function readArguments(): string[] {
  const words = process.argv.slice(2);
  const [first] = words;
  if (first === undefined || first.startsWith("-") || findCommand(first) || Bun.isStandaloneExecutable) return words;
  const dropped = readSystemLine()
    .trimEnd()
    .endsWith(` -- ${words.join(" ")}`.trimEnd());
  return dropped ? ["--", ...words] : words;
}
