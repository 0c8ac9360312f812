/** What a file imports and exports, read without running it. */
import { dirname, extname } from "node:path";
import { readText } from "../core/files.ts";
import { findUpwards, isUserFile } from "./faults.ts";

export const CODE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;

export const BINDING_FILE = /\.binding\.ya?ml$/i;

/** The first line of a command that is JavaScript, whatever its name. */
export const NODE_SHEBANG = /^#!.*\b(node|bun|tsx)\b/;

/** The name of a package at the start of an import's path. */
export const PACKAGE_NAME = /^(@[\w.-]+\/)?\w[\w.-]*(?=\/|$)/;

/** Exports whose names no scan can give: CommonJS, TypeScript's `export =`, and `export *`. */
const UNNAMED_EXPORTS =
  /\bmodule\.exports\b|\bexports(\.(?!__esModule)[\w$]+|\[.+?\])\s*=|\(exports,(?! "__esModule")|, exports\)|\bexport\s*(=|\*)/;

/** A literal or a function, after the name in a declaration. */
const PLAIN_VALUE = String.raw`\s*(:[^=]+)?=\s*(["'\`\d/-]|(true|false|null|function)\b|(async\s*)?(\([^()]*\)|[\w$]+)\s*(:[^=]+)?=>|async function\b)`;

/** Exports that mean something even as functions. A function is called only when its name says what it makes. */
export const RESERVED_EXPORTS = new Set(["tools", "handleCall", "authHook", "middleware"]);
export const FACTORY_NAME = /^(create|make|build|get)(Mcp|MCP)?Server$/;

/** The names that a module's `authHook` and `middleware` get by mistake, and those two themselves. */
export const HOOK_NAME = /^(auth(ori[sz]ation|entication)?_?hooks?|mid+le?_?wares?)$/i;

const transpilers = new Map<string, Bun.Transpiler>();

function transpilerFor(file: string): Bun.Transpiler {
  const loader = /^\.[cm]?ts$/.test(extname(file)) ? "ts" : "tsx";
  return transpilers.getOrInsertComputed(loader, () => new Bun.Transpiler({ loader }));
}

/** Nothing for a file that cannot be read: loading it says why. */
export function readCode(file: string): string | undefined {
  try {
    return readText(file, "source_failed");
  } catch {
    return undefined;
  }
}

function withoutShebang(text: string): string {
  return text.replace(/^#!.*/, "");
}

export interface Exports {
  /** Whether it exports any value. */
  any: boolean;
  /** Those that may be a tool, hold some or guard them, with `*` for unnamed ones. A string or a helper cannot. */
  candidates: string[];
}

/** Nothing for a file with a syntax error. */
export function scanExports(file: string, text: string): Exports | undefined {
  const isPlain = (name: string): boolean => {
    const word = name.replaceAll("$", "\\$");
    const declaration = `^(export )?((async )?function\\*? ${word}\\s*[(<]|(const|let|var) ${word}${PLAIN_VALUE})`;
    const hasMeaning = RESERVED_EXPORTS.has(name) || FACTORY_NAME.test(name) || HOOK_NAME.test(name);
    return !hasMeaning && new RegExp(declaration, "m").test(text);
  };
  try {
    const { exports } = transpilerFor(file).scan(withoutShebang(text));
    const hasUnnamed = UNNAMED_EXPORTS.test(text);
    return {
      any: hasUnnamed || exports.length > 0,
      candidates: [...exports.filter((name) => !isPlain(name)), ...(hasUnnamed ? ["*"] : [])],
    };
  } catch {
    return undefined;
  }
}

/** By file. `--watch` walks all of a project's imports between each save and its result, and one file has changed. */
const scanned = new Map<string, { text: string; imports: string[] }>();

function importsOf(file: string, text: string): string[] {
  const known = scanned.get(file);
  if (known?.text === text) return known.imports;
  try {
    const imports = transpilerFor(file)
      .scanImports(withoutShebang(text))
      .map(({ path }) => path);
    scanned.set(file, { text, imports });
    return imports;
  } catch {
    // The file is broken, and loading it says how.
    return [];
  }
}

/** Whether Bun would download a package that is imported from this folder, as it does where there is no node_modules. */
export function downloadsPackages(folder: string): boolean {
  return !Bun.isStandaloneExecutable && !findUpwards(folder, "node_modules");
}

/** The file of the user's own that an import names. In an installed package, its own files count as well. */
function resolveOwn(file: string, specifier: string): string | undefined {
  // Ours may be built in.
  if (specifier === "toolpane" || (PACKAGE_NAME.test(specifier) && downloadsPackages(dirname(file)))) return undefined;
  try {
    const target = Bun.resolveSync(specifier, dirname(file));
    return isUserFile(target) || (specifier.startsWith(".") && !isUserFile(file)) ? target : undefined;
  } catch {
    return undefined;
  }
}

/** These files and the user's own that they import, nearest first, each with its code. Lazy imports are among them. */
export function* walkImports(entries: Iterable<string>): Generator<[file: string, code: string]> {
  const files = new Set(entries);
  for (const file of files) {
    const code = CODE_FILE.test(file) ? (readCode(file) ?? "") : "";
    yield [file, code];
    for (const specifier of importsOf(file, code)) {
      const target = resolveOwn(file, specifier);
      if (target) files.add(target);
    }
  }
}

export function scanImports(entries: Iterable<string>): Set<string> {
  return new Set(Array.from(walkImports(entries), ([file]) => file));
}

/** The user's own files that this process has loaded. */
export function loadedFiles(): string[] {
  return Object.keys(require.cache).filter(isUserFile);
}
