/** A project's package.json, its scripts and its package manager. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { readData } from "../../core/data.ts";
import { splitShellWords } from "../../core/text.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { findUpwards, showPath } from "../faults.ts";
import { CODE_FILE } from "../imports.ts";

const LOCKFILES = [
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  ["package-lock.json", "npm"],
] as const;

export type PackageManager = (typeof LOCKFILES)[number][1];

/** Programs that run the file after them. The file after `tsc`, `eslint` or `cp` is not run. */
const RUNNER = /^(node|bun|deno|tsx|ts-node(-dev|-esm)?|nodemon|vite-node|jiti|esno|fastmcp)$/;

/** Their value is a file too, but not the one that is run. */
const FLAG_WITH_FILE = /^(-r|--require|--import|--loader|--preload|--experimental-loader|-w|--config|--ignore)$/;

const OPERATOR = /^(&&|\|\|?|;|&)$/;

export interface Project {
  /** Its real, absolute path. */
  folder: string;
  /** Empty for a folder that has no package.json. */
  manifest: JsonObject;
  /** It is in a node_modules, where only its build is sure to run. */
  isInstalled: boolean;
}

export async function readProject(folder: string): Promise<Project> {
  const path = join(folder, "package.json");
  const manifest = existsSync(path) ? await readData(showPath(path), "source_failed") : {};
  return { folder, manifest: isObject(manifest) ? manifest : {}, isInstalled: /[\\/]node_modules[\\/]/.test(path) };
}

/** The text members of a field such as `bin` or `scripts`. */
export function textsOf(field: unknown): [name: string, text: string][] {
  return Object.entries(isObject(field) ? field : {}).filter(
    (entry): entry is [string, string] => typeof entry[1] === "string",
  );
}

export function dependsOn({ manifest }: Project, name: string): boolean {
  return [manifest.dependencies, manifest.devDependencies].some((field) => isObject(field) && name in field);
}

/** By the nearest lockfile, in `folder` or above it, up to `root`. */
export function findPackageManager(folder: string, root = ""): PackageManager | undefined {
  const found = LOCKFILES.map(([name, manager]) => ({
    manager,
    depth: findUpwards(folder, name)?.slice(0, -name.length).length ?? 0,
  }));
  return found.filter(({ depth }) => depth > root.length).sort((a, b) => b.depth - a.depth)[0]?.manager;
}

export function installAdvice(folder: string): string {
  const where = folder === process.cwd() ? "" : ` in ${showPath(folder)}`;
  return `The project's packages are not installed: run "${findPackageManager(folder) ?? "npm"} install"${where}.`;
}

/** A file that a script runs, with what the script gives it. */
export interface ScriptRun {
  path: string;
  args: string[];
  env: Record<string, string>;
  envFiles: string[];
}

function readCommand(words: string[], folder: string): ScriptRun[] {
  const runner = words.findIndex((word) => RUNNER.test(word));
  const at = words.findIndex(
    (word, index) =>
      CODE_FILE.test(word) && !word.startsWith("-") && index > runner && !FLAG_WITH_FILE.test(words[index - 1] ?? ""),
  );
  if (runner < 0 || at < 0) return [];
  const before = words.slice(0, at);
  // Only a shell could fill in a `$NAME`, and no script is given to one.
  const pairs = before.map((word) => /^(\w+)=([^$]*)$/.exec(word)?.slice(1)).filter((pair) => pair !== undefined);
  const envFiles = before.map(
    (word, index) => /^--env-file[\w-]*=(.+)/.exec(word)?.[1] ?? (before[index - 1] === "--env-file" && word),
  );
  const after = words.slice(at + 1);
  const end = after.findIndex((word) => /^\d?[<>]/.test(word));
  const written = after.slice(after[0] === "--" ? 1 : 0, end < 0 ? undefined : end);
  const isUnfilled = (word = ""): boolean => word.includes("$");
  return [
    {
      path: resolve(folder, words[at] as string),
      args: written.filter(
        (word, index) => !isUnfilled(word) && !(word.startsWith("-") && isUnfilled(written[index + 1])),
      ),
      env: Object.fromEntries(pairs),
      envFiles: envFiles.filter((path) => path !== false).map((path) => resolve(folder, path)),
    },
  ];
}

/** The files that a script runs, last first, since the steps before a server prepare it. The script itself is never run. */
export function readScript(script: string, folder: string): ScriptRun[] {
  const commands: string[][] = [[]];
  // To cmd.exe, which runs scripts on Windows, the backslash of `dist\index.js` escapes nothing.
  const line = process.platform === "win32" ? script.replace(/\\(?=[\w.@])/g, "\\\\") : script;
  for (const word of splitShellWords(line).words) {
    // As in `nodemon --exec "tsx src/index.ts"`.
    if (RUNNER.test(word.split(" ")[0] as string) && word.includes(" ")) commands.push(splitShellWords(word).words, []);
    else if (OPERATOR.test(word)) commands.push([]);
    else if (word !== "") commands.at(-1)?.push(word);
  }
  return commands.reverse().flatMap((words) => readCommand(words, folder));
}
