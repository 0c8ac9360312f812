/** The servers that a folder holds or names, when it is not one itself: a monorepo's packages, and hosts' configs. */
import { dirname, join } from "node:path";
import { readData } from "../../core/data.ts";
import { isFile } from "../../core/files.ts";
import { isObject } from "../../schema/json.ts";
import { showPath } from "../faults.ts";
import { listHostServers } from "../host-config.ts";
import type { Choice } from "../options.ts";
import { findServerEntries, findToolFolder } from "./entries.ts";
import { type Project, readProject } from "./manifest.ts";

const HOST_CONFIGS = [".mcp.json", "mcp.json", ".vscode/mcp.json", ".cursor/mcp.json", "claude_desktop_config.json"];

/** Where a project that declares no workspaces keeps further packages. */
const USUAL_PACKAGES = ["*", "{packages,apps,servers,src}/*"];

/** A broken file that nobody has named is no reason to hide the other choices. */
function readLeniently(path: string): Promise<unknown> | undefined {
  return isFile(path) ? readData(path, "source_failed").catch(() => undefined) : undefined;
}

/** The patterns of a monorepo's packages, if the project declares any. */
export async function readWorkspaces({ folder, manifest }: Project): Promise<string[] | undefined> {
  const declared = manifest.workspaces ?? (await readLeniently(join(folder, "pnpm-workspace.yaml")));
  const patterns = isObject(declared) ? declared.packages : declared;
  return Array.isArray(patterns)
    ? patterns.map((pattern) => String(pattern).replace(/^(!?)\.\/|\/$/g, "$1"))
    : undefined;
}

async function isServerPackage(folder: string): Promise<boolean> {
  const project = await readProject(folder).catch(() => undefined);
  return (
    project !== undefined &&
    (findToolFolder(project) !== undefined || findServerEntries(project).some((group) => group.length > 0))
  );
}

export async function findPackages({ folder }: Project, patterns = USUAL_PACKAGES): Promise<Choice[]> {
  const excluded = patterns
    .filter((pattern) => pattern.startsWith("!"))
    .map((pattern) => new Bun.Glob(pattern.slice(1)));
  const names = patterns
    .filter((pattern) => !pattern.startsWith("!"))
    // `**` would walk through every node_modules.
    .flatMap((pattern) =>
      pattern.includes("**") ? ["*", "*/*"].map((stars) => pattern.replace(/\*\*(\/\*)?/, stars)) : pattern,
    )
    .flatMap((pattern) => [...new Bun.Glob(`${pattern}/package.json`).scanSync(folder)].map((path) => dirname(path)))
    .filter((name) => name !== "." && !name.includes("node_modules") && !excluded.some((glob) => glob.match(name)));
  const choices: Choice[] = [];
  for (const name of [...new Set(names)].sort()) {
    if (await isServerPackage(join(folder, name))) choices.push({ source: showPath(join(folder, name)) });
  }
  return choices;
}

export async function findHostServers(folder: string): Promise<Choice[]> {
  const paths = HOST_CONFIGS.map((name) => join(folder, name));
  const configs = await Promise.all(paths.map(readLeniently));
  return paths.flatMap((path, index) =>
    listHostServers(configs[index]).map((server) => ({ source: showPath(path), server })),
  );
}
