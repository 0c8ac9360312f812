import { mkdirSync, mkdtempSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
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

/** Gives a project our packages, and toolpane itself among them. */
export function linkPackage(dir) {
  mkdirSync(join(dir, "node_modules"));
  for (const name of readdirSync(join(ROOT, "node_modules"))) {
    symlinkSync(join(ROOT, "node_modules", name), join(dir, "node_modules", name), "junction");
  }
  symlinkSync(ROOT, join(dir, "node_modules/toolpane"), "junction");
  return dir;
}
