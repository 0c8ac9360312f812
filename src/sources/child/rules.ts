/** A project's `check` rules, in a process of their own: only there can one that loops for ever be stopped. */
import type { CheckRule, RuleProblem } from "../../core/check-rule.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { exitWith } from "../../core/exit.ts";
import { logSettings } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import { didYouMean } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { locate, sentenceOf, showPath, sourceFailure } from "../faults.ts";
import { readCode, scanImports } from "../imports.ts";
import { importFile } from "../module/import-file.ts";
import { reportStrayErrors } from "../module/process-guards.ts";

const RULE_ID = /^[A-Za-z][\w./-]{0,63}$/;
const RULE_KEYS = ["id", "severity", "summary", "tool", "tools"];
const PROBLEM_KEYS = ["message", "fix", "path", "tool"];
const HOW_TO_EXPORT = 'Write "export default [{ id, tool(definition) {} }]".';

export interface LoadedRule extends Required<Pick<CheckRule, "id" | "severity">>, Pick<CheckRule, "summary"> {
  /** Where its id is written. */
  file: string;
  line: number | undefined;
  forEachTool: boolean;
  forAllTools: boolean;
}

export interface RuleMethods {
  loadRules(params: { files: string[]; cwd: string; limitMs: number; log: typeof logSettings }): Promise<LoadedRule[]>;
  setTools(params: { tools: ToolDefinition[] }): void;
  /** Both are indexes. Without a `tool` it is the rule's function for the whole list. */
  runRule(params: { rule: number; tool?: number }): Promise<RuleProblem[]>;
}

function show(value: unknown): string {
  return excerptOf(Bun.inspect(value, { compact: true, depth: 1 }));
}

function findPlace(path: string, id: unknown): Pick<LoadedRule, "file" | "line"> {
  const quoted = new RegExp(`["'\`]${RegExp.escape(String(id))}["'\`]`);
  for (const file of scanImports([path])) {
    const index =
      readCode(file)
        ?.split("\n")
        .findIndex((line) => quoted.test(line)) ?? -1;
    if (index >= 0) return { file: showPath(file), line: index + 1 };
  }
  return { file: showPath(path), line: undefined };
}

function findUnknownKey(value: JsonObject, known: readonly string[]): string | undefined {
  const key = Object.keys(value).find((each) => !known.includes(each));
  return key === undefined ? undefined : `has an unknown field "${key}".${didYouMean(key, known)}`;
}

function findRuleFault(rule: unknown): string | undefined {
  if (!isObject(rule)) return `is ${show(rule)}, and no object. ${HOW_TO_EXPORT}`;
  const { id, severity = "error", summary = "", tool, tools } = rule;
  if (typeof id !== "string" || !RULE_ID.test(id))
    return 'needs an id of letters, digits and dashes, as in "needs-title".';
  if (severity !== "error" && severity !== "warning" && severity !== "info")
    return `has the severity ${show(severity)}. Write "error", "warning" or "info".`;
  if (typeof summary !== "string") return "has a summary that is no string.";
  const checks = [tool, tools].filter((check) => check !== undefined);
  const isRunnable = checks.length > 0 && checks.every((check) => typeof check === "function");
  return findUnknownKey(rule, RULE_KEYS) ?? (isRunnable ? undefined : 'needs a function as "tool" or as "tools".');
}

async function loadFile(path: string, limitMs: number): Promise<[CheckRule, LoadedRule][]> {
  const exported = (await importFile(path, { limitMs, isFirstLoad: false })).default;
  const rules: unknown[] = [exported ?? []].flat();
  if (rules.length === 0)
    throw sourceFailure({ message: `It exports no rules. ${HOW_TO_EXPORT}`, file: showPath(path) });
  return rules.map((given, index) => {
    const place = findPlace(path, Object(given).id);
    const fault = findRuleFault(given);
    if (fault) throw sourceFailure({ message: `Rule number ${index + 1} ${fault}`, ...place });
    const rule = given as CheckRule;
    const { id, severity = "error", summary } = rule;
    return [rule, { id, severity, summary, ...place, forEachTool: !!rule.tool, forAllTools: !!rule.tools }];
  });
}

function findProblemFault(problem: unknown, names: ReadonlySet<unknown>): string | undefined {
  const expected = "Return nothing, a message, { message, fix, path } or a list of those.";
  if (!isObject(problem) || typeof problem.message !== "string" || problem.message.trim() === "") return expected;
  const { fix = "", path = "", tool } = problem;
  if (typeof fix !== "string") return "Its fix must be a string.";
  if (typeof path !== "string" || !/^(\/|$)/.test(path))
    return 'Its path must be a JSON Pointer, as in "/description".';
  if (tool !== undefined && !names.has(tool)) return "Its tool must be the name of one that the rule was given.";
  const unknown = findUnknownKey(problem, PROBLEM_KEYS);
  return unknown && `That ${unknown}`;
}

/** `true` and `false` are refused, since either could mean a pass. */
function readAnswer(answer: unknown, given: readonly ToolDefinition[]): RuleProblem[] {
  const names = new Set(given.map(({ name }) => name));
  const entries = [answer].flat().filter((entry) => entry !== undefined && entry !== null);
  return entries.map((entry) => {
    const problem = typeof entry === "string" ? { message: entry } : entry;
    const fault = findProblemFault(problem, names);
    if (fault) throw new ToolpaneError("failed", `returned ${show(entry)}. ${fault}`);
    const { message, fix, path, tool } = problem as RuleProblem;
    return { message, fix, path, tool };
  });
}

/** The child's side. What `runRule` throws goes on from the words "The rule". */
export function createRuleHandlers(): RuleMethods {
  const rules: CheckRule[] = [];
  let definitions: ToolDefinition[] = [];
  return {
    async loadRules({ files, cwd, limitMs, log }) {
      Object.assign(logSettings, log);
      process.chdir(cwd);
      // A check that a rule forgot to await has failed, and must not pass.
      reportStrayErrors(() => exitWith(1));
      process.on("unhandledRejection", () => exitWith(1));
      const loaded: [CheckRule, LoadedRule][] = [];
      for (const file of files) loaded.push(...(await loadFile(file, limitMs)));
      rules.push(...loaded.map(([rule]) => rule));
      return loaded.map(([, described]) => described);
    },
    setTools({ tools }) {
      definitions = tools;
    },
    async runRule({ rule: index, tool }) {
      const rule = rules[index] as CheckRule;
      const given = tool === undefined ? definitions : definitions.slice(tool, tool + 1);
      // No rule sees what another has changed.
      const copy = structuredClone(given);
      let answer: unknown;
      try {
        answer = await (tool === undefined ? rule.tools?.(copy) : rule.tool?.(copy[0] as ToolDefinition));
      } catch (thrown) {
        const message = `threw: ${sentenceOf(thrown)}`;
        throw new ToolpaneError("failed", message, { cause: { fault: { message, ...locate(thrown) } } });
      }
      // Lets a rejection that nothing handles show.
      await new Promise(setImmediate);
      return readAnswer(answer, given);
    },
  };
}
