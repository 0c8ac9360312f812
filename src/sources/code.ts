/** Opens a JavaScript or TypeScript file, as a module in this process or as a program in a child. */
import { log } from "../core/log.ts";
import type { Source } from "../core/source.ts";
import { faultOf } from "./module/faults.ts";
import { readCode } from "./module/imports.ts";
import { realPathOf } from "./module/locate.ts";
import type { SourceOptions } from "./options.ts";
import type { FileKind } from "./program/detect.ts";
import type { Program } from "./program/open.ts";

/** Most modules are known by these two alone, and their start does not pay for a closer reading. */
const EXPORTS_TOOLS = /\bexport (default \[|const tools\b)|\bexport (default|const)\b.*?[\s{,]execute\s*[:(]/s;
const MAY_SERVE = /stdi[no]|\.listen\(|\bserve\(|\.start\(|\.connect\(/i;

export interface CodeFile extends Omit<Program, "mayCallDefault"> {
  /** The project says that it is run, as `bin` does. */
  isCommand?: boolean;
}

export async function kindOf(file: string): Promise<FileKind> {
  const code = readCode(file);
  if (code === undefined || (EXPORTS_TOOLS.test(code) && !MAY_SERVE.test(code))) return "module";
  return (await import("./program/detect.ts")).classify(file, code);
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

/** What it exports is the second choice, for a file that turns out to serve no MCP, or to need more than it has. */
async function programFirst(code: CodeFile, kind: FileKind, options: SourceOptions): Promise<Source> {
  try {
    return await asProgram(code, options);
  } catch (error) {
    const fault = faultOf(error);
    const isHarmless = fault.kind === "no_tools" || (kind === "both" && fault.kind === "exited");
    if (kind === "script" || !isHarmless) throw error;
    const source = await asModule(code.file, options).catch(() => Promise.reject(error));
    if (fault.kind === "exited")
      log("warn", `Its server does not start, so the tools that it exports are used. ${fault.message}`);
    return source;
  }
}

/** It is run after all when importing it shows a server: one that it starts, one behind a guard, or a request handler. */
async function moduleFirst(path: string, code: CodeFile, kind: FileKind, options: SourceOptions): Promise<Source> {
  const program = { ...code, mayCallDefault: true };
  let source: Source;
  try {
    source = await asModule(path, options);
  } catch (error) {
    const failure = faultOf(error).kind;
    const isServer =
      failure === "is_program" || ((failure === "no_tools" || kind === "both") && (await mayServe(code.file)));
    if (!isServer || failure === "bad_code") throw error;
    return asProgram(program, options);
  }
  // A server that is exported may get its tools only in `main`.
  if (kind !== "both" || options.sandbox || (await hasTools(source)) || !(await mayServe(code.file))) return source;
  await source.close();
  return asProgram(program, options);
}

export async function openCode(
  path: string,
  options: SourceOptions,
  more: Omit<CodeFile, "file"> = {},
): Promise<Source> {
  const code = { ...more, file: realPathOf(path) };
  const kind = await kindOf(code.file);
  if (options.args?.length && (kind !== "module" || (await mayServe(code.file)))) return asProgram(code, options);
  // In a sandbox, a file that may just have forgotten its `export` gets a module's errors.
  const isScript = kind === "script" && (!options.sandbox || (await mayServe(code.file)));
  const isRun = isScript || kind === "server" || (kind === "both" && code.isCommand && !options.sandbox);
  return isRun ? programFirst(code, kind, options) : moduleFirst(path, code, kind, options);
}
