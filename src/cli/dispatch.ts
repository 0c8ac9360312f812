import { readFileSync } from "node:fs";
import { unloadDotenv } from "../core/env.ts";
import { loadLibc } from "../core/libc.ts";
import { VERSION } from "../core/version.ts";
import { warnOfIgnoredSettings } from "./config/ignored.ts";
import { findConfigFile, readVariables, resolveInvocation } from "./config/resolve.ts";
import {
  type CommandLine,
  checkOperands,
  hasFlag,
  NO_SUCH_TOOL,
  parseAsInitTool,
  parseCommandLine,
} from "./grammar/command-line.ts";
import { CALL, type CommandName, findCommand } from "./grammar/command-table.ts";
import type { logOptions, sourceOptions } from "./grammar/shared-options.ts";
import { applyLogSettings, exitOnSignals, exitWhenFlushed, reportError } from "./terminal/exit.ts";
import { claimStdout, writeOut } from "./terminal/output.ts";

/** Takes the `Invocation` of the command's own options, and returns the exit code. */
type Run = (invocation: never, line: CommandLine) => Promise<number>;

/** Each is a dynamic import, so that a command starts without the code of the others. */
const LOADERS: Record<CommandName, () => Promise<Run>> = {
  serve: async () => (await import("./commands/serve.ts")).runServe,
  init: async () => (await import("./commands/init.ts")).runInit,
  list: async () => (await import("./commands/list.ts")).runList,
  describe: async () => (await import("./commands/list.ts")).runDescribe,
  call: async () => (await import("./commands/call.ts")).runCall,
  check: async () => (await import("./commands/check.ts")).runCheck,
  snapshot: async () => (await import("./commands/snapshot.ts")).runSnapshot,
  diff: async () => (await import("./commands/check.ts")).runDiff,
  export: async () => (await import("./commands/export.ts")).runExport,
  mcp: async () => (await import("./commands/mcp.ts")).runMcp,
  login: async () => (await import("./commands/login.ts")).runLogin,
  logout: async () => (await import("./commands/login.ts")).runLogout,
  completion: async () => (await import("./completion/scripts.ts")).runCompletion,
  man: async () => (await import("./commands/man.ts")).runMan,
};

/** Our command line as the system saw it, with spaces between the words. */
function readOsCommandLine(): string {
  try {
    if (process.platform === "linux") return readFileSync("/proc/self/cmdline", "utf8").replaceAll("\0", " ");
    return Bun.spawnSync(["ps", "-ww", "-o", "args=", "-p", String(process.pid)]).stdout.toString();
  } catch {
    return "";
  }
}

/** Windows keeps the line as it was quoted, so the words cannot be compared. */
function hasDashesAfterScript(): boolean {
  const kernel = loadLibc({ GetCommandLineA: { args: [], returns: "cstring" } }, "kernel32.dll");
  return /^.*?\bmain\.ts"? +("?--"? )?/.exec(String(kernel?.GetCommandLineA()))?.[1] !== undefined;
}

/** Bun drops a `--` that directly follows a script, as in `toolpane -- node server.js` from a package. This puts it back. */
export function readArguments(): string[] {
  const words = process.argv.slice(2);
  const [first] = words;
  if (first === undefined || first.startsWith("-") || findCommand(first) || Bun.isStandaloneExecutable) return words;
  if (process.platform === "win32") return hasDashesAfterScript() ? ["--", ...words] : words;
  const dropped = readOsCommandLine()
    .trimEnd()
    .endsWith(` -- ${words.join(" ")}`.trimEnd());
  return dropped ? ["--", ...words] : words;
}

async function printHelp({ command, implied }: CommandLine, isFull: boolean): Promise<number> {
  const [{ renderHelp }, pages] = await Promise.all([import("./help/page.ts"), import("./help/command-page.ts")]);
  const [main, ofCommand] = isFull
    ? [pages.mainPage, pages.commandPage]
    : [pages.briefMainPage, pages.briefCommandPage];
  await writeOut(renderHelp(implied ? main() : ofCommand(command)));
  return 0;
}

async function dispatch(argv: string[]): Promise<number> {
  // A tool of the child may run toolpane too, which inherits the variable and has no channel.
  if (readVariables()?.TOOLPANE_CHILD && process.send) return (await import("../sources/child/main.ts")).runChild();
  if (argv[0] === "__complete") {
    exitOnSignals();
    return (await import("./completion/complete.ts")).complete(argv.slice(1));
  }
  const asTool = parseAsInitTool(argv);
  const isCommand = asTool && (await (await import("./commands/init-or-tool.ts")).meansInitCommand(argv, asTool));
  try {
    if (asTool && !isCommand) return await runLine(asTool);
  } catch (error) {
    if ((error as Error).cause !== NO_SUCH_TOOL) throw error;
  }
  const isFullHelp = argv[0] === "help";
  return runLine(parseCommandLine(isFullHelp ? ["--help", ...argv.slice(1)] : argv), isFullHelp);
}

async function runLine(line: CommandLine, isFullHelp = false): Promise<number> {
  const { command } = line;
  if (hasFlag(line.flags, "version")) {
    await writeOut(`${VERSION}\n`);
    return 0;
  }
  // With a TOOL, help is about that tool, and `call` gives it.
  if (hasFlag(line.flags, "help") && (command !== CALL || line.operands.length === 0))
    return printHelp(line, isFullHelp);
  checkOperands(line);
  const configFile = findConfigFile(line);
  const invocation = await resolveInvocation<typeof logOptions & typeof sourceOptions>(line, configFile);
  applyLogSettings(invocation.settings);
  // `call` does this itself, once it knows which flags after TOOL are ours.
  if (command !== CALL && command.source) warnOfIgnoredSettings(invocation, configFile);
  const loadsSource = command.source === "operand" && command.name !== "man";
  if (loadsSource && (configFile || typeof invocation.source !== "string")) {
    (await import("./completion/trust.ts")).recordUse(invocation);
  }
  if (!command.isServer) exitOnSignals();
  if (!command.isServer && command.source) await claimStdout();
  const run = await LOADERS[command.name]();
  return run(invocation as never, line);
}

/** The binary starts with raised JIT thresholds (build.ts). Code that still runs after this long is worth compiling. */
const JIT_DELAY_MS = 50;

export async function runCommandLine(): Promise<void> {
  unloadDotenv();
  if (Bun.isStandaloneExecutable) setTimeout(Bun.unsafe.setJITPolicy, JIT_DELAY_MS, 1).unref();
  await exitWhenFlushed(await dispatch(readArguments()).catch(reportError));
}
