import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve, sep } from "node:path";
import { serverEnvironment } from "../../../core/env.ts";
import { ToolpaneError } from "../../../core/errors.ts";
import { isSecretName, learnSecret } from "../../../core/secrets.ts";
import { getOwn, type JsonObject, stringOr } from "../../../schema/json.ts";

const VARIABLE = /\$\{([^{}]*)\}/g;

/** `NAME`, `env:NAME`, and either with `:-fallback`. */
const ENVIRONMENT_VARIABLE = /^(?:env:)?([A-Za-z_]\w*)(?::-(.*))?$/s;

/** Where a plugin keeps its manifest, such as `.claude-plugin`. */
const MANIFEST_FOLDER = /^\.(?:\w+-)?plugin$/;

/** What hosts call the folder of a plugin or an extension. */
const PLUGIN_ROOT = /^(?:(?:CLAUDE_|CURSOR_)?PLUGIN_ROOT|extensionPath)$/;

/** One server of a host's config. */
export interface ServerEntry {
  file: string;
  name: string;
  /** VS Code's declarations of what it would ask the user for. */
  inputs: readonly JsonObject[];
}

export function configError({ file, name }: ServerEntry, problem: string): ToolpaneError {
  return new ToolpaneError("bad_config", `${file}: the server "${name}" ${problem}`);
}

function pluginRootOf(file: string): string {
  const folder = dirname(resolve(file));
  return MANIFEST_FOLDER.test(basename(folder)) ? dirname(folder) : folder;
}

/** Claude Code also puts the folder in the environment of a plugin's server, whose scripts rely on that. */
export function pluginVariablesOf(file: string): Record<string, string> {
  const root = pluginRootOf(file);
  if (!existsSync(join(root, ".claude-plugin"))) return {};
  return { CLAUDE_PLUGIN_ROOT: process.env.CLAUDE_PLUGIN_ROOT ?? root };
}

/** The project that a config belongs to. A config of the user's own belongs to wherever they work. */
export function workspaceOf(file: string): string {
  const folder = pluginRootOf(file);
  const project = /^\.(?:vscode|cursor)$/.test(basename(folder)) ? dirname(folder) : folder;
  const isPersonal =
    project === homedir() || basename(folder) === "User" || basename(file) === "claude_desktop_config.json";
  return isPersonal ? process.cwd() : project;
}

/** `given` is what the user passed with `-e`. A value is put in as it is, and never expanded again. */
export function createExpander(server: ServerEntry, given: Record<string, string>): (text: string) => string {
  const env = { ...serverEnvironment(), ...given };
  const workspace = workspaceOf(server.file);
  const builtIn: JsonObject = {
    workspaceFolder: workspace,
    workspaceRoot: workspace,
    workspaceFolderBasename: basename(workspace),
    CLAUDE_PROJECT_DIR: workspace,
    userHome: homedir(),
    cwd: process.cwd(),
    pathSeparator: sep,
    "/": sep,
  };

  function inputOf(id: string): string {
    const variable = id.toUpperCase().replace(/\W/g, "_");
    const declared = server.inputs.find((input) => input.id === id);
    const value = stringOr(getOwn(given, id) ?? getOwn(env, variable) ?? declared?.default);
    // VS Code asks for an input in order to keep it out of the file.
    learnSecret(value, declared?.password !== true && !isSecretName(id));
    if (value !== undefined) return value;
    const description = typeof declared?.description === "string" ? ` (${declared.description})` : "";
    throw configError(server, `needs the input "${id}"${description}. Set ${variable}, or pass -e ${id}=VALUE.`);
  }

  function valueFor(whole: string, expression: string): string {
    if (expression.startsWith("input:")) return inputOf(expression.slice("input:".length));
    const known = stringOr(getOwn(builtIn, expression));
    if (known !== undefined) return known;
    const [, variable, fallback] = ENVIRONMENT_VARIABLE.exec(expression) ?? [];
    if (/^(?:command|config|workspaceFolder):/.test(expression)) {
      throw configError(server, `uses ${whole}, which only its editor knows. Write the value itself.`);
    }
    // Such as `${1}` or `${path%.js}`, which are meant for the server's own shell.
    if (variable === undefined) return whole;
    const value = stringOr(getOwn(env, variable) ?? getOwn(builtIn, variable));
    const chosen = fallback === undefined ? value : value || fallback;
    if (chosen !== undefined) return chosen;
    if (PLUGIN_ROOT.test(variable)) return pluginRootOf(server.file);
    throw configError(server, `needs the variable ${variable}. Set it, or pass -e ${variable}=VALUE.`);
  }

  return (text) => text.replace(VARIABLE, valueFor);
}
