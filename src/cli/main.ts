#!/usr/bin/env bun
import { logSettings } from "../core/log.ts";
import { VERSION } from "../core/version.ts";
import { readArguments } from "./argv.ts";
import { checkOperands, hasFlag, parseCommandLine } from "./command-line.ts";
import { findConfigFile, resolveInvocation } from "./config/resolve.ts";
import { exitOnSignals, exitWhenFlushed } from "./exit.ts";
import type { logOptions } from "./options/global.ts";
import { reportError } from "./report.ts";
import { writeOut } from "./terminal/output.ts";

async function main(argv: string[]): Promise<number> {
  const line = parseCommandLine(argv);
  if (hasFlag(line.flags, "version")) {
    await writeOut(`${VERSION}\n`);
    return 0;
  }
  checkOperands(line);
  const invocation = await resolveInvocation<typeof logOptions>(line, findConfigFile(line));
  logSettings.level = invocation.settings.logLevel;
  logSettings.format = invocation.settings.logFormat;
  if (!line.command.stays) exitOnSignals();
  return (await line.command.load()).run(invocation as never, line);
}

await exitWhenFlushed(await main(readArguments()).catch(reportError));
