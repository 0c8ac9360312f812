/** What goes wrong when a host offers the tools of several sources to one model. */
import { quote } from "../quote.ts";
import type { CheckFinding } from "../subjects.ts";
import type { ToolView } from "../view.ts";
import { descriptionOf, groupAlike, groupByDescription, isDeprecated } from "./alike.ts";
import { type RuleFinding, toFinding } from "./table.ts";
import { keywordsOfText, likeness, meaningOfName, splitName, VERBS } from "./words.ts";

export interface SourceTools {
  source: string;
  tools: readonly ToolView[];
}

interface Offered {
  source: string;
  tool: ToolView;
  /** What its name means, and the same without the word that starts most names of its source. */
  meaning: string;
  bareMeaning: string;
  /** Those of its description. */
  words: Set<string>;
}

/** The share of their words that makes two descriptions close: where the names are alike too, and where they are not. */
const CLOSE = { withNames: 0.4, alone: 0.6 };

/** Close descriptions share some rare word, so a tool is compared with a few others for each of its rarest. */
const RARE_WORDS = 4;
const COMPARED_PER_WORD = 8;

function toOffered({ source, tools }: SourceTools): Offered[] {
  const named = tools.filter(({ name }) => name !== "").map((tool) => ({ tool, words: splitName(tool.name) }));
  const byFirstWord = Map.groupBy(named, ({ words }) => words[0]);
  const isPrefix = (word = ""): boolean => !VERBS.has(word) && (byFirstWord.get(word)?.length ?? 0) > named.length / 2;
  return named.map(({ tool, words }) => {
    const bare = words.length > 1 && isPrefix(words[0]) ? words.slice(1) : words;
    return {
      source,
      tool,
      meaning: meaningOfName(words),
      bareMeaning: meaningOfName(bare),
      words: keywordsOfText(descriptionOf(tool)),
    };
  });
}

function toSourceFinding({ source, tool }: Offered, finding: RuleFinding): CheckFinding {
  return { source, ...toFinding(tool.label, finding) };
}

function findCollisions(group: readonly Offered[]): CheckFinding[] {
  const [first, ...others] = new Map(group.map((offered) => [offered.source, offered])).values();
  const message = `${quote(first?.source)} has a tool of this name too. A host that adds no prefix keeps only one of them.`;
  const fix = "Rename one, as by a prefix for its server, or turn one off in the host.";
  return others.map((offered) => toSourceFinding(offered, { rule: "name-collision", path: "/name", message, fix }));
}

/** Pairs of an earlier source's tool and a later one's. */
function pairByRareWords(offered: readonly Offered[]): Offered[][] {
  const holders = new Map<string, Offered[]>();
  for (const one of offered) for (const word of one.words) holders.getOrInsertComputed(word, () => []).push(one);
  return offered.flatMap((one) => {
    const shared = Array.from(one.words, (word) => holders.get(word) ?? []).filter(
      ([first]) => first?.source !== one.source,
    );
    const rarest = shared.sort((a, b) => a.length - b.length).slice(0, RARE_WORDS);
    const candidates = rarest.flatMap((list) => {
      const few = list.slice(0, COMPARED_PER_WORD);
      const end = few.findIndex(({ source }) => source === one.source);
      return end < 0 ? few : few.slice(0, end);
    });
    return Array.from(new Set(candidates), (earlier) => [earlier, one]);
  });
}

function haveCloseNames(a: Offered, b: Offered): boolean {
  // One common word, such as "get", says too little.
  const isSame = a.meaning === b.meaning && a.meaning.includes(" ");
  return isSame || likeness(a.words, b.words) >= CLOSE.withNames;
}

/** "Delete a user" and "Create a user" are close too, but for what their names start with. */
function haveCloseTexts(a: Offered, b: Offered): boolean {
  const verbs = [a, b].map(({ bareMeaning }) => bareMeaning.split(" ")[0] ?? "").filter((word) => VERBS.has(word));
  return new Set(verbs).size < 2 && likeness(a.words, b.words) >= CLOSE.alone;
}

/** Each finding is at the later tool, and names the first of its kind. A tool has one at most. */
export function findOverlap(sources: readonly SourceTools[]): CheckFinding[] {
  const offered = sources.flatMap(toOffered);
  const findings = groupAlike(offered, ({ tool }) => tool.name).flatMap(findCollisions);
  const reported = new Set(findings.map(({ source, tool }) => `${source}\n${tool}`));
  const report = (groups: Offered[][], field: string, isAlike: (a: Offered, b: Offered) => boolean): void => {
    for (const [first, ...others] of groups) {
      for (const other of others) {
        const key = `${other.source}\n${other.tool.label}`;
        if (!first || first.source === other.source || reported.has(key) || !isAlike(first, other)) continue;
        reported.add(key);
        const message = `Its ${field} is close to that of ${quote(first.tool.name)} in ${quote(first.source)}, so a model may pick the wrong one.`;
        const fix = "Say in each description which system it works on, or turn one off in the host.";
        findings.push(toSourceFinding(other, { rule: "tools-overlap", path: `/${field}`, message, fix }));
      }
    }
  };
  const current = offered.filter(({ tool }) => !isDeprecated(tool));
  report(
    groupByDescription(current, ({ tool }) => descriptionOf(tool)),
    "description",
    () => true,
  );
  report(
    groupAlike(current, ({ meaning }) => meaning),
    "name",
    haveCloseNames,
  );
  report(
    groupAlike(current, ({ bareMeaning }) => bareMeaning),
    "name",
    haveCloseNames,
  );
  report(pairByRareWords(current), "description", haveCloseTexts);
  return findings;
}
