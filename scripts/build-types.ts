/**
 * The library's declarations. They are committed, since an install from git has no build step, and shipped in place of
 * the source, which a user's compiler would check under the user's own settings.
 */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";

const ROOT = join(import.meta.dir, "..");
const RELATIVE_IMPORT = /(?:from |import\()"(\.[^"]+)\.ts"/g;

/** The files that `index.d.ts` reaches, by their path under types/. */
export function buildTypes(): Map<string, string> {
  const out = mkdtempSync(join(tmpdir(), "toolpane-types-"));
  try {
    const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--rootDir", ".", "--outDir", out];
    const tsc = Bun.spawnSync([process.execPath, "node_modules/typescript/bin/tsc", ...flags], { cwd: ROOT });
    if (!tsc.success) throw new Error(`tsc failed:\n${tsc.stdout}${tsc.stderr}`);
    const files = new Map<string, string>();
    const wanted = new Set(["index.d.ts"]);
    for (const name of wanted) {
      const text = readFileSync(join(out, "src", name), "utf8");
      files.set(name, text);
      for (const [, path] of text.matchAll(RELATIVE_IMPORT))
        wanted.add(posix.join(posix.dirname(name), `${path}.d.ts`));
    }
    return files;
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
