import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export const ROOT = join(import.meta.dir, "../..");

/** A fresh folder with these files, removed after the run. With `packages`, our node_modules are its own. */
export function createProject(files = {}, { packages = false } = {}) {
  const dir = mkdtempSync(join(process.env.TEST_SCRATCH, "project-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isText = typeof content === "string" || content instanceof Uint8Array;
    writeFileSync(join(dir, name), isText ? content : JSON.stringify(content, null, 2));
  }
  if (packages) symlinkSync(join(ROOT, "node_modules"), join(dir, "node_modules"), "junction");
  return dir;
}
