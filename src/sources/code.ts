/** Opens a JavaScript or TypeScript file, as a module in this process or as a program in a child. */
import type { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import type { Source } from "../core/source.ts";
import { faultOf, realPathOf } from "./faults.ts";
import { readCode } from "./imports.ts";
import type { SourceOptions } from "./options.ts";
import type { FileKind } from "./program/detect.ts";
import type { Program } from "./program/open.ts";

/** Most modules are known by these alone, and their start does not pay for a closer reading. */
const EXPORTS_LIST = /\bexport (default \[|const tools\b)/;
const EXPORTS_VALUE = /\bexport (default|const)\b/;
const HAS_EXECUTE = /[\s{,]execute\s*[:(]/;
const MAY_SERVE = /stdi[no]|\.listen\(|\bserve\(|\.start\(|\.connect\(|\bfetch\s*[:,}]|McpHandler/i;

function isPlainModule(code: string): boolean {
  return (EXPORTS_LIST.test(code) || (EXPORTS_VALUE.test(code) && HAS_EXECUTE.test(code))) && !MAY_SERVE.test(code);
}

export async function kindOf(file: string): Promise<FileKind> {
  const code = readCode(file);
  return code === undefined || isPlainModule(code)
    ? "module"
    : (await import("./program/detect.ts")).classify(file, code);
}

async function asModule(path: string, options: SourceOptions): Promise<Source> {
  return (await import("./module/index.ts")).openModule(path, options);
}

async function asProgram(program: Program, options: SourceOptions): Promise<Source> {
  return (await import("./program/open.ts")).openProgram(program, options);
}

async function mayServe(file: string): Promise<boolean> {
  return (await import("./program/detect.ts")).mayBeServerCode(file);
}

export async function hasTools(source: Source): Promise<boolean> {
  return (await source.list()).tools.length > 0;
}

/** Runs the file as a program. If it serves no MCP or fails to start, its exported tools are used where that is safe. */
async function programFirst(program: Program, options: SourceOptions): Promise<Source> {
  try {
    return await asProgram(program, options);
  } catch (error) {
    const { kind: failure, message } = faultOf(error);
    const kind = await kindOf(program.file);
    const isSafeToImport = kind === "module" || kind === "both" || (kind === "http" && failure !== "exited");
    if (!isSafeToImport || failure === "bad_code" || (error as ToolpaneError).code === "usage") throw error;
    const source = await asModule(program.file, options).catch(() => Promise.reject(error));
    if (failure !== "no_tools")
      log("warn", `Its server cannot be reached, so the tools that it exports are used. ${message}`);
    return source;
  }
}

/** Imports the file. It is run as a program instead if that shows a server: started on import, under `import.meta.main`, or as a request handler. */
async function moduleFirst(path: string, program: Program, kind: FileKind, options: SourceOptions): Promise<Source> {
  let source: Source;
  try {
    source = await asModule(path, options);
  } catch (error) {
    const failure = faultOf(error).kind;
    const mayHaveServer = failure === "no_tools" || (kind === "both" && failure !== "bad_code");
    if (failure === "is_program" || (mayHaveServer && (await mayServe(program.file))))
      return asProgram(program, options);
    throw error;
  }
  // A server that is exported may get its tools only in `main`.
  if (kind !== "both" || options.sandbox || (await hasTools(source)) || !(await mayServe(program.file))) return source;
  await source.close();
  return asProgram(program, options);
}

export async function openCode(
  path: string,
  options: SourceOptions,
  found: Omit<Program, "file"> = {},
): Promise<Source> {
  const program = { ...found, file: realPathOf(path) };
  const { file, role } = program;
  if (role === "command" && !options.sandbox && !isPlainModule(readCode(file) ?? ""))
    return programFirst(program, options);
  const kind = await kindOf(file);
  if (options.args?.length && (kind !== "module" || (await mayServe(file)))) return asProgram(program, options);
  // In a sandbox, a file that may just have forgotten its `export` gets a module's errors.
  const isScript = kind === "script" && (!options.sandbox || (await mayServe(file)));
  const isRun =
    isScript || kind === "stdio" || (!options.sandbox && (kind === "http" || (kind === "both" && role !== undefined)));
  return isRun ? programFirst(program, options) : moduleFirst(path, program, kind, options);
}
