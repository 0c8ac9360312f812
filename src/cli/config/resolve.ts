import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { inheritedEnv } from "../../core/env.ts";
import { learnSecret, learnWords } from "../../core/secrets.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import { settingsOf } from "../grammar/command-table.ts";
import type { GivenFlag, Invocation, Option, Options, Scope, Settings } from "../grammar/flags.ts";
import { type Environment, readEnvironment } from "./environment.ts";
import type { Layer } from "./layer.ts";
import { toSetting } from "./values.ts";

export const CONFIG_NAMES = ["toolpane.yaml", "toolpane.yml"] as const;

/** The `TOOLPANE_*` variables, if there are any, less those that a `.env` file added. */
export function readVariables(): Environment | undefined {
  return Object.keys(process.env).some((name) => name.startsWith("TOOLPANE_")) ? inheritedEnv() : undefined;
}

export function findConfigFile({ command, flags }: CommandLine): string | undefined {
  // It runs as a shell starts, in whatever folder, and a fault in that folder's file must not stop it.
  if (command.name === "completion") return undefined;
  const named = flags.findLast(({ key }) => key === "config")?.text ?? readVariables()?.TOOLPANE_CONFIG;
  return named || CONFIG_NAMES.find((name) => existsSync(name));
}

/** A list gathers every use of its flag. For the rest, the last use counts. */
async function readFlags(option: Option, uses: readonly GivenFlag[]): Promise<unknown> {
  const { word, text, negated } = uses.at(-1) as GivenFlag;
  const written = option.type === "list" ? uses.map((use) => use.text) : text;
  const value = await toSetting(option, written, { name: word, code: "usage" });
  return negated ? !value : value;
}

function defaultOf(option: Option): unknown {
  if (option.type === "list") return option.default === undefined ? [] : [option.default];
  return option.default ?? (option.type === "boolean" ? false : undefined);
}

/** The settings that these options have when nothing sets them. */
export function defaultsOf<T extends Options>(options: T): Settings<T> {
  return Object.fromEntries(Object.entries(options).map(([key, option]) => [key, defaultOf(option)])) as Settings<T>;
}

/** Whether a credential came as a flag, a variable or a line of the config file, it is known before anything is logged. */
function learnSettings(
  { token, jwtSecret, clientSecret, tlsKeyPassword, env = [], arg = [], meta = [] }: Record<string, unknown>,
  words: string[],
): void {
  for (const secret of [token, jwtSecret, clientSecret, tlsKeyPassword]) learnSecret(secret as string | undefined);
  for (const list of [env, arg, meta, words]) learnWords(list as string[]);
}

/** Settles each setting and the source: flag, then `TOOLPANE_*`, then the config file, then the default. */
export async function resolveInvocation<T extends Options>(
  line: CommandLine,
  configFile: string | undefined,
): Promise<Invocation<T>> {
  const { command, operands } = line;
  const variables = readVariables();
  const environment = variables && (await readEnvironment(command, variables));
  const file: Layer | undefined = configFile
    ? await (await import("./file.ts")).readConfigFile(command, configFile)
    : undefined;
  const settings: Record<string, unknown> = {};
  const scopes = new Map<string, Scope>();
  const flaggedKeys = new Set(line.flags.map(({ key }) => key));
  for (const [key, option] of Object.entries(settingsOf(command))) {
    settings[key] = defaultOf(option);
    if (!flaggedKeys.has(key) && !environment?.settings.has(key) && !file?.settings.has(key)) continue;
    const uses = line.flags.filter((flag) => flag.key === key);
    const flagged = uses.length > 0 ? { value: await readFlags(option, uses), scope: "command" as const } : undefined;
    const written = [flagged, environment?.settings.get(key), file?.settings.get(key)].filter((entry) => !!entry);
    const winner = written.find(({ scope }) => scope !== "empty") ?? written[0];
    settings[key] = winner?.value ?? settings[key];
    if (winner) scopes.set(key, winner.scope);
  }
  const needsSource = command.source === "last" ? operands.length < command.operands.length : command.source;
  const source = line.source ?? (needsSource ? (environment?.source ?? file?.source) : undefined);
  if (configFile && Array.isArray(source) && source === file?.source) {
    // The words of a command in the file are relative to the file too.
    const folder = dirname(resolve(configFile));
    if (folder !== process.cwd()) settings.cwd ??= folder;
  }
  learnSettings(settings, [source ?? [], operands].flat());
  return { command: command.name, settings: settings as Settings<T>, scopes, configFile, source, operands };
}
