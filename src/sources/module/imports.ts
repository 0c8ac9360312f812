import { dirname, extname } from "node:path";
import { readText } from "../../core/files.ts";
import { isUserFile } from "./locate.ts";

export const CODE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;

function importsOf(file: string): string[] {
  try {
    const transpiler = new Bun.Transpiler({ loader: /^\.[cm]?ts$/.test(extname(file)) ? "ts" : "tsx" });
    return transpiler.scanImports(readText(file, "source_failed")).map(({ path }) => path);
  } catch {
    // The file is broken, and loading it says how.
    return [];
  }
}

function resolveFrom(file: string, specifier: string): string | undefined {
  try {
    return Bun.resolveSync(specifier, dirname(file));
  } catch {
    return undefined;
  }
}

/** These files and the user's own that they import, read without running them: lazy imports are among them. */
export function scanImports(entries: Iterable<string>): Set<string> {
  const files = new Set(entries);
  for (const file of files) {
    for (const specifier of CODE_FILE.test(file) ? importsOf(file) : []) {
      // Bun would try to download a package that is missing, and ours may be built in.
      const target = specifier === "toolpane" ? undefined : resolveFrom(file, specifier);
      if (target && isUserFile(target)) files.add(target);
    }
  }
  return files;
}

/** The user's own files that this process has loaded. */
export function loadedFiles(): string[] {
  return Object.keys(require.cache).filter(isUserFile);
}
