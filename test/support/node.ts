import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../../package.json";
import { createProject, ROOT } from "./project.ts";

/** The Node under test: the one that TEST_NODE names, else that of the PATH. */
export const NODE = process.env.TEST_NODE ?? "node";

function link(from, to, name) {
  mkdirSync(dirname(join(to, name)), { recursive: true });
  symlinkSync(join(from, name), join(to, name), "junction");
}

/**
 * A project with toolpane in it as a package manager lays it out, from the files as they are now. `packages` is a
 * node_modules, as `installPackages` gives it, whose packages the project has too.
 */
export function createNodeProject(files, packages = join(ROOT, "node_modules")) {
  const dir = createProject(files);
  const installed = join(dir, "node_modules/toolpane");
  for (const name of ["package.json", ...manifest.files.filter((each) => !each.startsWith("!"))])
    cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  for (const name of Object.keys(manifest.dependencies))
    link(join(ROOT, "node_modules"), join(installed, "node_modules"), name);
  for (const name of readdirSync(packages)) link(packages, join(dir, "node_modules"), name);
  return dir;
}

/** Runs Node to its end. */
export async function runNode(args, { cwd, node = NODE, env = {} }) {
  const child = Bun.spawn([node, ...args], { cwd, env: { ...process.env, ...env }, stderr: "pipe" });
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { stdout, stderr, code };
}

/** The library imports these for the command's sake. It starts no server, logs in nowhere and reads no source file. */
const NEVER_RUN =
  /^src\/(core\/libc|sources\/(client-certificate|imports|process-tree|oauth\/(lock|store)|mcp\/transports\/(first-read|listen-hint|predecessor|process-group|stdio|watchdog|windows-command)))\.ts/;

/** Without `Bun.Cookie`, an issuer's cookies are not kept. */
const OPTIONAL = /^src\/sources\/cookies\.ts.*'Cookie'/;

/** What the compiler says of the library when it knows only Node 20 and what node/ supplies. */
export async function findUnportableUses(packages = join(ROOT, "node_modules")) {
  const flags = ["-p", "node/check", "--typeRoots", join(packages, "@types")];
  const text = await Bun.$`${process.execPath} node_modules/typescript/bin/tsc ${flags}`.cwd(ROOT).nothrow().text();
  const errors = text.split("\n").filter((line) => /^\S/.test(line));
  if (!errors.some((line) => OPTIONAL.test(line))) throw new Error(`The check did not run:\n${text}`);
  return errors.filter((line) => !NEVER_RUN.test(line) && !OPTIONAL.test(line)).map((line) => line.slice(0, 200));
}
