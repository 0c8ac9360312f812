/**
 * Tools that a model cannot tell apart. They are grouped by keys and never compared in pairs. Descriptions that are
 * merely close are left alone: the one word in which they differ is nearly always the one that counts.
 */
import { stringOr } from "../../schema/json.ts";
import { quoteSome } from "../quote.ts";
import type { CheckFinding } from "../subjects.ts";
import { propertiesOf, type ToolView } from "../view.ts";
import { toFinding } from "./table.ts";
import { meaningOfName, splitName, wordsOfText } from "./words.ts";

/** A model is told not to choose it, and it often repeats its successor on purpose. */
const DEPRECATED = /deprecated|\balias\b/i;

/** Descriptions that differ nearly always do so early, so few are read to their end. */
const OPENING = { characters: 100, words: 8 };

export function descriptionOf({ fields }: ToolView): string {
  return stringOr(fields.description)?.trim() ?? "";
}

export function isDeprecated(tool: ToolView): boolean {
  return DEPRECATED.test(descriptionOf(tool));
}

/** The groups of two or more that share a key which is not empty. */
export function groupAlike<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = Map.groupBy(items, keyOf);
  groups.delete("");
  return [...groups.values()].filter((group) => group.length > 1);
}

/** The groups whose descriptions have the same words, but for fillers and synonyms. */
export function groupByDescription<T>(items: readonly T[], textOf: (item: T) => string): T[][] {
  const byText = [...Map.groupBy(items, textOf)].filter(([text]) => text !== "");
  const openingOf = ([text]: [string, T[]]): string =>
    byText.length > 1 ? wordsOfText(text.slice(0, OPENING.characters)).slice(0, OPENING.words).join(" ") : "";
  return [...Map.groupBy(byText, openingOf).values()]
    .flatMap((alike) =>
      alike.length > 1 ? [...Map.groupBy(alike, ([text]) => wordsOfText(text).join(" ")).values()] : [alike],
    )
    .map((texts) => texts.flatMap(([, group]) => group))
    .filter((group) => group.length > 1);
}

function parametersOf({ input }: ToolView): string {
  return `(${Object.keys(propertiesOf(input?.schema)).sort()})`;
}

/** One finding for each group, at its second tool. A tool is in one group at most. */
export function findAlikeTools(tools: readonly ToolView[]): CheckFinding[] {
  // Tools of one name already have their error.
  const named = [...new Map(tools.map((tool) => [tool.name, tool])).values()].filter(({ name }) => name !== "");
  const findings: CheckFinding[] = [];
  const meanings = new Map<string, string>();
  const meaningOf = ({ name }: ToolView): string =>
    meanings.getOrInsertComputed(name, () => meaningOfName(splitName(name)));
  const reported = new Set<ToolView>();
  const report = (group: readonly ToolView[], path: string, shared: string, mayBeMeant: boolean): void => {
    const [first, second, ...rest] = group.filter((tool) => !reported.has(tool) && !isDeprecated(tool));
    if (!first || !second) return;
    for (const tool of group) reported.add(tool);
    const message = `A model can hardly tell this tool from ${quoteSome([first, ...rest].map(({ name }) => name))}: ${shared}.`;
    const fix = "Say in each description what sets the tool apart and when to choose it, or merge them.";
    findings.push(toFinding(second.label, { rule: "tools-alike", path, message, fix, mayBeMeant }));
  };
  for (const sameParameters of groupAlike(named, parametersOf)) {
    for (const sameTexts of groupByDescription(sameParameters, descriptionOf)) {
      for (const same of groupAlike(sameTexts, meaningOf))
        report(same, "/description", "their names, descriptions and parameters say the same", false);
      report(sameTexts, "/description", "their descriptions and parameters say the same", true);
    }
    for (const same of groupAlike(sameParameters, meaningOf))
      report(same, "/name", "their names and parameters say the same", true);
  }
  for (const same of groupAlike(named, descriptionOf)) report(same, "/description", "they have one description", true);
  return findings;
}
