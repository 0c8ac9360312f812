/** Runs a file as a program, under Bun or else under Node, and connects to the server that it starts. */

import { basename, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { findDotenvFiles, readDotenv, readOptionalEnvFile, serverEnvironment, type Variables } from "../../core/env.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Source } from "../../core/source.ts";
import { faultOf, findUpwards, HOW_TO_EXPORT, showPath, sourceFailure } from "../faults.ts";
import { readCode } from "../imports.ts";
import { openMcp } from "../mcp/index.ts";
import type { ProgramExit, ProgramTarget } from "../mcp/target.ts";
import { describeStderr } from "../mcp/transports/stdio.ts";
import { findIgnoredTsconfig } from "../module/tsconfig.ts";
import type { SourceOptions } from "../options.ts";
import { exportsHandler, mayBeServerCode } from "./detect.ts";
import { createPathFinder } from "./paths.ts";
import { preloadUrl } from "./preload.ts";

/** Holds the file that a program was started from, so that one that runs toolpane on itself does not go on for ever. */
const PROGRAM_VARIABLE = "TOOLPANE_PROGRAM";

/** How Bun says that it lacks something of Node's, such as an API or the V8 functions of a native addon. */
const BUN_LACKS =
  /not (yet )?(implemented|supported)|ERR_NOT_IMPLEMENTED|ERR_DLOPEN_FAILED|No such built-in module|undefined symbol|symbol lookup|Bun has crashed|NODE_MODULE_VERSION/i;

/** On Windows the file in `.bin` is a script for other shells. */
const OWN_NODE = process.platform === "win32" ? "node_modules/node/bin/node.exe" : "node_modules/.bin/node";

const SERVE_WORDS = ["stdio", "mcp", "start", "serve"];

const HOW_TO_CONFIGURE = "If it needs a variable or an argument, give it with -e KEY=VALUE or --arg WORD.";

export interface Program {
  /** Its real, absolute path. */
  file: string;
  /** Files of variables that the project's script loads, in place of `.env`. */
  envFiles?: string[];
  /** What its project says of it: that it is run, as `bin` and scripts say, or only that it is the server's entry. */
  role?: "command" | "entry";
}

interface Launch {
  command: string[];
  env: Variables;
  /** What the program's files of variables add to `base`. They are read again for each start. */
  readEnvFiles(base: Variables): Variables;
}

function underBun({ file, envFiles = [] }: Program, cwd: string, stubsTypes: boolean): Launch {
  const tsconfig = findIgnoredTsconfig(file);
  const flags = [
    // Bun would download and run a missing package where there is no node_modules, even a mistyped one.
    "--no-install",
    ...[
      "--preload",
      preloadUrl({ isBun: true, exportsHandler: exportsHandler(file, readCode(file) ?? ""), stubsTypes }),
    ],
    ...(tsconfig && dirname(tsconfig) !== cwd ? ["--tsconfig-override", tsconfig] : []),
    "--no-env-file",
  ];
  // Bun drops one `--` after the file, so that one of the program's own stays.
  return {
    command: [process.execPath, ...flags, file, "--"],
    env: Bun.isStandaloneExecutable ? { BUN_BE_BUN: "1" } : {},
    readEnvFiles: (base) => readDotenv(base, envFiles.length > 0 ? envFiles.toReversed() : findDotenvFiles(cwd, base)),
  };
}

/** The project's own Node, else the one on the PATH. TypeScript goes through the project's tsx, if it has one. */
function underNode({ file, envFiles = [] }: Program, cwd: string): Launch | undefined {
  const node = findUpwards(dirname(file), OWN_NODE) ?? Bun.which("node", { PATH: process.env.PATH });
  if (!node) return undefined;
  const tsx = /\.[cm]?tsx?$/.test(file) && findUpwards(dirname(file), "node_modules/tsx");
  const dotenv = envFiles.length > 0 ? envFiles : [join(cwd, ".env")];
  const flags = [
    ...["--import", preloadUrl({ isBun: false, exportsHandler: false, stubsTypes: false })],
    ...(tsx ? ["--import", pathToFileURL(Bun.resolveSync("tsx", dirname(file))).href] : []),
  ];
  // Node leaves a `$` as it is.
  const readEnvFiles = (base: Variables): Variables =>
    Object.fromEntries(
      dotenv.flatMap((path) => Object.entries(readOptionalEnvFile(path))).filter(([name]) => !(name in base)),
    );
  return { command: [node, ...flags, file], env: {}, readEnvFiles };
}

async function explainExit(file: string, { how, isSuccess, thrown, output }: ProgramExit): Promise<ToolpaneError> {
  const namesBun = thrown !== undefined && /\bBun\b/.test(messageOf(thrown));
  const kind = namesBun || BUN_LACKS.test(output) ? "needs_node" : "exited";
  if (thrown !== undefined) {
    const { describeLoadError } = await import("../module/load-error.ts");
    return sourceFailure({ kind, ...(await describeLoadError(thrown, file, HOW_TO_CONFIGURE)) });
  }
  const said = describeStderr(output, "Its output");
  const isServer = !isSuccess || mayBeServerCode(file);
  const message = isServer
    ? `It ${how} before it served MCP. ${HOW_TO_CONFIGURE}${said}`
    : `It exports no tools, and it ended without serving MCP. ${HOW_TO_EXPORT}.${said}`;
  return sourceFailure({ message, file: showPath(file), kind: isSuccess ? "no_tools" : kind });
}

/** The word that makes a command line serve, if the usage text in a program's error has one. */
function findServeWord(error: unknown): string | undefined {
  const [, usage = ""] = /\n\s*(usage\b.*)/is.exec(faultOf(error).message) ?? [];
  const isListed = (word: string): boolean => new RegExp(`^ +(\\S+ )?${word}( {2}| \\[|$)`, "m").test(usage);
  return SERVE_WORDS.find(isListed);
}

/** Resolves once the server has answered, so that a failure is known while something else can still be tried. */
async function start({ file }: Program, launch: Launch, options: SourceOptions): Promise<Source> {
  const target: ProgramTarget = {
    command: [...launch.command, ...(options.args ?? [])],
    label: options.label ?? basename(file),
    file: showPath(file),
    findPaths: createPathFinder(file),
    explainExit: (exit) => explainExit(file, exit),
  };
  const open = (): Source => {
    const dotenv = launch.readEnvFiles({ ...serverEnvironment(), ...options.env });
    return openMcp(target, { ...options, env: { ...dotenv, ...options.env, ...launch.env, [PROGRAM_VARIABLE]: file } });
  };
  if (options.watch) return (await import("../watch/watch.ts")).watchProgram(file, open);
  const source = open();
  try {
    await source.list();
    return source;
  } catch (error) {
    await source.close();
    throw error;
  }
}

async function startUnderBun(program: Program, cwd: string, options: SourceOptions): Promise<Source> {
  try {
    return await start(program, underBun(program, cwd, false), options);
  } catch (error) {
    if (faultOf(error).kind !== "type_import") throw error;
    // It failed while its files were being linked, so none of it has run.
    return start(program, underBun(program, cwd, true), options);
  }
}

async function startUnderNode(
  program: Program,
  cwd: string,
  options: SourceOptions,
  bunError: unknown,
): Promise<Source> {
  const { kind, message } = faultOf(bunError);
  const launch = kind === "exited" || kind === "needs_node" ? underNode(program, cwd) : undefined;
  if (!launch) throw bunError;
  const source = await start(program, launch, options).catch((error) => {
    log("debug", `Under Node: ${faultOf(error).message}`);
    // What Bun lacks is no longer the obstacle, unless Node cannot read the file at all.
    throw kind === "needs_node" && !/Unknown file extension/.test(faultOf(error).message) ? error : bunError;
  });
  log("debug", `Under Bun: ${message}`);
  log("info", `${showPath(program.file)} does not start under Bun, so it runs under Node.`);
  return source;
}

export async function openProgram(program: Program, options: SourceOptions): Promise<Source> {
  const shown = showPath(program.file);
  if (options.sandbox) {
    throw new ToolpaneError(
      "usage",
      `--sandbox is for a tools module. ${shown} is a server, and runs in its own process.`,
    );
  }
  if (process.env[PROGRAM_VARIABLE] === program.file) {
    throw sourceFailure({ message: "It runs toolpane on itself. Name the file that has the tools.", file: shown });
  }
  const cwd = resolve(options.cwd ?? ".");
  try {
    return await startUnderBun(program, cwd, options);
  } catch (error) {
    // A file that shows no sign of a server may be a script with side effects, so it is not run again.
    if (program.role === undefined && !mayBeServerCode(program.file)) throw error;
    const word = options.args?.length ? undefined : findServeWord(error);
    if (word === undefined) return startUnderNode(program, cwd, options, error);
    log("info", `${shown} wants a command, so it is given "${word}".`);
    return openProgram(program, { ...options, args: [word] });
  }
}
