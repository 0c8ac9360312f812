import { mkdirSync, rmdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { createProject, ROOT } from "./project.ts";
import { until } from "./wait.ts";

const INSTALL_LIMIT_MS = 600_000;

/** Installs the packages of a folder in test/, at the versions of its lockfile. Gives its node_modules. */
export async function installPackages(folder) {
  const cwd = join(ROOT, "test", folder);
  // Test files run side by side, and two installs into one folder would trip over each other.
  const lock = join(process.env.TEST_RUN ?? process.env.TEST_SCRATCH, `installing-${folder}`);
  await until(() => mkdirSync(lock, { recursive: true }), INSTALL_LIMIT_MS);
  try {
    await $`${process.execPath} install --frozen-lockfile --ignore-scripts`.cwd(cwd).quiet();
  } finally {
    rmdirSync(lock);
  }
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
