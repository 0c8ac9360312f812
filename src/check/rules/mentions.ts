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

/** Where two words of a name meet. Each is looked for only if a listed name has it. */
const JOINTS = [/_[A-Za-z]/, /-[a-z]/, /\.[a-z]/, /[a-z][A-Z]/];

const NAME_CHARACTER = /[\w.-]/;
const MAX_NAME_LENGTH = 128;

const SENDS_TO =
  /\b(?:use|using|call|calling|invoke|run|try|prefer|see|via|returned by)\s+(?:the\s+)?(?:tool\s+)?[`'"*]*$/i;
const CALLED_A_TOOL = /^[`'"*]*(?:\(\))?[`'"*]* tool\b/;
/** What shows that the word is a value, a pattern, a file, a command or a part of an address. */
const SOMETHING_ELSE =
  /^(?:[*=/@]|:\S|[`'"]? ?=|[`'"]? (?:param|arg|field|propert|option|flag|value|method|operation|command|action|key|format|mode))/;
const CONTEXT = 24;

/** Each suggestion compares a name with every tool's. */
const MAX_COMPARISONS = 2_000;

interface Mention {
  name: string;
  /** The text calls it a tool, tells the reader to use it, or only writes it as code. */
  sign: "called" | "sent" | "code";
}

/** The words of a text that have a joint, and stand where a tool's name would. */
function findMentions(text: string, joints: RegExp, isListed: (name: string) => boolean): Mention[] {
  const mentions: Mention[] = [];
  joints.lastIndex = 0;
  while (joints.test(text)) {
    let [start, end] = [joints.lastIndex - 1, joints.lastIndex];
    while (NAME_CHARACTER.test(text.charAt(start - 1))) start--;
    while (NAME_CHARACTER.test(text.charAt(end))) end++;
    joints.lastIndex = end;
    while (text[end - 1] === ".") end--;
    const name = text.slice(start, end);
    if (name.length > MAX_NAME_LENGTH || isListed(name) || !/^[A-Za-z].*[A-Za-z\d]$/.test(name)) continue;
    const [before, after] = [text.slice(Math.max(0, start - CONTEXT), start), text.slice(end, end + CONTEXT)];
    const isCode = before.endsWith("`") && after.startsWith("`");
    const isCalledTool = CALLED_A_TOOL.test(after) && (name.includes("_") || /[`'"]$/.test(before));
    const sign = isCalledTool ? "called" : SENDS_TO.test(before) ? "sent" : isCode && "code";
    if (sign && (isCalledTool || !SOMETHING_ELSE.test(after))) mentions.push({ name, sign });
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
  const isListed = (name: string): boolean => listed.has(name.toLowerCase());
  const used = JOINTS.filter((joint, index) => index === 0 || names.some((name) => joint.test(name)));
  const joints = new RegExp(used.map(({ source }) => source).join("|"), "g");
  let byFirstWord: Map<string, string[]> | undefined;
  let vocabulary: Set<unknown> | undefined;
  let comparisons = 0;

  /** It starts with a verb that tools are named by, or as listed names do: most of them, if it is only written as code. */
  const looksLikeTool = ({ name, sign }: Mention): boolean => {
    if (sign === "called") return true;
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
    const mentions = findMentions(text, joints, isListed).filter(looksLikeTool);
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
