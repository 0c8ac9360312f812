/**
 * The library's declarations. They are committed, since an install from git has no build step, and shipped in place of
 * the source, which a user's compiler would check under the user's own settings.
 */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";

const ROOT = join(import.meta.dir, "..");
const RELATIVE_IMPORT = /(?:from |import\()"(\.[^"]+)\.ts"/g;

/** CommonJS can be both imported and required, so one set of declarations serves every `moduleResolution`. */
const MANIFEST = '{ "type": "commonjs" }\n';

/**
 * Importing Elysia's declarations would have every user's compiler check them, and they need Bun's. An augmentation loads
 * nothing, and nor does an import inside a namespace. Together they find the class in a program that imports Elysia itself.
 */
const ELYSIA_IF_USED = `declare module "elysia" {}
declare namespace Host {
    // @ts-ignore
    export import elysia = require("elysia");
}
// @ts-ignore
type Elysia = Host.elysia.Elysia;
export {};`;

function makePortable(text: string): string {
  return (
    text
      .replace('import { Elysia } from "elysia";', ELYSIA_IF_USED)
      // These are ESM only. `node16` resolves them all the same, and objects as if they were required at run time.
      .replace(/^.*(from |import\()"(typebox|jose|@nestjs\/common)".*$/gm, "// @ts-ignore\n$&")
  );
}

/** The files that the entry points reach, by their path under types/. */
export function buildTypes(): Map<string, string> {
  const out = mkdtempSync(join(tmpdir(), "toolpane-types-"));
  try {
    const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--rootDir", ".", "--outDir", out];
    const tsc = Bun.spawnSync([process.execPath, "node_modules/typescript/bin/tsc", ...flags], { cwd: ROOT });
    if (!tsc.success) throw new Error(`tsc failed:\n${tsc.stdout}${tsc.stderr}`);
    const files = new Map([["package.json", MANIFEST]]);
    const wanted = new Set(["index.d.ts", "nest/index.d.ts"]);
    for (const name of wanted) {
      const text = readFileSync(join(out, "src", name), "utf8");
      files.set(name, makePortable(text));
      for (const [, path] of text.matchAll(RELATIVE_IMPORT))
        wanted.add(posix.join(posix.dirname(name), `${path}.d.ts`));
    }
    return files;
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
