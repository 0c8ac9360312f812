import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { describeContract, toSnapshotOf } from "../../check/contract.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { createFile } from "../../core/files.ts";
import { hideInDefinition } from "../../core/secrets.ts";
import { toPlainText } from "../../core/text.ts";
import { findDefaultSource } from "../../sources/default.ts";
import { faultOf, findUpwards, showPath } from "../../sources/faults.ts";
import type { FoundSource } from "../../sources/options.ts";
import { dependsOn, findPackageManager, type Project, readProject, textsOf } from "../../sources/project/manifest.ts";
import { findConfigFile } from "../config/resolve.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import type { initOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { chooseSource } from "../session/choose.ts";
import { loadContract } from "../session/contract.ts";
import { writeOut } from "../terminal/output.ts";
import {
  PACKAGE_VARIABLE,
  SNAPSHOT_FILE,
  type SourceSettings,
  STARTER_TOOLS,
  toConfig,
  toWorkflow,
} from "./init-templates.ts";

type InitInvocation = Invocation<typeof initOptions>;

const SERVER_PACKAGES = ["@modelcontextprotocol/server", "@modelcontextprotocol/sdk", "fastmcp", "tmcp"];

interface NewFile {
  path: string;
  text: string;
  about: string;
}

interface Plan {
  files: NewFile[];
  /** The words of the check that a workflow runs. */
  check: string[];
  next: string;
  isBuild?: boolean;
}

/** Relative and with forward slashes, since the file is committed. */
function toPortablePath(path: string): string {
  const inner = relative(process.cwd(), path).replaceAll(sep, "/");
  return /^(\.\.|$)/.test(inner) ? inner || "." : `./${inner}`;
}

function planStarter(project: Project): Plan {
  if (SERVER_PACKAGES.some((name) => dependsOn(project, name))) {
    const message =
      "This project uses an MCP library, but no server was found in it. Name its file, as in: toolpane init src/server.ts";
    throw new ToolpaneError("source_failed", message);
  }
  const files = [{ path: "tools.ts", text: STARTER_TOOLS, about: "two tools to start from" }];
  return { files, check: ["check", "--run", "--strict"], next: "toolpane --allow-execute --watch --open" };
}

/** The snapshot of a source, and the settings that open the same source again. */
async function readSource(
  invocation: InitInvocation,
): Promise<{ text: string; about: string; settings: SourceSettings; found?: FoundSource }> {
  const { server, arg, cwd, endpoint } = invocation.settings;
  const named: SourceSettings = { source: invocation.source ?? findDefaultSource() ?? ".", server, arg, cwd, endpoint };
  let found: FoundSource | undefined;
  const contract = await loadContract(invocation, {
    onFound: (source: FoundSource) => (found = source),
    choose: async (choices: Parameters<typeof chooseSource>[0]) =>
      Object.assign(named, await chooseSource(choices, invocation)),
  });
  const snapshot = { text: toSnapshotOf(contract), about: `the definitions of ${describeContract(contract)}` };
  if (!found) return { ...snapshot, settings: named };

  const env = Object.entries(found.env ?? {}).map((pair) => pair.join("="));
  const own = {
    arg: arg.length > 0 ? arg : (found.args ?? []),
    cwd: cwd ?? (found.cwd === process.cwd() ? undefined : found.cwd && toPortablePath(found.cwd)),
  };
  const source = toPortablePath(found.path);
  // A file that is named is not always opened as the project opens it. Then the project is what has to be named.
  const reopened = await loadContract({
    ...invocation,
    source,
    settings: { ...invocation.settings, ...own, env: [...env, ...invocation.settings.env] },
  }).catch(() => undefined);
  const isSame = reopened && toSnapshotOf(reopened) === snapshot.text;
  return {
    ...snapshot,
    found,
    settings: isSame ? { ...named, ...own, source, env } : { ...named, source: toPortablePath(found.project) },
  };
}

