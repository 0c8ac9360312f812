import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { createProject, ROOT } from "./project.ts";

/** Installs the packages of a folder in test/, at the versions of its lockfile. Gives its node_modules. */
export async function installPackages(folder) {
  const cwd = join(ROOT, "test", folder);
  await $`${process.execPath} install --frozen-lockfile --ignore-scripts`.cwd(cwd).quiet();
  return join(cwd, "node_modules");
}

/** Gives a `createProject` whose projects have the real frameworks of test/frameworks as their node_modules. */
export async function withFrameworks() {
  const packages = await installPackages("frameworks");
  return (files) => {
    const dir = createProject(files);
    symlinkSync(packages, join(dir, "node_modules"), "junction");
    return dir;
  };
}
