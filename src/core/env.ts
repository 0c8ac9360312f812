/**
 * `.env` files are for the user's code. One in a cloned folder must not set our options, steer our connections or reach
 * a server's command, so the binary is built without Bun's own loading and this file does it.
 */

import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { messageOf } from "./errors.ts";
import { isFile, isFolder, readText } from "./files.ts";
import { loadLibc } from "./libc.ts";
import { log } from "./log.ts";
import { learnVariables } from "./secrets.ts";

export type Variables = Record<string, string>;

/** Tab completion and tools change the working directory later. */
const LAUNCH_FOLDER = process.cwd();

/** Wider than Bun's own syntax, on purpose: a name too many does no harm. */
const ASSIGNED_NAME = /(?<![\w.-])[\w.-]+(?=\s*[=:])/g;
const OUR_SETTING = /(?<=^[ \t]*(?:export[ \t]+)?)TOOLPANE_\w+(?=[ \t]*[=:])/gm;

/** `\$`, `$NAME`, `${NAME}` or `${NAME:-default}`. */
const REFERENCE = /\\\$|\$(\w+)|\$\{(\w+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}/g;

/** The names that `addToProcess` has set. */
const added = new Set<string>();
let isUnloaded = Bun.isStandaloneExecutable;
let hasWarned = false;

/** The files that Bun would load from a folder. Of two that set a name, the first wins. */
export function findDotenvFiles(folder = LAUNCH_FOLDER, env: Partial<Variables> = process.env): string[] {
  const given = env.BUN_ENV ?? env.NODE_ENV;
  const mode = given === "production" || given === "test" ? given : "development";
  const names = [`.env.${mode}.local`, ...(mode === "test" ? [] : [".env.local"]), `.env.${mode}`, ".env"];
  return names.map((name) => join(folder, name)).filter((path) => existsSync(path));
}

/** One file of variables as it is written, in UTF-8 or UTF-16. Its secrets are learnt. */
export function readEnvFile(path: string): Variables {
  // Loading node:util takes 1.5 ms, which a folder without such a file need not pay.
  const variables = { ...process.getBuiltinModule("node:util").parseEnv(readText(path, "bad_config")) } as Variables;
  learnVariables(variables);
  return variables;
}

/** Nothing for a file that is missing or someone else's, or for a folder, such as a Python environment named .env. */
export function readOptionalEnvFile(path: string): Variables {
  try {
    return existsSync(path) && !isFolder(path) ? readEnvFile(path) : {};
  } catch (error) {
    if (Object((error as Error).cause).code !== "EACCES") throw error;
    log("warn", `${messageOf(error)} Its variables are not set.`);
    return {};
  }
}

function expand(text: string, known: ReadonlyMap<string, string>): string {
  return text.replace(REFERENCE, (_match, bare?: string, braced?: string, fallback = "") => {
    const name = bare ?? braced;
    return name === undefined ? "$" : (known.get(name) ?? expand(fallback, known));
  });
}

/** What the files add to `base`, whose own values win, with `$NAME` filled in as Bun does it. */
export function readDotenv(base: Variables, files = findDotenvFiles(LAUNCH_FOLDER, base)): Variables {
  const known = new Map(Object.entries(base));
  const variables: Variables = {};
  for (const file of files) {
    const entries = Object.entries(readOptionalEnvFile(file)).filter(([name]) => !known.has(name));
    for (const [name, text] of entries) known.set(name, text);
    for (const [name, text] of entries) {
      variables[name] = expand(text, known);
      known.set(name, variables[name]);
    }
  }
  learnVariables(variables);
  return variables;
}

/** For a module in this process. `inheritedEnv` leaves these out, so they set none of our options. */
export function addToProcess(variables: Variables): void {
  for (const [name, value] of Object.entries(variables)) {
    if (process.env[name] !== undefined) continue;
    process.env[name] = value;
    added.add(name);
  }
}

/** Enough to find names in any encoding. A file that cannot be read gave Bun nothing either. */
function readLoosely(file: string): string {
  try {
    return isFile(file) ? readFileSync(file, "latin1").replace(/\0|[\x80-\xff]/g, "") : "";
  } catch {
    return "";
  }
}

/** Takes back what Bun has loaded before us, as it does under `bunx`. It does its work once. */
export function unloadDotenv(): void {
  if (isUnloaded) return;
  isUnloaded = true;
  if (process.execArgv.some((word) => /^--(no-)?env-file/.test(word))) return;
  const names = findDotenvFiles().flatMap((file) => readLoosely(file).match(ASSIGNED_NAME) ?? []);
  if (names.length === 0) return;
  // Bun keeps what it loads to itself, so the C library still has the environment that we were started with. Without the
  // library every name counts as the file's, and the warning tells of a setting that is lost so.
  const libc = loadLibc({ getenv: { args: ["ptr"], returns: "ptr" } });
  for (const name of names) if (!libc?.getenv(Buffer.from(`${name}\0`))) delete process.env[name];
}

/** A setting of ours in a `.env` file does nothing, and it may be a token that someone counts on. It warns once. */
export function warnOfIgnoredSettings(): void {
  if (hasWarned) return;
  hasWarned = true;
  unloadDotenv();
  for (const file of findDotenvFiles()) {
    const names = new Set(readLoosely(file).match(OUR_SETTING));
    for (const name of names) {
      if (process.env[name] !== undefined) continue;
      log("warn", `${name} in ${basename(file)} is ignored: that file is for the tools' code. Export it instead.`);
    }
  }
}

/** The environment that we were started with, without anything from a `.env` file. */
export function inheritedEnv(): Variables {
  unloadDotenv();
  const env = { ...process.env } as Variables;
  for (const name of added) delete env[name];
  if (process.platform !== "win32" || env.Path === undefined) return env;
  // Unlike `process.env`, a copy knows a name in one spelling only.
  const { Path, ...others } = env;
  return { ...others, PATH: Path };
}

/** On Windows names have no case, so a later `PATH` replaces a `Path`. Given both, a child would get either. */
export function withoutTwins(env: Variables): Variables {
  if (process.platform !== "win32") return env;
  return Object.fromEntries(new Map(Object.entries(env).map((entry) => [entry[0].toUpperCase(), entry])).values());
}

/** What a server inherits: the variables of the shell that started us, without our own settings. */
export function serverEnvironment(): Record<string, string> {
  return Object.fromEntries(Object.entries(inheritedEnv()).filter(([name]) => !/^TOOLPANE_/i.test(name)));
}
