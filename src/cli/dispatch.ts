import { VERSION } from "../core/version.ts";
import { readArguments } from "./argv.ts";
import {
  type CommandLine,
  checkOperands,
  hasFlag,
  NO_SUCH_TOOL,
  parseAsInitTool,
  parseCommandLine,
} from "./command-line.ts";
import { CALL } from "./command-table.ts";
import { findConfigFile, readVariables, resolveInvocation } from "./config/resolve.ts";
import { exitOnSignals, exitWhenFlushed } from "./exit.ts";
import type { logOptions } from "./options/global.ts";
import type { sourceOptions } from "./options/source.ts";
import { applyLogSettings, reportError } from "./report.ts";
import { claimStdout, writeOut } from "./terminal/output.ts";

async function printHelp({ command, implied }: CommandLine): Promise<number> {
  const [{ renderHelp }, pages] = await Promise.all([import("./help/page.ts"), import("./help/command-page.ts")]);
  await writeOut(renderHelp(implied ? pages.mainPage() : pages.commandPage(command)));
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
  try {
    if (asTool) return await runLine(asTool);
  } catch (error) {
    if ((error as Error).cause !== NO_SUCH_TOOL) throw error;
  }
  return runLine(parseCommandLine(argv[0] === "help" ? ["--help", ...argv.slice(1)] : argv));
}

async function runLine(line: CommandLine): Promise<number> {
  const { command } = line;
  if (hasFlag(line.flags, "version")) {
    await writeOut(`${VERSION}\n`);
    return 0;
  }
  // With a TOOL, help is about that tool, and `call` gives it.
  if (hasFlag(line.flags, "help") && (command !== CALL || line.operands.length === 0)) return printHelp(line);
  checkOperands(line);
  const configFile = findConfigFile(line);
  const invocation = await resolveInvocation<typeof logOptions & typeof sourceOptions>(line, configFile);
  applyLogSettings(invocation.settings);
  const loadsSource = command.source === "operand" && command.name !== "man";
  if (loadsSource && (configFile || typeof invocation.source !== "string")) {
    (await import("./completion/trust.ts")).recordUse(invocation);
  }
  if (!command.stays) exitOnSignals();
  if (!command.stays && command.source) await claimStdout();
  return (await command.load()).run(invocation as never, line);
}

/** The binary starts with a reluctant JIT (build.ts). Whatever still runs after this long is worth compiling. */
const START_MS = 50;

export async function runCommandLine(): Promise<void> {
  if (Bun.isStandaloneExecutable) setTimeout(Bun.unsafe.setJITPolicy, START_MS, 1).unref();
  await exitWhenFlushed(await dispatch(readArguments()).catch(reportError));
}