async function planProject(invocation: InitInvocation, configFile: string | undefined): Promise<Plan> {
  const { text, about, settings, found } = await readSource(invocation);
  const config = {
    path: configFile ?? "toolpane.yaml",
    text: toConfig(settings),
    about: "the source, and the snapshot to check it against",
  };
  if (!configFile && hideInDefinition(config.text) !== config.text) {
    const message =
      "The source or an argument holds a secret, which must not go into toolpane.yaml. Give it with -e or -H, or as a variable.";
    throw new ToolpaneError("usage", message);
  }
  const snapshot = { path: SNAPSHOT_FILE, text, about };
  const check = configFile ? ["check", "--against", SNAPSHOT_FILE] : ["check"];
  const isBuild = found !== undefined && /(^|\/)(dist|build|out|lib)\/.*js$/.test(toPortablePath(found.path));
  return { files: [config, snapshot], check, next: `toolpane ${check.join(" ")}`, isBuild };
}

/** GitHub reads workflows only at the root of a repository. */
function planWorkflow(project: Project, { check, isBuild = false }: Plan): NewFile {
  const git = findUpwards(project.folder, ".git");
  const root = git === undefined ? project.folder : dirname(git);
  const hasToolpane = dependsOn(project, "toolpane");
  const text = toWorkflow({
    folder: relative(root, project.folder).replaceAll(sep, "/"),
    hasManifest: existsSync("package.json"),
    manager: findPackageManager(project.folder, root),
    builds: isBuild && textsOf(project.manifest.scripts).some(([name]) => name === "build"),
    hasToolpane,
    check,
  });
  const hint = hasToolpane
    ? ""
    : `. Set the repository variable ${PACKAGE_VARIABLE} to the git or tarball URL of toolpane`;
  return {
    path: showPath(join(root, ".github/workflows/toolpane.yml")),
    text,
    about: `the check on each push${hint}`,
  };
}

/** A variable or a top-level key named `skills` or `output` is meant for another command. */
function ownSettings({ settings, scopes }: InitInvocation): Partial<InitInvocation["settings"]> {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => scopes.get(key) === "command"));
}

/** A project's own copy is not on the PATH of its user's shell. */
function findOwnFolder(): string {
  const folder = join("node_modules", ".bin", sep);
  const isInstalled = ["toolpane", "toolpane.exe"].some((name) => existsSync(folder + name));
  return isInstalled && !Bun.isStandaloneExecutable ? folder : "";
}

export async function runInit(invocation: InitInvocation, line: CommandLine): Promise<number> {
  const { from, output, skills, ci } = ownSettings(invocation);
  if (output !== undefined && !from) throw new ToolpaneError("usage", "--output names the module of --from. Add that.");
  if (from && ci) throw new ToolpaneError("usage", "Run --from and --ci one after the other: the module comes first.");
  let next: string | undefined;
  if (from) next = await (await import("./init-from.ts")).writeModule(invocation, output);
  else if (!skills || ci || line.source !== undefined) next = await writeFirstFiles(invocation, line);
  if (skills) for (const done of (await import("./init-skills.ts")).writeSkills()) await writeOut(`${done}\n`);
  await writeOut(
    next ? `\nNext, run:\n  ${findOwnFolder()}${next}\n` : "\nNext, ask your coding agent to review your MCP tools.\n",
  );
  return 0;
}

/** Gives the command to run next. */
async function writeFirstFiles(invocation: InitInvocation, line: CommandLine): Promise<string> {
  const project = await readProject(process.cwd());
  const plan = await planProject(invocation, findConfigFile(line)).catch((error) =>
    faultOf(error).kind === "no_source" ? planStarter(project) : Promise.reject(error),
  );
  for (const { path, text, about } of invocation.settings.ci
    ? [...plan.files, planWorkflow(project, plan)]
    : plan.files) {
    await writeOut(
      toPlainText(createFile(path, text) ? `Wrote ${path}: ${about}.\n` : `Kept ${path}, which is there already.\n`),
    );
  }
  return plan.next;
}
