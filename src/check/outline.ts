/** The facts from which to judge how a source's tools belong together. `list --outline` prints them. */
import { objectOr, stringOr } from "../schema/json.ts";
import { namesIn } from "../schema/read.ts";
import { definitionsOf, withoutSecrets } from "./compare.ts";
import type { Contract } from "./contract.ts";
import { type FileLocation, locate } from "./locate.ts";
import { keywordsOfText, splitName, VERBS } from "./rules/words.ts";
import { estimateTokens } from "./tokens.ts";
import { nodesWith, requiredOf, type ToolView, viewTool } from "./view.ts";

interface OutlinedTool extends FileLocation {
  name: string;
  tokens: number;
  readOnly: boolean;
  /** The other tools that its descriptions name. */
  mentions: string[];
}

/** Tools that have something in common. A tool is in any number of groups. */
interface Group {
  by: keyof typeof KEYS;
  name: string;
  tokens: number;
  tools: string[];
}

interface Outline {
  tokens: number;
  tools: OutlinedTool[];
  groups: Group[];
}

const KEYS = {
  tag: ({ fields }: ToolView) => namesIn(fields.tags),
  word: ({ name }: ToolView) => [...keywordsOfText(splitName(name).join(" "))].filter((word) => !VERBS.has(word)),
  input: ({ input }: ToolView) => (input ? requiredOf(input.schema) : []),
};

function findGroups(by: Group["by"], tools: readonly ToolView[]): Group[] {
  const keys = tools.map((tool) => KEYS[by](tool));
  const all = new Set(keys.flat());
  // "issues" joins "issue", and "status" stays as it is.
  const toSingular = (key: string): string =>
    (by === "word" &&
      [key.replace(/ies$/, "y"), key.replace(/es$/, ""), key.replace(/s$/, "")].find(
        (one) => one !== key && all.has(one),
      )) ||
    key;
  const members = new Map<string, Set<ToolView>>();
  for (const [index, tool] of tools.entries())
    for (const key of keys[index] ?? []) members.getOrInsertComputed(toSingular(key), () => new Set()).add(tool);
  return [...members]
    .filter(([, { size }]) => by === "tag" || size > 1)
    .map(([name, [...group]]) => ({
      by,
      name,
      tokens: estimateTokens(group, undefined).estimate,
      tools: group.map(({ label }) => label),
    }))
    .sort((a, b) => b.tools.length - a.tools.length);
}

/** A name of one word, such as "search", is plain English unless it is written as code. */
function mentionsOf({ name, fields, input }: ToolView, names: ReadonlySet<string>): string[] {
  const texts = [fields, ...nodesWith(input, "description").map(({ schema }) => schema)];
  const text = texts.map(({ description }) => stringOr(description) ?? "").join("\n");
  const words = [...text.matchAll(/(`?)(\w+(?:[./-]+\w+)*)/g)]
    .filter(([, tick, word = ""]) => word !== name && names.has(word) && (tick || splitName(word).length > 1))
    .map(([, , word]) => word as string);
  return [...new Set(words)];
}

export function toOutline(contract: Contract): Outline {
  const views = definitionsOf(withoutSecrets(contract.listing)).map((definition, index) => viewTool(definition, index));
  const names = new Set(views.map(({ name }) => name));
  const places = locate<{ tool: string; path: string; file?: string }>(
    views.map(({ label }) => ({ tool: label, path: "" })),
    contract,
  );
  const tools = views.map((view, index) => ({
    name: view.label,
    tokens: estimateTokens([view], undefined).estimate,
    readOnly: objectOr(view.fields.annotations).readOnlyHint === true,
    file: places[index]?.file,
    line: places[index]?.line,
    mentions: mentionsOf(view, names),
  }));
  const groups = (["tag", "word", "input"] as const).flatMap((by) => findGroups(by, views));
  return { tokens: estimateTokens(views, contract.parts.instructions).estimate, tools, groups };
}
