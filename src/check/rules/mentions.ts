/** A text that sends the model to a tool which the list does not have, as after a rename. */
import { nearest } from "../../core/text.ts";
import { isObject, stringOr } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import type { ServerParts } from "../../sources/saved.ts";
import { quote } from "../quote.ts";
import { type CheckFinding, INSTRUCTIONS, idOf, subjectOf } from "../subjects.ts";
import { nodesWith, propertiesOf, type ToolView } from "../view.ts";
import { toSubjectFinding } from "./server.ts";
import { type RuleFinding, toFinding } from "./table.ts";
import { splitName, VERBS } from "./words.ts";

/** A name of several words. Its length is bounded, so that no text takes long to search. */
const NAME = String.raw`[A-Za-z][A-Za-z\d]{0,40}(?:[_.-]{1,2}[A-Za-z\d]{1,40}){0,12}`;
const HAS_WORDS = /[_.-]|[a-z][A-Z]/;

/** A name after a word that sends the reader to it, or after a backtick. */
const SENT_TO_OR_CODE = new RegExp(
  String.raw`(?:\b(?:[Uu]s(?:e|ing)|[Cc]all(?:ing)?|[Ii]nvoke|[Rr]un|[Tt]ry|[Pp]refer|[Ss]ee|via|returned by) (?:the )?(?:tool )?[${"`"}'"*]{0,3}|${"`"})(${NAME})(?![\w-])`,
  "g",
);

/** The end of the text before " tool". Without quotes, "read-only tool" is plain English and `read_file tool` is not. */
const BEFORE_TOOL = new RegExp(String.raw`(?<![\w./-])(${NAME})(?:\(\))?([${"`"}'"*]*)$`);
const CALLED_A_TOOL = / tool\b/g;

/** What shows that the word is a value, a pattern, a file, a command or a part of an address. */
const SOMETHING_ELSE =
  /^(?:[*=/@]|:\S|[`'"]? ?=|[`'"]? (?:param|arg|field|propert|option|flag|value|method|operation|command|action|key|format|mode))/;
const FILE_OR_HOST = /\.(?:jsonl?|ya?ml|toml|xml|csv|txt|md|log|html|[jt]sx?|py|sh|sql|com|org|net|io)$/;
const CONTEXT = 80;

/** Each suggestion compares a name with every tool's. */
const MAX_COMPARISONS = 2_000;

interface Mention {
  name: string;
  /** The text calls it a tool, tells the reader to use it, or only writes it as code. */
  sign: "called" | "sent" | "code";
}

/** The names of several words that stand where a tool's would. */
function findMentions(text: string): Mention[] {
  const mentions: Mention[] = [];
  for (let match = SENT_TO_OR_CODE.exec(text); match; match = SENT_TO_OR_CODE.exec(text)) {
    const name = match[1] as string;
    if (!HAS_WORDS.test(name)) continue;
    const after = text.slice(SENT_TO_OR_CODE.lastIndex, SENT_TO_OR_CODE.lastIndex + CONTEXT);
    const sign = match[0].startsWith("`") ? "code" : "sent";
    if ((sign === "sent" || /^(?:\(\))?`/.test(after)) && !SOMETHING_ELSE.test(after)) mentions.push({ name, sign });
  }
  for (let match = CALLED_A_TOOL.exec(text); match; match = CALLED_A_TOOL.exec(text)) {
    const word = text.slice(Math.max(text.lastIndexOf(" ", match.index - 1) + 1, match.index - CONTEXT), match.index);
    const [, name = "", quotes] = (HAS_WORDS.test(word) && BEFORE_TOOL.exec(word)) || [];
    if (name.includes("_") || (quotes && HAS_WORDS.test(name))) mentions.push({ name, sign: "called" });
  }
  return mentions;
}

/** Words that a text may quote without meaning a tool: the names of properties, and the values that they take. */
function collectVocabulary(tools: readonly ToolView[]): Set<unknown> {
  const words = new Set<unknown>();
  for (const view of tools.flatMap(({ schemas }) => schemas)) {
    for (const { schema } of nodesWith(view, "properties")) for (const name in propertiesOf(schema)) words.add(name);
    for (const { schema } of nodesWith(view, "enum")) for (const value of listOf(schema.enum)) words.add(value);
    for (const keyword of ["const", "default"])
      for (const { schema } of nodesWith(view, keyword)) words.add(schema[keyword]);
  }
  return words;
}

function firstWordOf(name: string): string {
  return splitName(name)[0] ?? "";
}

function createMentionFinder(
  tools: readonly ToolView[],
  prompts: readonly string[],
): (text: unknown, path: string) => RuleFinding[] {
  const names = tools.map(({ name }) => name);
  const listed = new Set([...names, ...prompts].map((name) => name.toLowerCase()));
  let byFirstWord: Map<string, string[]> | undefined;
  let joints: Set<string> | undefined;
  let vocabulary: Set<unknown> | undefined;
  let comparisons = 0;

  /** It starts with a verb that tools are named by, or as listed names do: most of them, if it is only written as code. */
  const looksLikeTool = ({ name, sign }: Mention): boolean => {
    if (listed.has(name.toLowerCase()) || FILE_OR_HOST.test(name)) return false;
    if (sign === "called") return true;
    // In a list of snake_case names, "run-time" and "getElementById" are no tools.
    const joint = /[_.-]/.exec(name)?.[0] ?? "camel";
    joints ??= new Set(names.flatMap((other) => other.match(/[_.-]/g) ?? (HAS_WORDS.test(other) ? "camel" : [])));
    if (joint !== "_" && !joints.has(joint)) return false;
    const first = firstWordOf(name);
    byFirstWord ??= Map.groupBy(names, firstWordOf);
    const alike = byFirstWord.get(first)?.length ?? 0;
    if (name === name.toUpperCase() || !(VERBS.has(first) || alike > (sign === "code" ? names.length / 2 : 0)))
      return false;
    vocabulary ??= collectVocabulary(tools);
    return !vocabulary.has(name);
  };
  const findMeant = (name: string): string | undefined => {
    comparisons += names.length;
    if (comparisons > MAX_COMPARISONS) return undefined;
    return names.find((other) => other.endsWith(name)) ?? nearest(name, byFirstWord?.get(firstWordOf(name)) ?? []);
  };
  const toFix = (name: string): string => {
    const meant = findMeant(name);
    return `Name a tool that is listed${meant ? `, such as ${quote(meant)}` : ""}, or take the mention out.`;
  };
  const unlistedIn = (text: string): string[] => {
    const mentions = findMentions(text).filter(looksLikeTool);
    return mentions.length > 0 ? [...new Set(mentions.map(({ name }) => name))] : [];
  };
  /** Parameters that many tools share have one description. */
  const known = new Map<string, string[]>();
  return (text, path) =>
    known.getOrInsertComputed(stringOr(text) ?? "", unlistedIn).map((name) => ({
      rule: "tool-unlisted",
      path,
      message: `This text mentions ${quote(name)}, and no tool of that name is listed.`,
      fix: toFix(name),
    }));
}

/** Reads the instructions, and the descriptions of tools, their parameters and prompts. */
export function findUnlistedTools(
  tools: readonly ToolView[],
  { instructions, prompts = [] }: ServerParts,
): CheckFinding[] {
  const find = createMentionFinder(
    tools,
    prompts.map((prompt) => idOf("prompts", prompt)),
  );
  const findings = find(instructions, "").map((finding) => toSubjectFinding(INSTRUCTIONS, finding));
  for (const { label, fields, input } of tools) {
    for (const finding of find(fields.description, "/description")) findings.push(toFinding(label, finding));
    for (const { schema, path } of nodesWith(input, "description"))
      for (const finding of find(schema.description, `${path}/description`)) findings.push(toFinding(label, finding));
  }
  for (const [index, prompt] of prompts.entries()) {
    for (const finding of find(isObject(prompt) && prompt.description, "/description"))
      findings.push(toSubjectFinding(subjectOf("prompts", prompt, index), finding));
  }
  return findings;
}
