/** GitHub finds the file of an annotation or a SARIF result from the repository's root, wherever the step has run. */
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { realPathOf } from "../../sources/faults.ts";

function pathWithin(folder: string, file: string): string | undefined {
  const path = relative(folder, file);
  return isAbsolute(path) || path.split(sep)[0] === ".." ? undefined : path;
}

function findCheckout(folder: string): string | undefined {
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? undefined : findCheckout(dirname(folder));
}

/** The workspace wins over a submodule in it. It stands in where the code came as an archive, with no `.git`. */
function findRoot(): string | undefined {
  const checkout = findCheckout(process.cwd());
  const named = process.env.GITHUB_WORKSPACE;
  const workspace = named && existsSync(named) ? realPathOf(named) : undefined;
  if (workspace === undefined || pathWithin(workspace, process.cwd()) === undefined) return checkout;
  return checkout === undefined || existsSync(join(workspace, ".git")) ? workspace : checkout;
}

/** What is outside the repository, or is a label and no file, stays as it is. */
export function createPathFromRoot(): (file: string) => string {
  const root = findRoot();
  return (file) => (root && existsSync(file) && pathWithin(root, resolve(file))?.replaceAll(sep, "/")) || file;
}
