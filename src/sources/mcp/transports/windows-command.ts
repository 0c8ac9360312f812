/** How Windows is told to start a command. `npx` and whatever npm installs are batch files, which only cmd.exe runs. */
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Variables, withoutTwins } from "../../../core/env.ts";
import { isFile } from "../../../core/files.ts";

const BATCH_FILE = /\.(cmd|bat)$/i;

/** What neither cmd.exe nor a program reads as anything but text. */
const PLAIN_WORD = /^[\w@+:./\\-]+$/;

/** cmd.exe fills in `%NAME%` even within quotes, but does not look again at what it has filled in. */
const PERCENT_VARIABLE = "PERCENT_SIGN";

/** Where a batch file names the script that it hands to Node: one of a package that npm has installed, and npm's own. */
const INSTALLED_SCRIPT = /"_prog=node".*"%_prog%" +"%dp0%\\([^"]+)" %\*/s;
const NPM_SCRIPT = /SET "NP[MX]_CLI_JS=%~dp0\\([^"]+)"/;

/** No quoting gets a line break through cmd.exe, nor a `%` through a batch file that reads its line again. */
const FRAGILE = /[%\r\n]/;

export interface Launch {
  cmd: string[];
  env: Variables;
  windowsVerbatimArguments?: boolean;
}

/**
 * cmd.exe reads the line once for us and again at each `%*`, so a `^` escape would not last, and quotes do. It counts
 * every quote, so one that is text is doubled, which a program reads as one.
 */
function quoteForBatch(word: string): string {
  if (/[\r\n]/.test(word)) throw new Error("a batch file cannot be given an argument with a line break");
  if (PLAIN_WORD.test(word)) return word;
  const escaped = word.replace(/(\\*)("|$)/g, "$1$1$2$2");
  return `"${escaped.replaceAll("%", `%${PERCENT_VARIABLE}%`)}"`;
}

/** What one of npm's batch files would run. `npx.cmd` is passed over only when it must be, since it may know a newer npm. */
function findNodeCommand(file: string, args: string[], PATH: string | undefined): string[] | undefined {
  const text = readFileSync(file, "latin1");
  const match = INSTALLED_SCRIPT.exec(text) ?? (FRAGILE.test(args.join("")) ? NPM_SCRIPT.exec(text) : null);
  if (!match?.[1]) return undefined;
  const [script, beside] = [join(dirname(file), match[1]), join(dirname(file), "node.exe")];
  const node = isFile(beside) ? beside : Bun.which("node.exe", { PATH });
  return node && isFile(script) ? [node, script, ...args] : undefined;
}

export function toWindowsLaunch([program = "", ...args]: string[], given: Variables, cwd?: string): Launch {
  const env = withoutTwins(given);
  const PATH = Object.entries(env).find(([name]) => name.toUpperCase() === "PATH")?.[1];
  const file = Bun.which(program, { PATH, cwd });
  if (!file || !BATCH_FILE.test(file)) return { cmd: [file ?? program, ...args], env };
  const direct = findNodeCommand(file, args, PATH);
  if (direct) return { cmd: direct, env };
  const shell = join(process.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe");
  const line = [file, ...args].map(quoteForBatch).join(" ");
  // No AutoRun commands, no `!NAME!`, and only the outer quotes are taken off.
  const cmd = [shell, "/d", "/v:off", "/s", "/c", `"${line}"`];
  return { cmd, env: line.includes("%") ? { ...env, [PERCENT_VARIABLE]: "%" } : env, windowsVerbatimArguments: true };
}
