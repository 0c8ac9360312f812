/** Loads and runs the rules that a project has written. One that cannot do its work is an error, never a pass. */

import type { Finding } from "../core/api.ts";
import { LATE, within } from "../core/async.ts";
import type { RuleProblem } from "../core/check-rule.ts";
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { CONNECT_TIMEOUT_MS, RULE_TIMEOUT_MS } from "../core/limits.ts";
import { logSettings } from "../core/log.ts";
import type { SourceFault } from "../core/source.ts";
import type { ToolDefinition } from "../core/tool.ts";
import { isObject, isTooDeep, type JsonObject } from "../schema/json.ts";
import { type Channel, createChannel } from "../sources/child/channel.ts";
import type { LoadedRule, RuleMethods } from "../sources/child/rules.ts";
import { spawnChild } from "../sources/child/spawn.ts";
import { faultOf, realPathOf, withLocation } from "../sources/faults.ts";
import { BUILT_IN_IDS } from "./levels.ts";
import { toReportPath } from "./locate.ts";
import { toFinding } from "./rules/table.ts";

/** Lets the child say why a file is slow to load, unless that file loops. */
const LOAD_GRACE_MS = 1_000;

/** Reports give these to changes. */
const CHANGE_ID = /^change-(breaking|unknown|compatible)$/;

export interface RuleOptions {
  /** The setting `rules`. A rule that is off there is not run. */
  levels?: JsonObject;
  sandbox?: boolean;
  loadLimitMs?: number;
  runLimitMs?: number;
}

export interface ProjectRules {
  /** The summary of each rule, by its id. */
  summaries: Record<string, string>;
  /** The findings for these raw definitions. It never rejects. */
  run(definitions: readonly unknown[]): Promise<Finding[]>;
  close(): Promise<unknown>;
}

interface RuleProcess {
  rules: LoadedRule[];
  ask: Channel<RuleMethods>["ask"];
  stop(): Promise<unknown>;
}

function badRules(fault: SourceFault): ToolpaneError {
  return new ToolpaneError("bad_config", `Cannot load the project's rules. ${withLocation(fault).message}`);
}

async function startProcess(paths: readonly string[], options: RuleOptions): Promise<RuleProcess> {
  const { sandbox, loadLimitMs: limitMs = CONNECT_TIMEOUT_MS } = options;
  const channel = createChannel<RuleMethods>((message) => child.send(message), {});
  const child = spawnChild({ sandbox }, channel.receive);
  child.ended.then((how) => channel.end(new Error(`did not finish: its process ${how}.`)));
  const stop = (): Promise<unknown> => child.stop({ atOnce: true });
  try {
    const files = [...new Set(paths.map(realPathOf))];
    const loading = channel.ask("loadRules", { files, cwd: process.cwd(), limitMs, log: logSettings });
    const rules = await within(loading, limitMs + LOAD_GRACE_MS);
    if (rules !== LATE) return { rules, ask: channel.ask, stop };
    throw new Error(`did not finish in ${limitMs / 1000} s. Look for an endless loop.`);
  } catch (error) {
    await stop();
    if (error instanceof ToolpaneError) throw badRules(faultOf(error));
    throw badRules({ message: `Loading ${paths.join(", ")} ${messageOf(error)}` });
  }
}

function findIdFault(rules: readonly LoadedRule[]): SourceFault | undefined {
  for (const [index, { id, file, line }] of rules.entries()) {
    const isBuiltIn = BUILT_IN_IDS.includes(id) || CHANGE_ID.test(id);
    if (!isBuiltIn && rules.findIndex((other) => other.id === id) === index) continue;
    return {
      message: `"${id}" is the id of ${isBuiltIn ? "a built-in" : "an earlier"} rule. Choose another.`,
      file,
      line,
    };
  }
  return undefined;
}

/** The built-in rules fail the others, and a project's need not guard against them. */
function isUsable(definition: unknown): definition is ToolDefinition {
  if (!isObject(definition) || isTooDeep(definition)) return false;
  return typeof definition.name === "string" && definition.name !== "" && isObject(definition.inputSchema);
}

function toRuleFinding({ id, severity }: LoadedRule, problem: RuleProblem, name = problem.tool ?? ""): Finding {
  const { path = "", message, fix = `Change what the project's rule ${id} objects to.` } = problem;
  return { tool: name, rule: id, severity, path, message, fix };
}

/** It is the whole source's, so that narrowing a run to other tools does not hide it. */
function toFailure(rule: LoadedRule, name: string | undefined, error: unknown): Finding {
  const fault = faultOf(error);
  const { file = rule.file, line } = fault.file === undefined ? rule : fault;
  const message = `${name === undefined ? "The" : `For ${name}, the`} rule ${rule.id} ${messageOf(error)}`;
  const fix = "Repair the rule: what it checks is unchecked until then.";
  return { ...toFinding("", { rule: "rule-failed", path: "", message, fix }), file: toReportPath(file), line };
}

/** Throws `bad_config`, with the file and the line, for a module that does not give valid rules. */
export async function openProjectRules(paths: readonly string[], options: RuleOptions = {}): Promise<ProjectRules> {
  const { levels = {}, runLimitMs = RULE_TIMEOUT_MS } = options;
  let running: RuleProcess | undefined = await startProcess(paths, options);
  const { rules } = running;
  const close = async (): Promise<unknown> => {
    const ending = running;
    running = undefined;
    return ending?.stop();
  };
  const idFault = findIdFault(rules);
  if (idFault) {
    await close();
    throw badRules(idFault);
  }

  async function inTime<T>(work: Promise<T>): Promise<T> {
    const answer = await within(work, runLimitMs);
    if (answer !== LATE) return answer;
    throw new Error(`did not finish in ${runLimitMs / 1000} s. Look for an endless loop, or raise --timeout.`);
  }

  async function runAll(tools: ToolDefinition[]): Promise<Finding[]> {
    const findings: Finding[] = [];
    let prepared: RuleProcess | undefined;
    for (const rule of rules.filter(({ id }) => levels[id] !== "off")) {
      let name: string | undefined;
      try {
        running ??= await startProcess(paths, options);
        const { ask, rules: loaded } = running;
        if (prepared !== running) await inTime(ask("setTools", { tools }));
        prepared = running;
        const index = loaded.findIndex(({ id }) => id === rule.id);
        if (index < 0) throw new Error("is no longer in its file.");
        for (const tool of [...(rule.forEachTool ? tools.keys() : []), ...(rule.forAllTools ? [undefined] : [])]) {
          name = tool === undefined ? undefined : tools[tool]?.name;
          for (const problem of await inTime(ask("runRule", { rule: index, tool })))
            findings.push(toRuleFinding(rule, problem, name));
        }
      } catch (error) {
        findings.push(toFailure(rule, name, error));
        // Only the child's own answer shows that it can go on. Else the next rule gets a new one.
        if (!(error instanceof ToolpaneError)) await close();
      }
    }
    return findings;
  }

  // The process holds one list at a time.
  let queue: Promise<Finding[]> = Promise.resolve([]);
  return {
    summaries: Object.fromEntries(rules.map(({ id, summary }) => [id, summary || `The project's rule ${id}.`])),
    run(definitions) {
      queue = queue.then(() => runAll(definitions.filter(isUsable)));
      return queue;
    },
    close,
  };
}
