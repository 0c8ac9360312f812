/** The rules that need more than one tool's definition: for the instructions, the other lists and the capabilities. */
import { hasExtension, SKILLS_EXTENSION, TASKS_EXTENSION } from "../../core/capabilities.ts";
import { getPointer } from "../../schema/pointer.ts";
import { LIST_KEYS, type ListKey } from "../../sources/saved.ts";
import { showsCredential } from "../compare.ts";
import { type Contract, PART_NAMES } from "../contract.ts";
import { type CheckFinding, INSTRUCTIONS, idOf, LISTS, type Subject, subjectOf } from "../subjects.ts";
import type { ToolView } from "../view.ts";
import { findHiddenIn, visitTexts } from "./advice.ts";
import { findRepeatedKeys } from "./fields.ts";
import { lintPrompt, lintTemplate, shapeOfTemplate } from "./prompts.ts";
import { lintSkill } from "./skills.ts";
import { type RuleFinding, type RuleId, toFinding } from "./table.ts";

const LINTERS = { prompts: lintPrompt, resourceTemplates: lintTemplate, skills: lintSkill };

const DUPLICATES: Record<ListKey, [RuleId, message: string]> = {
  prompts: ["prompt-duplicate", "An earlier prompt has the same name, so a client cannot ask for this one."],
  resourceTemplates: [
    "template-duplicate",
    "An earlier template matches the same URIs, so only one of them can answer.",
  ],
  skills: ["skill-malformed", "An earlier skill has the same URI, so a host keeps only one of them."],
};

export function toSubjectFinding(subject: Subject, finding: RuleFinding): CheckFinding {
  return { ...toFinding("", finding), subject };
}

function findCredentials(value: unknown): RuleFinding[] {
  const findings: RuleFinding[] = [];
  if (!showsCredential(value)) return findings;
  visitTexts(value, (text, path) => {
    if (!showsCredential(text)) return;
    const message = "This text holds a credential that toolpane was given, and every client and model can read it.";
    findings.push({ rule: "text-credential", path: path(), message, fix: "Take it out, and replace the credential." });
  });
  return findings;
}

function lintTexts(value: unknown): RuleFinding[] {
  return [...findHiddenIn(value), ...findCredentials(value)];
}

function lintList(key: ListKey, entries: readonly unknown[]): CheckFinding[] {
  const ids = entries.map((entry) => idOf(key, entry));
  const repeated = new Set(findRepeatedKeys(key === "resourceTemplates" ? ids.map(shapeOfTemplate) : ids));
  const [rule, message] = DUPLICATES[key];
  const duplicate = { rule, path: `/${LISTS[key].idField}`, message, fix: "Change or remove one of them." };
  return entries.flatMap((entry, index) => {
    const found = [...(repeated.has(index) ? [duplicate] : []), ...LINTERS[key](entry), ...lintTexts(entry)];
    return found.map((finding) => toSubjectFinding(subjectOf(key, entry, index), finding));
  });
}

function findMissingCapabilities({ capabilities }: Contract, tools: readonly ToolView[]): CheckFinding[] {
  if (!capabilities) return [];
  const rule = "capability-missing";
  const findings: CheckFinding[] = [];
  if (hasExtension(capabilities, SKILLS_EXTENSION) && !capabilities.resources) {
    const message = "The server offers skills and no resources, by which their files are read.";
    findings.push(toSubjectFinding({ type: "skill" }, { rule, path: "", message, fix: 'Declare "resources".' }));
  }
  if (hasExtension(capabilities, TASKS_EXTENSION) || getPointer(capabilities, "/tasks/requests/tools/call"))
    return findings;
  const path = "/execution/taskSupport";
  for (const { raw, label } of tools) {
    const support = getPointer(raw, path);
    if (support !== "required" && support !== "optional") continue;
    const outcome = support === "required" ? "no client can call it" : "no client will run it as one";
    const message = `The tool ${support === "required" ? "must" : "may"} run as a task, but the server declares no tasks, so ${outcome}.`;
    const fix = 'Declare the capability "tasks.requests.tools.call", or leave "taskSupport" out.';
    findings.push(toFinding(label, { rule, path, message, fix }));
  }
  return findings;
}

export function lintServer(contract: Contract, tools: readonly ToolView[]): CheckFinding[] {
  const { parts, unread } = contract;
  const readable = tools.filter(({ tooDeep }) => tooDeep.length === 0);
  const unchecked = unread.map(({ key, reason }) => {
    const message = `The ${PART_NAMES[key]} were not checked. ${reason}`;
    const fix = "Give toolpane the login that the list needs, or repair the server's answer.";
    return toSubjectFinding({ type: LISTS[key].type }, { rule: "not-checked", path: "", message, fix });
  });
  return [
    ...readable.flatMap(({ raw, label }) => findCredentials(raw).map((finding) => toFinding(label, finding))),
    ...findMissingCapabilities(contract, tools),
    ...lintTexts(parts.instructions).map((finding) => toSubjectFinding(INSTRUCTIONS, finding)),
    ...LIST_KEYS.flatMap((key) => lintList(key, parts[key] ?? [])),
    ...unchecked,
  ];
}
