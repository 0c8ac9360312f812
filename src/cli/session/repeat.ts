/** The `toolpane call` command that makes one of `check`'s calls again, for a POSIX shell and with no secret in it. */
import { needsYes } from "../../check/generate/choose.ts";
import type { Repeat } from "../../check/generate/findings.ts";
import { hideCredentials, isSecretName } from "../../core/secrets.ts";
import { quoteWord } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { shapeOf } from "../../schema/shape.ts";
import { toToolWord } from "../grammar/command-line.ts";
import { flagName, type Options, toKebabCase } from "../grammar/flags.ts";
import { callPathOptions, policyOptions, sourceOptions } from "../grammar/shared-options.ts";
import type { SourceInvocation } from "./source.ts";

const { wire: _wire, ...openingOptions } = sourceOptions;
const { caller, callerRole, callerType } = callPathOptions;

/** What decides which server answers, and to whom. */
const CARRIED: Options = { ...openingOptions, ...policyOptions, caller, callerRole, callerType };

/** A shell variable stands where a secret was. */
function variableFor(name: string): string {
  return `"$${toKebabCase(name)
    .replace(/\W/g, "_")
    .replace(/^(?=\d)/, "_")
    .toUpperCase()}"`;
}

/** `name` is that of the flag before the word. A word such as `KEY=value` has a better one of its own. */
function toSafeWord(word: string, name: string): string {
  const [, label = "", ownName = "", value = word] = /^(-*([\w-]+)(?:=|: *(?!\/\/)))(.*)$/s.exec(word) ?? [];
  const isNamedSecret = isSecretName(ownName || name) && (ownName !== "" || !word.startsWith("-"));
  if (!isNamedSecret && hideCredentials(word) === word) return quoteWord(word);
  const keepsLabel = label !== "" && hideCredentials(label) === label && value !== "";
  return keepsLabel ? quoteWord(label) + variableFor(ownName) : variableFor(name || "secret");
}

/** Variables and the top level of toolpane.yaml hold for `call` too, so only what was said to this command is repeated. */
function carriedFlags({ settings, scopes }: SourceInvocation): string[] {
  return Object.entries(CARRIED).flatMap(([key, option]) => {
    const value: unknown = Reflect.get(settings, key);
    const flag = flagName(key, option);
    // A command in toolpane.yaml gets its folder without anyone having written it.
    if (value === undefined || (scopes.get(key) !== "command" && key !== "cwd")) return [];
    if (option.type === "boolean") return `--${value ? "" : "no-"}${flag}`;
    const words = [value].flat().map(String);
    const nameOf = (index: number): string => (key === "arg" ? flagBefore(words, index) : key === "tlsKey" ? "" : flag);
    return words.flatMap((word, index) => [`--${flag}`, toSafeWord(word, nameOf(index))]);
  });
}

function flagBefore(words: readonly string[], index: number): string {
  return /^--?([\w-]+)$/.exec(words[index - 1] ?? "")?.[1] ?? "";
}

/** Undefined when a key cannot be written as a word, as one with a dot cannot. */
function argumentWords({ inputSchema }: ToolDefinition, input: JsonObject): string[] | undefined {
  const { properties } = shapeOf(inputSchema);
  const words: string[] = [];
  for (const [name, value] of Object.entries(input)) {
    const node = properties.find((property) => property.name === name)?.node;
    if (node === undefined || !/^\w[\w-]*$/.test(name)) return undefined;
    const { kind, nullable } = shapeOf(inputSchema, node);
    const isPlain = kind === "string" && !nullable && /^[\w .:/@-]*$/.test(String(value));
    words.push(isPlain ? `${name}=${value}` : `${name}:=${stringifyJson(value)}`);
  }
  return words;
}

export function createRepeat(invocation: SourceInvocation, configFile: string | undefined, hangMs: number): Repeat {
  const { source } = invocation;
  return (definition, input, kind) => {
    const quote = (word: string): string => quoteWord(hideCredentials(word));
    const words = argumentWords(definition, input);
    // A bare word may be taken for a tool's name.
    const path =
      typeof source === "string" && !/[\\/]|\.([cm]?[jt]sx?|jsonc?|ya?ml)$/.test(source) ? `./${source}` : source;
    const command = Array.isArray(source)
      ? source.map((word, index) => toSafeWord(word, flagBefore(source, index)))
      : [];
    return [
      ...(words ? [] : ["printf %s", quote(stringifyJson(input)), "|"]),
      "toolpane call",
      ...(configFile === undefined ? [] : ["--config", quote(configFile)]),
      ...carriedFlags(invocation),
      ...(needsYes(definition) && kind !== "unapproved" ? ["--yes"] : []),
      ...(kind === "hang" ? [`--timeout ${hangMs / 1000}`] : []),
      ...(words ? [] : ["--input -"]),
      ...(typeof path === "string" ? [toSafeWord(path, /^https?:/i.test(path) ? "mcp-url" : "source")] : []),
      ...[toToolWord(definition.name), ...(words ?? [])].map(quote),
      ...(command.length > 0 ? ["--", ...command] : []),
    ].join(" ");
  };
}
